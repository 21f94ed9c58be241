from scistree_bench.model.arrays import Floats, Genotypes, Ints, Nodes

class NeighbourJoiner:
    n_active: int
    def __init__(self, distance: Ints) -> None: ...
    def join(self, n_joins: int) -> None: ...
    def parents(self) -> Nodes: ...

def fill_signals(
    start: int,
    stop: int,
    signals: Genotypes,
    log_odds: Floats,
    table: Genotypes,
    steps_per_unit: float,
) -> None: ...
