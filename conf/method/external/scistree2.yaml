_target_: scistree_bench.baselines.external.scistree2.ScisTree2
nni: false # true: the NNI search of the first ScisTree
executable: null # null: the program in the scistree2 package
