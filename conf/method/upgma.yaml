_target_: scistree_bench.baselines.linkage.Upgma
