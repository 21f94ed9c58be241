_target_: scistree_bench.baselines.minimum_evolution.BalancedMinimumEvolution
distance: expected # or calls, or copy-number
