from scistree_bench.engine.posterior._marks import Marks
from scistree_bench.model.arrays import Flags, Floats, Nodes

class MutatedTree:
    origin: float
    n_cells: int
    n_nodes: int
    n_sites: int
    root: int
    sums: Floats
    parent: Nodes
    branch: Nodes
    counts: Nodes
    private: Nodes
    time: Floats
    by_age: Nodes
    children: Nodes
    site_time: Floats
    marks: Marks | None
    def __init__(self, parent: Nodes, n_sites: int, seed: int) -> None: ...
    def draw_sites(
        self,
        start: int,
        stop: int,
        lengths: Floats,
        absent_weight: float,
        mutant: Floats | None = None,
    ) -> float: ...
    def set_marks(self, marks: Marks, branch: Nodes) -> None: ...
    def mutant_nodes(self) -> Flags: ...
    def lengths_below(self) -> Floats: ...
    def count_mutations(self) -> None: ...
    def mutant_cells(self) -> Flags: ...
    def draw_site_times(self, sites: Nodes, rising_fractions: Floats) -> None: ...
