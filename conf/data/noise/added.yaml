_target_: scistree_bench.simulators.noise.AddedNoise
read_change_rate: 0.0 # of the entries that gain or lose reads
max_read_change: 1
mask_rate: 0.0 # of the entries that become missing
