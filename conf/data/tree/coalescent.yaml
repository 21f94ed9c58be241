_target_: scistree_bench.simulators.trees.Coalescent
growth: 0.0 # per coalescent time unit: CellCoal's -g times its -e
trunk: 0.5 # as a share of the tree's height
