_target_: scistree_bench.baselines.external.scistree.ScisTree
executable: null # null: the one from install-baselines
