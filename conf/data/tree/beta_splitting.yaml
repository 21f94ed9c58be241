_target_: scistree_bench.simulators.trees.BetaSplitting
alpha: null # null: drawn from -1 to 10; higher is more balanced
beta: null
trunk: 8.0 # every other branch has length 1
