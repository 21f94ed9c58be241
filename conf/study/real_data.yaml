# @package _global_
# Public data, real or simulated by others. Needs data.path=DIR; see docs/real-data.md.
name: real_data
time_limit: 600
sweep:
  data: real
  data.held_out: 0,0.1 # whole, to compare with the truth; and a tenth hidden, to be predicted
cases:
  - panel: a. Leukaemia panels
    data.set: aml-panels
    replicates: 8
    method: &panels [auto, clonal, posterior, spr, nj, sphyr, external/compass, external/scistree2,
                     external/scite, external/huntress, external/sphyr]
  - {panel: b. Two cell lines, data.set: two-cell-lines, replicates: 3, method: *panels}
  - panel: c. SCARLET
    data.set: scarlet
    replicates: 12
    method: &trees [auto, posterior, spr, nni, nj, upgma, wpgma, bme, ome, hdbscan, random, sitka,
                    sphyr, true_tree, external/scistree2, external/scistree, external/scite,
                    external/huntress, external/cellphy, external/sifit, external/sphyr,
                    external/sitka, external/fastme, external/mrbayes]
  - {panel: c. SCARLET, data.set: scarlet, replicates: 12, method: [clonal, external/compass]}
  - {panel: d. ScisTreeCNA's example, data.set: scistreecna-example, method: *trees}
  - {panel: "e. ScisTreeCNA, 100 cells", data.set: scistreecna-100, replicates: 3, method: *trees}
  - {panel: "f. ScisTreeCNA, 200 cells", data.set: scistreecna-200, replicates: 3, method: *trees}
  - &foetal {panel: "g. Foetal colonies, 14x", data.set: foetal-colonies, method: *trees}
  - {<<: *foetal, panel: "h. Foetal colonies, 2x", data.coverage: 2, replicates: 3}
  - {<<: *foetal, panel: "i. Foetal colonies, 0.5x", data.coverage: 0.5, replicates: 3}
  - {panel: j. HGSOC, data.set: hgsoc, method: *trees}
paper:
  time_limit: 86400
# Each peer gets the sets that it is made for and that it ends within the limit.
reported:
  time_limit: 1800
  cases:
    - &leukaemias
      panel: a. Leukaemia panels
      data.set: aml-panels
      data.held_out: 0.1
      replicates: 8
      method: [auto, spr, nj, external/compass]
      method.chains: 1
    - &lines {<<: *leukaemias, panel: b. Two cell lines, data.set: two-cell-lines, replicates: 3}
    - {<<: *lines, method: external/scistree2}
    - &whole
      panel: c. SCARLET
      data.set: scarlet
      data.held_out: 0
      replicates: 12
      method: [auto, posterior, spr, nj, external/scistree2, external/cellphy]
    - {<<: *whole, method: [external/compass, external/scite, external/huntress]}
    - {<<: *whole, panel: "d. ScisTreeCNA, 100 cells", data.set: scistreecna-100, replicates: 3}
    - {<<: *whole, panel: "e. ScisTreeCNA, 200 cells", data.set: scistreecna-200, replicates: 3}
    - &colonies {<<: *whole, panel: "f. Foetal colonies, 14x", data.set: foetal-colonies, replicates: 1}
    - &thinned
      <<: *colonies
      panel: "g. Foetal colonies, 2x"
      data.coverage: 2
      replicates: 3
      method: [auto, posterior, spr, nj, external/scistree2]
    - {<<: *thinned, panel: "h. Foetal colonies, 0.5x", data.coverage: 0.5}
    - {<<: *colonies, panel: i. HGSOC, data.set: hgsoc, method: [auto, posterior, spr, nj]}
