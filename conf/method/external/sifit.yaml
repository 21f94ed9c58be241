_target_: scistree_bench.baselines.external.sifit.SiFit
executable: null # SiFit.jar, or a script that starts it
iterations: 10000 # as in the ScisTree2 paper
