# The coalescent setting, but a tenth of the cells are doublets.
defaults:
  - coalescent
  - _self_

doublet_rate: 0.1
