# Any file that `infer` reads, or a folder from `simulate`.
defaults:
  - noise: added
  - _self_

_target_: scistree_bench.study.sources.FileSource
path: ???
truth: null # a folder with the truth, or a result to treat as true
annotations: null # a table about the cells; the report draws it around each tree
kind: null
rows: null
encoding: null
