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
reported:
  cases:
    - {panel: a. CellCoal, data: cellcoal, data.kind: reads}
    - {panel: b. Our simulator}
  compare:
    - {method: "auto,posterior,spr,nj,true_tree", data.n_cells: [100, 200], replicates: 10}
    - {method: external/scistree2, errors.prior: [hwe, flat], data.n_cells: [100, 200], replicates: 10}
    - {method: external/cellphy, data.n_cells: 100, replicates: 5}
    # The runs that take minutes are on CellCoal's data alone.
    - &long
      panel: a. CellCoal
      data: cellcoal
      data.kind: reads
      method: auto,spr,nj,true_tree
      data.n_cells: [500, 1000]
      replicates: 10
    - {<<: *long, method: external/scistree2, errors.prior: [hwe, flat], data.n_cells: 500}
    - {<<: *long, method: external/scistree2, errors.prior: hwe, data.n_cells: 1000, replicates: 3}
    - {<<: *long, method: external/cellphy, data.n_cells: 200, replicates: 5}
