# @package _global_
# The ScisTree2 paper's Fig. 2: accuracy by the number of cells, with five sites per cell.
defaults:
  - _scistree2
  - _self_

name: cells
replicates: 4
cases: []
sweep:
  data.n_cells: 10,15,25,50,100,200
compare:
  - method: spr,posterior,nj
  - method: external/scistree2
    errors.prior: hwe,flat
  - method: external/scistree
    errors.prior: hwe
    data.n_cells: 10,15,25,50 # The slow programs need minutes at 100 cells.
  - method: external/huntress,external/scite,external/cellphy,external/sifit
    data.n_cells: 10,15,25,50
paper:
  data.n_cells: 100,200,500,1000
