# @package _global_
# The ScisTree2 paper's Figs. S2 and S3: added noise, and other parameters. Needs data.path=DIR.
name: hgsoc_robustness
seed: 101
replicates: 3
time_limit: 30
sweep:
  data: hgsoc
  data.n_cells: 60
cases:
  - panel: a. Changed reads
    data.noise.read_change_rate: 0,0.1,0.2
  - panel: b. Masked entries
    data.noise.mask_rate: 0,0.3,0.6
  - panel: c. Parameters
    errors.ado: 0.2,0.5,0.75
    replicates: 1
compare:
  - method: spr,nj,external/scistree2
    errors.prior: hwe,flat
# HUNTRESS and CellPhy need hours for 789 sites, so only the paper's size runs them.
paper:
  replicates: 50
  time_limit: 86400
  data.n_cells: null
  compare:
    - {method: [spr, nj, external/scistree2], errors.prior: [hwe, flat]}
    - {method: [external/huntress, external/cellphy]}
