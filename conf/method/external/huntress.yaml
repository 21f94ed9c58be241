_target_: scistree_bench.baselines.external.huntress.Huntress
