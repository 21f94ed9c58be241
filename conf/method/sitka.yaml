_target_: scistree_bench.baselines.sitka.method.Sitka
scans: 1000 # of each chain; the first half is discarded
chains: 2
rates: global # or local: error rates for each marker
fp_bound: 0.1
fn_bound: 0.5
estimator: greedy # or trace: the best tree that was drawn
