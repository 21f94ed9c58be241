# The coalescent setting, but dropout is 0.6 where the methods assume 0.2.
defaults:
  - coalescent
  - _self_

observation:
  ado: 0.6
