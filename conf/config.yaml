defaults:
  - _self_
  - data: coalescent
  - method: spr
  - study: quick

name: study
out: results/${name}
seed: 1 # replicate r, counted from 0, uses seed + r for its data and its methods
replicates: 1
threads: 1
time_limit: 3600 # seconds for one method on one data set
memory_limit_mb: null
jobs_per_task: 1 # on a cluster: at most one task is started for this many jobs

# What the methods are told about the data; never the simulator's own settings.
errors:
  read_model: null # binomial or learned; null: the method's own default
  prior: flat
  ado: 0.2
  seq_error: 0.01
  fp: null # null: estimated from the calls
  fn: null
  ternary: false
  jitter: 2 # for copy numbers: change points this many bins apart are one marker
  min_share: 0.05 # of the cells that a marker must be in

# Overrides in the syntax of the command line, which replaces them key by key.
sweep: {}
cases: [] # further sweeps, each laid over that one: for settings that are no grid
compare: [] # the same for methods with settings of their own; each meets every case
extras: [] # further sweeps, run only if the command line sets no key of the data or the method
panel: "" # a case's title, which gives it axes of its own in the figures
label: "" # a name for the method in the report
paper: {} # the overrides of size=paper, which may also replace `cases` and `compare`
reported: {} # the same for size=reported: the paper's data, with the replicates that two cores allow
size: small
