"""SPhyR's k-DPFC as a method."""

import math
from dataclasses import dataclass

import numpy as np

from scistree_bench.baselines.sphyr.ascent import Clustered, ascend, k_means_start, shaken
from scistree_bench.baselines.sphyr.completion import best_completion
from scistree_bench.baselines.sphyr.on_tree import best_states, search_with_loss
from scistree_bench.baselines.sphyr.separation import MOST_LOSSES, tree_of
from scistree_bench.baselines.sphyr.solver import OutOfTime, Solver, solver_version
from scistree_bench.engine.joining import neighbour_joining
from scistree_bench.engine.progress import Progress
from scistree_bench.methods.contract import Estimate, Method, Problem
from scistree_bench.model.arrays import Floats, Genotypes
from scistree_bench.model.errors import check_count, check_number

# Whole weights add up exactly, in any order, and are what the solver takes.
_WEIGHT_STEPS_PER_UNIT = 1024
_MOST_ENTRIES_TO_SOLVE = 2000
_RESTARTS_TO_SOLVE = 3


@dataclass(frozen=True)
class Sphyr(Method):
    """Our implementation of SPhyR, which allows mutation loss; not the author's program."""

    allows_losses = True
    losses: int = 1
    cell_clusters: int | None = None
    site_clusters: int | None = None
    restarts: int = 20
    kicks: int = 20
    solver_effort: float = 10.0

    def __post_init__(self) -> None:
        check_count("losses", self.losses, 0, MOST_LOSSES)
        check_count("restarts", self.restarts, 1)
        check_count("kicks", self.kicks, 0)
        check_number("solver_effort", self.solver_effort, 0)
        for name in ("cell_clusters", "site_clusters"):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name), 1)

    def version(self) -> str:
        return solver_version()

    def fit(self, problem: Problem) -> Estimate:
        progress, shape = Progress(problem.time_limit), self._shape(problem)
        weights = np.rint(_WEIGHT_STEPS_PER_UNIT * problem.evidence.log_odds[0].clip(-1e3, 1e3))
        found = self._restart(problem, weights, shape, progress)
        best, is_proven = found[0], False
        if self.solver_effort and math.prod(shape) <= _MOST_ENTRIES_TO_SOLVE:
            solver = Solver(progress, self.solver_effort)
            finished = [self._finish(weights, each, solver) for each in found]
            best, is_proven = max(finished, key=lambda pair: (pair[0].gain, pair[1]))
        states = best.expanded()
        details = {
            "cell_clusters_used": shape[0],
            "site_clusters_used": shape[1],
            "optimal_for_clusters": is_proven,
            "timed_out": progress.timed_out,
        }
        return Estimate(tree_of(states, self.losses), (states == 1).astype(np.int8), details)

    def _shape(self, problem: Problem) -> tuple[int, int]:
        n_cells, n_sites = problem.data.n_cells, problem.data.n_sites
        n_rows = min(n_cells, self.cell_clusters or max(10, math.ceil(2.25 * math.sqrt(n_cells))))
        usual = max(15, min(math.ceil(0.7 * n_sites), 4 * n_rows))
        return n_rows, min(n_sites, self.site_clusters or usual)

    def _restart(
        self, problem: Problem, weights: Floats, shape: tuple[int, int], progress: Progress
    ) -> list[Clustered]:
        """The best few ascents with a tree search as their step. Every other one clusters the
        genotypes of a search on all cells, and the rest cluster the data."""
        rng, losses = np.random.default_rng(problem.seed), self.losses

        def by_tree_search(blocks: Floats, states: Genotypes) -> Genotypes:
            tree = search_with_loss(
                blocks / _WEIGHT_STEPS_PER_UNIT, tree_of(states, losses), losses, 0, 0, progress
            )
            return best_states(blocks, tree, losses)

        log_odds = problem.evidence.log_odds[0]
        tree = neighbour_joining(problem.evidence, threads=problem.threads, progress=progress)
        tree = search_with_loss(log_odds, tree, losses, 0, 0, progress)
        signals = 1.0 * (best_states(weights, tree, min(losses, 1)) == 1), np.tanh(log_odds / 2)
        found: dict[float, Clustered] = {}
        for restart in range(self.restarts):
            if found and progress.must_stop():
                break
            progress.report(f"restart {restart + 1} of {self.restarts}")
            end = ascend(weights, k_means_start(signals[restart % 2], shape, rng), by_tree_search)
            for _ in range(self.kicks):
                if not progress.must_stop():
                    other = ascend(weights, shaken(weights, end, rng), by_tree_search)
                    end = max(other, end, key=lambda each: each.gain)
            found = dict(sorted(({end.gain: end} | found).items())[-_RESTARTS_TO_SOLVE:])
        return list(found.values())[::-1]

    def _finish(self, weights: Floats, start: Clustered, solver: Solver) -> tuple[Clustered, bool]:
        """The ascent with Algorithm 6 as its step, and whether that always ran to its end."""
        is_proven = True

        def by_solver(blocks: Floats, states: Genotypes) -> Genotypes:
            nonlocal is_proven
            try:
                return best_completion(blocks, self.losses, states, solver)
            except OutOfTime:
                is_proven = False
                return states

        return ascend(weights, start, by_solver), is_proven

    def memory_needed(self, problem: Problem) -> float:
        data = problem.data
        return data.n_cells * max(120 * data.n_sites, 12 * data.n_cells)
