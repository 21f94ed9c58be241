# The coalescent setting, but depth is overdispersed.
defaults:
  - coalescent
  - _self_

observation:
  dispersion: 0.5
