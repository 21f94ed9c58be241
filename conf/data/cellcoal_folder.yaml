# A folder that CellCoal wrote. A job's seed is the number of the replicate that it reads.
defaults:
  - noise: added
  - _self_

_target_: scistree_bench.study.sources.FileSource
path: ???
kind: probabilities # its ten genotype likelihoods; or reads, or calls
