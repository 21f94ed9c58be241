_target_: scistree_bench.methods.tree_search.NniSearch
bound: true # branch and bound; the tree is the same without it
kicks: null # null: a number that suits the size of the data
distance: expected # of the start tree: expected or calls
doublets: 0 # how many to find and split; their share of the cells; or auto
