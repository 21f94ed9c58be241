_target_: scistree_bench.simulators.mutations.RecurrenceAndLoss
recurrent_share: 0.1 # of the sites whose other copy mutates too
loss_rate: 0.01 # copy losses per site and unit of branch length
