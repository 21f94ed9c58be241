_target_: scistree_bench.baselines.density.Hdbscan
min_cluster_size: 5
distance: expected # or calls, or copy-number
