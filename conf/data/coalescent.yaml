# The ScisTree2 paper's setting: reads from a coalescent tree.
defaults:
  - tree: coalescent
  - mutations: infinite_sites
  - observation: reads
  - noise: added
  - _self_

_target_: scistree_bench.simulators.simulation.Simulation
n_cells: 200
n_sites: null # null: five per cell
doublet_rate: 0.0
