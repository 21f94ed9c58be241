_target_: scistree_bench.baselines.external.cellphy.CellPhy
executable: null # null: cellphy.sh on the PATH
model: GT10+FO # as in the ScisTree2 paper
