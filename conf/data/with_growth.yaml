# The coalescent setting, but the population grows.
defaults:
  - coalescent
  - _self_

tree:
  growth: 100.0
