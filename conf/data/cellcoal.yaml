# Runs the CellCoal program, which you install yourself.
_target_: scistree_bench.baselines.external.cellcoal.CellCoal
executable: cellcoal
n_cells: 200
n_sites: null # null: five per cell
coverage: 10.0
ado: 0.2
seq_error: 0.01
kind: probabilities # its ten genotype likelihoods; or reads, or calls
more_flags: ""
