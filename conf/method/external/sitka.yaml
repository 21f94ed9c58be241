_target_: scistree_bench.baselines.external.sitka.Sitka
executable: null # corrupt-infer-with-noisy-params, with the other programs beside it
scans: 10000
chains: 10
