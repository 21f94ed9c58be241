"""What the libraries' distance methods share."""

from abc import abstractmethod
from dataclasses import dataclass

from scistree_bench.methods.contract import Estimate, Method, Problem
from scistree_bench.methods.distances import DISTANCES, distance_matrix
from scistree_bench.model.arrays import Floats
from scistree_bench.model.errors import check_choice
from scistree_bench.model.tree import Tree

_BYTES_PER_PAIR = 32


@dataclass(frozen=True)
class DistanceMethod(Method):
    handles_ternary = True
    distance: str = "expected"

    def __post_init__(self) -> None:
        check_choice("distance", self.distance, DISTANCES)

    @abstractmethod
    def tree_from(self, distance: Floats) -> Tree:
        """For three or more cells; the last row is the ancestor's."""

    def fit(self, problem: Problem) -> Estimate:
        n_cells, details = problem.data.n_cells, {"tool_version": self.version()}
        if n_cells < 3:
            return Estimate(Tree([n_cells] * n_cells + [-1], n_cells), details=details)
        return Estimate(self.tree_from(distance_matrix(problem, self.distance)), details=details)

    def memory_needed(self, problem: Problem) -> float:
        return _BYTES_PER_PAIR * problem.data.n_cells**2
