# The sitka paper's S10 and S130: binary markers from a coalescent tree.
defaults:
  - tree: coalescent
  - mutations: marker_violations
  - observation: calls
  - noise: added
  - _self_

_target_: scistree_bench.simulators.simulation.Simulation
n_cells: 500
n_sites: 100
doublet_rate: 0.0
tree:
  trunk: 0.0
observation:
  fp: 0.002
  fn: 0.002
