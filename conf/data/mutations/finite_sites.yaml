_target_: scistree_bench.simulators.mutations.FiniteSites
share: 0.2 # of the sites that mutate more than once
n_hits: 2
