# @package _global_
# The ScisTree2 paper's Figs. 9 and 10: the ovarian cancer data. Needs data.path=DIR.
name: hgsoc
time_limit: 1800
sweep:
  data: hgsoc
compare:
  - method: spr,posterior,nj
    panel: a. 789 sites
  - method: spr,nj,external/scistree2
    panel: a. 789 sites
    data.input: authors
  - &published
    method: published
    panel: a. 789 sites
    label: ScisTree2 (published)
    method.folder: ${data.path}/published
    method.result: scistree2_789
    data.input: authors
  - {<<: *published, label: HUNTRESS (published), method.result: huntress_789}
  - {<<: *published, label: CellPhy (published), method.result: cellphy_789}
  - {<<: *published, panel: b. All sites, data.sites: all, method.result: scistree2_14068}
  - method: spr
    panel: b. All sites
    data.sites: all
    data.input: reads,authors
# HUNTRESS and CellPhy need hours here, so only the paper's size runs them.
paper:
  time_limit: 86400
  threads: 30
  compare:
    - {method: [spr, posterior, nj, external/huntress, external/cellphy], panel: a. 789 sites}
    - {method: [spr, nj, external/scistree2], panel: a. 789 sites, data.input: authors}
    - {method: [spr, external/scistree2], panel: b. All sites, data.sites: all, data.input: authors}
