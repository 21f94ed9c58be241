# @package _global_
# The sitka paper's S130, whose 13 settings are this grid's two edges and its diagonal. Its size is
#   replicates=10 method.chains=8 method.scans=50000
name: sitka_s130
seed: 101
replicates: 4
sweep:
  method: sitka
  data: markers
  data.mutations.loss_share: 0,0.1,0.2,0.3,0.4
  data.mutations.recurrence_share: 0,0.1,0.2,0.3,0.4
