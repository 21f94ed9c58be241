# @package _global_
# Ours beside the real programs that install-baselines gets, at a size that all of them finish.
name: peers
replicates: 5
time_limit: 300
sweep:
  method: [spr, nni, nj, upgma, random, external/scistree2, external/scistree, external/scite,
           external/huntress]
  data.n_cells: 40
  data.n_sites: 120
  data.observation.coverage: 2,10
