_target_: scistree_bench.methods.tree_search.GivenTree
