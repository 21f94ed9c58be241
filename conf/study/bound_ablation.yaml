# @package _global_
# The ScisTree2 paper's Table S1, with our bound on and off. Run it with hydra.launcher.n_jobs=1.
name: bound_ablation
seed: 101
replicates: 10
time_limit: 600
sweep:
  errors.prior: hwe
  method.bound: true,false
  method.kicks: 0
cases:
  - {panel: "a. Five sites per cell, 10x", data.n_cells: [100, 200, 500, 1000]}
  - {panel: "b. 200 cells, 10x", data.n_cells: 200, data.n_sites: [200, 400, 1000, 2000]}
  - {panel: "c. 200 cells, 1,000 sites", data.n_cells: 200, data.observation.coverage: [0.1, 0.5, 2, 10, 20]}
paper:
  replicates: 50
  time_limit: 86400
  threads: 30
