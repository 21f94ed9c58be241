_target_: scistree_bench.baselines.linkage.Upgma
distance: expected # or calls, or copy-number
