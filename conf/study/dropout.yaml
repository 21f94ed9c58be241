# @package _global_
# The ScisTree2 paper's Fig. 4: accuracy by the dropout rate, which the methods are told.
defaults:
  - _scistree2
  - _self_

name: dropout
errors:
  ado: ${data.observation.ado}
sweep:
  data.observation.ado: 0.1,0.2,0.4
