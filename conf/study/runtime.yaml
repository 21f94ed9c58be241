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
# CellCoal's data is that of `cells`. Ours get the flat prior, and ScisTree and ScisTree2 their own.
reported:
  data: cellcoal
  data.kind: reads
  cases: [{data.n_cells: [100, 200, 500], errors.prior: flat, time_limit: 7200, replicates: 10}]
  compare:
    - {method: "auto,spr,nni,nj"}
    - {method: external/scistree2, errors.prior: hwe}
    - {method: "posterior,upgma,bme,true_tree", data.n_cells: 100}
    - &slow {method: external/cellphy, data.n_cells: 100, time_limit: 120, replicates: 5}
    - {<<: *slow, method: "sitka,sphyr,external/scite,external/huntress", replicates: 1}
    - {<<: *slow, method: external/scistree, errors.prior: hwe, replicates: 1}
