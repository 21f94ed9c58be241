# @package _global_
# The sitka paper's S10: global or local error rates, and two estimators. Its chains are longer:
#   method.chains=8 method.scans=50000
name: sitka_s10
seed: 101
replicates: 10
sweep:
  method: sitka
  method.rates: global,local
  method.estimator: greedy,trace
  data: markers
