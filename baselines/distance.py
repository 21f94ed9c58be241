"""The distance that all distance methods share."""

from abc import abstractmethod

from scistree_bench.engine.joining import hamming_distances
from scistree_bench.engine.progress import Progress
from scistree_bench.methods.contract import Estimate, Method, Problem
from scistree_bench.model.arrays import Floats
from scistree_bench.model.tree import Tree

_BYTES_PER_PAIR = 32


def distance_matrix(problem: Problem) -> Floats:
    """The expected Hamming distance per site, among the cells and, last, the ancestor."""
    distance = hamming_distances(problem.evidence, False, problem.threads, Progress())
    distance /= problem.data.n_sites
    return distance.clip(min=0, out=distance)


class DistanceMethod(Method):
    handles_ternary = True

    @abstractmethod
    def tree_from(self, distance: Floats) -> Tree:
        """For three or more cells; the last row is the ancestor's."""

    def fit(self, problem: Problem) -> Estimate:
        n_cells, details = problem.data.n_cells, {"tool_version": self.version()}
        if n_cells < 3:
            return Estimate(Tree([n_cells] * n_cells + [-1], n_cells), details=details)
        return Estimate(self.tree_from(distance_matrix(problem)), details=details)

    def memory_needed(self, problem: Problem) -> float:
        return _BYTES_PER_PAIR * problem.data.n_cells**2
