# The noisy instances of the SPhyR paper, with their truth. The seed picks one.
_target_: scistree_bench.study.paper_sources.SphyrFolder
path: ???
