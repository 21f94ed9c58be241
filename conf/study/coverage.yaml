# @package _global_
# The ScisTree2 paper's Fig. 5: accuracy by coverage.
defaults:
  - _scistree2
  - _self_

name: coverage
sweep:
  data.observation.coverage: 2,5,10,20
