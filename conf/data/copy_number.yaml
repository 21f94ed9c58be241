# The sitka paper's S72: noisy copy numbers from a beta-splitting tree.
defaults:
  - tree: beta_splitting
  - noise: added
  - _self_

_target_: scistree_bench.simulators.copy_number.CopyNumberSimulation
n_cells: 500
n_bins: 2000
n_chromosomes: 22
events:
  _target_: scistree_bench.simulators.copy_number.CopyNumberEvents
  per_branch: 1.0 # the mean number, per unit of branch length
  mean_bins: 20.0
  loss_share: 0.5
  chromosome_gain: 0.5 # the chance that a chromosome's haplotype is doubled in all cells
call_noise: # null: drawn for each data set from the paper's range
  _target_: scistree_bench.simulators.copy_number.CopyNumberNoise
  fp: null # the chance that a bin gains a copy
  fn: null # the chance that each copy is missed
  doubling: null # the chance that a cell's copy numbers are doubled
  jitter: null # a change point moves by Binomial(2, jitter) bins
