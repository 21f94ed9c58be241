# The SPhyR paper's setting: hard calls of mutations that may be lost.
defaults:
  - tree: coalescent
  - mutations: dollo
  - observation: calls
  - noise: added
  - _self_

_target_: scistree_bench.simulators.simulation.Simulation
n_cells: 50
n_sites: 50
doublet_rate: 0.0
tree:
  trunk: 0.0
observation:
  fp: 0.001
