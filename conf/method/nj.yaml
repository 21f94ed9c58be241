_target_: scistree_bench.methods.tree_search.NeighbourJoining
distance: expected # expected: Hamming distance under uncertainty; calls: between fixed calls
