# @package _global_
name: quick
replicates: 5
sweep:
  method: nj,nni,spr
  data.n_cells: 100
  data.observation.coverage: 0.5,2,10
extras:
  - {method: auto}
  - {panel: Targeted panel, data: panel, data.n_cells: 1000, method: [nj, nni, spr, auto]}
