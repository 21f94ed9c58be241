# @package _global_
# The ScisTree2 paper's Fig. S1: neighbour joining on calls and on probabilities, and the searches.
defaults:
  - _scistree2
  - _self_

name: start_tree
cases: []
errors:
  ado: ${data.observation.ado}
sweep:
  data.n_cells: 40
  errors.prior: hwe
  data.observation.ado: 0.1,0.2,0.4
  data.observation.coverage: 1,10
compare:
  - method: nj
    method.distance: calls,expected
  - method: spr,external/scistree2,external/scistree
reported:
  compare:
    - {method: nj, method.distance: [calls, expected], replicates: 10}
    - {method: "spr,external/scistree2", replicates: 10}
    - {method: "auto,true_tree", errors.prior: flat, replicates: 10}
