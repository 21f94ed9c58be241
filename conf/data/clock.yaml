# The ScisTree paper's setting: hard calls from a perturbed clock.
defaults:
  - tree: perturbed_clock
  - mutations: infinite_sites
  - observation: calls
  - noise: added
  - _self_

_target_: scistree_bench.simulators.simulation.Simulation
n_cells: 100
n_sites: 1000
doublet_rate: 0.0
