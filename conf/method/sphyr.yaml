_target_: scistree_bench.baselines.sphyr.method.Sphyr
losses: 1 # at most, of each mutation
cell_clusters: null # null: by the size of the data, and with priors against overfitting
site_clusters: null # null: by the size of the data
restarts: 10
kicks: 20 # in each restart: a cluster is dissolved, and the ascent goes on
solver_effort: 10.0 # in the solver's repeatable seconds; 0: the tree search alone
