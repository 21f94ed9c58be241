_target_: scistree_bench.baselines.external.fastme.FastMe
executable: null # null: fastme on the PATH
