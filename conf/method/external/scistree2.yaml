_target_: scistree_bench.baselines.external.scistree2.ScisTree2
executable: null # null: the one from install-baselines
nni: false # true: NNI in place of SPR
