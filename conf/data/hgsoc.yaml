# The ovarian cancer data of Laks et al. (2019). Its study's clones stand in for the truth.
defaults:
  - noise: added
  - _self_

_target_: scistree_bench.study.paper_sources.HgsocFolder
path: ???
sites: best_covered # the ScisTree2 paper's 789; or all
input: reads # or authors: the probabilities that the ScisTree2 authors gave their program
n_cells: null # null: all 891; or this many, evenly spread over the clones
