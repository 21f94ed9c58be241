_target_: scistree_bench.simulators.mutations.MarkerViolations
loss_share: 0.0 # the chance that a marker is lost in a part of its clade
recurrence_share: 0.0 # the chance that a marker merges two
