# @package _global_
# The SPhyR paper's colorectal cancer patient. Needs data.path=CRC1.input.
name: sphyr_crc1
replicates: 3
time_limit: 120
errors:
  fp: 0.0152
  fn: 0.0789
sweep:
  method: sphyr,spr,external/scite
  method.losses: 0,1
  method.cell_clusters: 10
  method.site_clusters: 15
  data: file
