# @package _global_
# The ScisTree paper's Fig. S5: recurrent mutations and copy losses.
name: violations
seed: 101
replicates: 5
time_limit: 60
errors:
  fp: ${data.observation.fp}
  fn: ${data.observation.fn}
sweep:
  method: spr,posterior,nj,external/scistree2,external/scistree,external/scite,external/sifit
  data: clock
  data/mutations: recurrence_and_loss
  data.n_cells: 25
  data.n_sites: 100
cases:
  - panel: a. Recurrence
    data.mutations.recurrent_share: 0,0.1,0.3
    data.mutations.loss_rate: 0
  - panel: b. Copy loss
    data.mutations.recurrent_share: 0
    data.mutations.loss_rate: 0,0.05,0.2
paper:
  replicates: 50
  time_limit: 86400
  data.n_cells: 50
  data.n_sites: 500
reported:
  time_limit: 1800
  data.n_cells: 50
  data.n_sites: 500
  compare:
    - {method: "auto,posterior,spr,nj,true_tree,external/scistree2,external/scistree", replicates: 20}
    - {method: external/scite, replicates: 3}
