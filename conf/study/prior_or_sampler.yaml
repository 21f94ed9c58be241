# @package _global_
# Separates what the flat prior gives from what sampling gives, also on data that breaks the model.
name: prior_or_sampler
seed: 101
replicates: 3
sweep:
  method: external/scistree2,spr,posterior
  errors.prior: hwe,flat
  data: coalescent,with_growth,with_finite_sites,with_doublets,with_uneven_depth,with_more_dropout
  data.n_cells: 100
  data.observation.coverage: 2,10
