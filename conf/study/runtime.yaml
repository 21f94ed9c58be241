# @package _global_
# The ScisTree2 paper's Figs. 3 and S4: wall and CPU time. Run it with hydra.launcher.n_jobs=1.
name: runtime
seed: 101
replicates: 3
time_limit: 20
sweep:
  errors.prior: hwe
  method: [spr, nni, nj, external/scistree2, external/scistree, external/huntress, external/cellphy,
           external/sifit]
cases:
  - {data.n_cells: 50, data.n_sites: 250}
  - {data.n_cells: 100, data.n_sites: 500}
  - {data.n_cells: 200, data.n_sites: 500}
  - {data.n_cells: 200, data.n_sites: 1000}
# The paper's text does not give its four sizes; these span those of its other figures.
paper:
  replicates: 50
  time_limit: 86400
  threads: 30
  cases:
    - {data.n_cells: 200, data.n_sites: 1000}
    - {data.n_cells: 200, data.n_sites: 10000}
    - {data.n_cells: 1000, data.n_sites: 5000}
    - {data.n_cells: 10000, data.n_sites: 1000}
