# @package _global_
# The SPhyR paper's simulated instances, with the true rates. Needs data.path=DIR.
name: sphyr
replicates: 12
time_limit: 60
errors:
  fp: 0.001
  fn: 0.2
sweep:
  method: sphyr,spr,external/scite
  data: sphyr_folder
