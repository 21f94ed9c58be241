_target_: scistree_bench.baselines.external.mrbayes.MrBayes
executable: null # null: mb on the PATH
generations: 10000000 # as in the sitka paper
chains: 1
