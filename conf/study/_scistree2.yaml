# @package _global_
# What the ScisTree2 paper's simulations share. Its program gets its own prior, and ours too.
seed: 101
replicates: 5
time_limit: 60
cases:
  - &tiny {panel: "a. 30 cells, 30 sites", data.n_cells: 30, data.n_sites: 30}
  - {panel: "b. 100 cells, 500 sites", data.n_cells: 100}
compare:
  - method: spr,posterior,nj
  - {method: external/scistree2, errors.prior: [hwe, flat]}
  # These need minutes or hours for the larger case.
  - {<<: *tiny, method: external/scistree, errors.prior: hwe}
  - {<<: *tiny, method: [external/huntress, external/cellphy, external/sifit]}
paper:
  replicates: 50
  time_limit: 86400
  panel: ""
  data.n_cells: 200
  data.n_sites: null
reported:
  time_limit: 7200
  cases: [{data.n_cells: 200}]
  compare:
    - {method: "auto,posterior,spr,nj,true_tree", replicates: 10}
    - {method: external/scistree2, errors.prior: [hwe, flat], replicates: 10}
