# @package _global_
# The ScisTree2 paper's Table S1, with our bound on and off. Run it with hydra.launcher.n_jobs=1.
name: bound_ablation
seed: 101
replicates: 5
time_limit: 600
sweep:
  errors.prior: hwe
  method.bound: true,false
  method.kicks: 0
cases:
  - {data.n_cells: 100, data.n_sites: 500}
  - {data.n_cells: 200, data.n_sites: [200, 400, 1000, 2000]}
  - {data.n_cells: 500, data.n_sites: 2500}
  - {data.n_cells: 1000, data.n_sites: 5000}
paper:
  replicates: 50
  time_limit: 86400
  threads: 30
