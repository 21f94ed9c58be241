# What Hydra's launcher sees: tasks that each work through a list of jobs.
defaults:
  - _self_
  - override hydra/launcher: joblib
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

task: ???

hydra:
  output_subdir: null
  sweep:
    subdir: .
