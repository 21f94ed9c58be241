_target_: scistree_bench.methods.posterior.Posterior
sweeps: 210 # of each chain; the first third is discarded
chains: 2
growth: null # of the coalescent prior; null: learned, 0: a constant population
learn_errors: true # for read counts under the flat prior
call_rare: seen # a mutation in no cell for sure gets its likeliest: none, seen (in the data), all
