_target_: scistree_bench.simulators.mutations.Dollo
losses: 1 # at most, of each mutation
loss_rate: 0.2 # the chance that a mutation is lost on a branch that gains another
