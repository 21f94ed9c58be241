_target_: scistree_bench.simulators.observations.HardCalls
fp: 0.01
fn: 0.2
missing_rate: 0.0
ternary: false # true: calls are 0, 1 or 2
