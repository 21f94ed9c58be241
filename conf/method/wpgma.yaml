_target_: scistree_bench.baselines.linkage.Wpgma
distance: expected # or calls, or copy-number
