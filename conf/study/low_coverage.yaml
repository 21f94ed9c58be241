# @package _global_
# The ScisTree2 paper's Fig. 6: accuracy below one read per entry.
defaults:
  - _scistree2
  - _self_

name: low_coverage
sweep:
  data.observation.coverage: 0.1,0.2,0.5,1
reported:
  compare:
    - {method: "auto,posterior,spr,nj,true_tree", replicates: 10}
    - {method: posterior, method.call_rare: all, replicates: 10}
    - {method: external/scistree2, errors.prior: [hwe, flat], replicates: 10}
