_target_: scistree_bench.baselines.random_tree.RandomTree
