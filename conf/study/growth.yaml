# @package _global_
# How the whole command grows, for each of our methods: a usual size, ten times the cells, and ten
# times the sites. Run it with hydra.launcher.n_jobs=1.
name: growth
seed: 101
time_limit: 1800
sweep:
  method: command
  threads: 2
cases:
  - &reads {panel: a. Reads, method.method: [nj, nni, spr, posterior, auto], data.n_cells: 300, data.n_sites: 1000}
  - {<<: *reads, data.n_cells: 3000}
  - {<<: *reads, data.n_sites: 10000}
  - &panel {panel: b. Panel, data: panel, method.method: [clonal, auto], data.n_cells: 5000, data.n_sites: 10}
  - {<<: *panel, data.n_cells: 50000}
  - {<<: *panel, data.n_sites: 100}
  - &doublets {<<: *panel, panel: c. Panel with doublets split, method.method: spr, method.flags: "'--doublets auto'"}
  - {<<: *doublets, data.n_cells: 50000}
  - {<<: *doublets, data.n_sites: 100}
  - &markers {panel: d. Markers, data: markers, method.method: sitka, data.n_cells: 500, data.n_sites: 100}
  - {<<: *markers, data.n_cells: 5000}
  - {<<: *markers, data.n_sites: 1000}
  - &losses {panel: e. Calls with losses, data: dollo, method.method: sphyr, data.n_cells: 100, data.n_sites: 50}
  - {<<: *losses, data.n_cells: 1000}
  - {<<: *losses, data.n_sites: 500}
