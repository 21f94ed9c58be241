# @package _global_
# The ScisTree paper's Figs. S2 and S4: finding doublets, and what that does for the tree.
name: doublets
seed: 101
replicates: 10
time_limit: 30
errors:
  fp: ${data.observation.fp}
  fn: ${data.observation.fn}
sweep:
  data: clock
  data.doublet_rate: 0.05
cases:
  - panel: a. Doublets
    data.doublet_rate: 0.01,0.05,0.1,0.2
  - panel: b. Dropout
    data.observation.fn: 0.01,0.1,0.2,0.3
  - panel: c. Sites
    data.n_sites: 100,500,1000,2000
  - panel: d. 50 cells
    data.n_cells: 50
    data.n_sites: 500
    data.doublet_rate: 0.02,0.04,0.06,0.08,0.1,0.2
compare:
  - method: spr
    method.doublets: 0,auto
  - method: spr
    method.doublets: ${data.doublet_rate}
    label: spr (number known)
paper:
  replicates: 50
  time_limit: 86400
