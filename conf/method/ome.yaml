_target_: scistree_bench.baselines.minimum_evolution.OrdinaryMinimumEvolution
distance: expected # or calls, or copy-number
