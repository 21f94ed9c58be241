# @package _global_
# The ScisTree2 paper's Fig. 8: accuracy by the share of sites that mutate twice.
defaults:
  - _scistree2
  - _self_

name: finite_sites
sweep:
  data/mutations: finite_sites
  data.mutations.share: 0,0.25,0.5,0.75
paper:
  data.n_cells: 100
reported:
  cases: [{data.n_cells: 100}]
  compare:
    - {method: "auto,posterior,spr,nj,true_tree", replicates: 10}
    - {method: external/scistree2, errors.prior: [hwe, flat], replicates: 10}
    - {method: external/cellphy}
