_target_: scistree_bench.simulators.trees.PerturbedClock
perturbation: 0.1 # the most that is added to a branch, in tree heights
