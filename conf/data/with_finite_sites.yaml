# The coalescent setting, but a fifth of the sites mutate twice.
defaults:
  - coalescent
  - _self_
  - override mutations: finite_sites
