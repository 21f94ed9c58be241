# @package _global_
# The sitka paper's S72: trees from noisy copy numbers. Its size is
#   replicates=4 data.n_cells=500,1000,1500,2000,2500,3000 method.scans=20000
name: sitka_s72
seed: 101
replicates: 2
sweep:
  method: sitka,spr,upgma,wpgma,nj,hdbscan,bme,ome,random
  method.distance: expected,copy-number
  data: copy_number
  data.n_cells: 250,500
  data.n_bins: 1500,2250,3000
