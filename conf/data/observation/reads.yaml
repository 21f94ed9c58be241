_target_: scistree_bench.simulators.observations.Reads
coverage: 10.0 # mean depth without dropout
ado: 0.2 # the chance that at least one of two copies drops out
seq_error: 0.01
dispersion: null # null: Poisson depth; a: negative binomial with variance m + m^2 / a
lone_allele_share: 0.5 # of the coverage, for a copy whose partner is gone
amplification_error: 0.0
amplification_variance: 0.0 # above 0: a beta-distributed rate per copy, cell and site
one_wrong_base: false # true: all amplification errors of a copy give the same base
