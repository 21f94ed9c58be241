# @package _global_
# The ScisTree2 paper's Fig. 7: many cells and few sites.
defaults:
  - _scistree2
  - _self_

name: targeted
cases: []
sweep:
  data.n_cells: 100,200,400
  data.n_sites: 30
compare:
  - method: spr,posterior,nj
  - method: external/scistree2
    errors.prior: hwe,flat
  - method: external/huntress,external/cellphy
paper:
  threads: 2
  data.n_cells: 1000,2000,5000
  data.n_sites: 500
reported:
  data.n_sites: 500
  compare:
    - &ours {method: "auto,spr,nj,true_tree", data.n_cells: [1000, 2000], replicates: 10}
    - &peer {method: external/scistree2, errors.prior: hwe, data.n_cells: 1000, replicates: 10}
    - {<<: *peer, errors.prior: flat}
    - {<<: *peer, data.n_cells: 2000, replicates: 3}
    # ScisTree2 fails on one thread at this size.
    - {<<: *ours, data.n_cells: 5000, threads: 2}
    - {<<: *peer, data.n_cells: 5000, threads: 2, replicates: 3}
    - {method: posterior, data.n_cells: 5000, threads: 2, replicates: 3}
