"""Our own methods: neighbour joining, and local search from its tree."""

from dataclasses import dataclass
from typing import ClassVar

from scistree_bench.engine.joining import neighbour_joining
from scistree_bench.engine.progress import Progress
from scistree_bench.engine.search import default_kicks, search
from scistree_bench.methods.contract import Estimate, Method, Problem
from scistree_bench.model.errors import InputError, check_choice, check_count, check_flag
from scistree_bench.model.evidence import is_ternary

_DISTANCES = ("expected", "calls")
_JOINING_BYTES_PER_PAIR = 12


@dataclass(frozen=True)
class NeighbourJoining(Method):
    """Neighbour joining, rooted by the unmutated ancestor."""

    handles_ternary = True
    distance: str = "expected"

    def __post_init__(self) -> None:
        check_choice("distance", self.distance, _DISTANCES)

    def fit(self, problem: Problem) -> Estimate:
        fixed_calls = self.distance == "calls"
        return Estimate(
            neighbour_joining(problem.evidence, fixed_calls=fixed_calls, threads=problem.threads)
        )

    def memory_needed(self, problem: Problem) -> float:
        return _JOINING_BYTES_PER_PAIR * problem.data.n_cells**2


@dataclass(frozen=True)
class GivenTree(Method):
    """No search: places the mutations on the start tree."""

    handles_ternary = True
    uses_start_tree = True

    def fit(self, problem: Problem) -> Estimate:
        if problem.start is None:
            raise InputError("method place needs a tree; give one with --start")
        return Estimate(problem.start)


@dataclass(frozen=True)
class SprSearch(Method):
    """Exact search by subtree prune and regraft, with branch and bound and kicks."""

    handles_ternary = True
    uses_start_tree = True
    _nni_only: ClassVar[bool] = False
    bound: bool = True
    kicks: int | None = None
    distance: str = "expected"

    def __post_init__(self) -> None:
        check_flag("bound", self.bound)
        check_choice("distance", self.distance, _DISTANCES)
        if self.kicks is not None:
            check_count("kicks", self.kicks, 0)

    def fit(self, problem: Problem) -> Estimate:
        evidence, progress = problem.evidence, Progress(problem.time_limit)
        start = problem.start or neighbour_joining(
            evidence,
            fixed_calls=self.distance == "calls",
            threads=problem.threads,
            progress=progress,
        )
        kicks = self.kicks
        if kicks is None:
            kicks = default_kicks(evidence.n_cells, evidence.n_sites)
        found = search(
            evidence,
            start,
            nni_only=self._nni_only,
            bound=self.bound,
            kicks=kicks,
            seed=problem.seed,
            threads=problem.threads,
            progress=progress,
        )
        details = {
            "kicks": kicks,
            "moves_evaluated": found.moves_evaluated,
            "moves_applied": found.moves_applied,
            "timed_out": progress.timed_out,
        }
        return Estimate(found.tree, details=details, trace=found.trace)

    def memory_needed(self, problem: Problem) -> float:
        data = problem.data
        rows = (32 if is_ternary(data.observations, problem.errors) else 12) * data.n_sites
        joining = 0 if problem.start else _JOINING_BYTES_PER_PAIR * data.n_cells
        return data.n_cells * max(rows, joining)


@dataclass(frozen=True)
class NniSearch(SprSearch):
    """Search by nearest neighbour interchange, with kicks."""

    _nni_only = True
