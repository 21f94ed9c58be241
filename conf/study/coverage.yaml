# @package _global_
# The ScisTree2 paper's Fig. 5: accuracy by coverage.
defaults:
  - _scistree2
  - _self_

name: coverage
sweep:
  data.observation.coverage: 2,5,10,20
reported:
  cases:
    - &cellcoal {panel: a. CellCoal, data: cellcoal, data.kind: reads, data.coverage: [2, 5, 10, 20]}
    - {panel: b. Our simulator}
  compare:
    - {method: "auto,posterior,spr,nj,true_tree", replicates: 10}
    - {method: external/scistree2, errors.prior: hwe, replicates: 10}
    - {<<: *cellcoal, method: external/cellphy}
    - {<<: *cellcoal, method: external/scistree2, errors.prior: flat, replicates: 10}
