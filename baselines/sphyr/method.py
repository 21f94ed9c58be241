"""SPhyR's k-DPFC as a method."""

import math
from dataclasses import dataclass

import numpy as np

from scistree_bench.baselines.sphyr.ascent import Clustered, Priors, ascend, k_means_start, shaken
from scistree_bench.engine.core.progress import OutOfTime, Progress
from scistree_bench.engine.dollo.completion import best_completion
from scistree_bench.engine.dollo.on_tree import best_states, search_with_loss
from scistree_bench.engine.dollo.separation import MOST_LOSSES, tree_of
from scistree_bench.engine.dollo.solver import Solver, solver_version
from scistree_bench.engine.start.dividing import start_tree
from scistree_bench.methods.contract import Estimate, Method, Problem, progress_of
from scistree_bench.model.arrays import Floats, Genotypes
from scistree_bench.model.errors import check_count, check_number

# Whole weights add up exactly, in any order, and are what the solver takes.
_WEIGHT_STEPS_PER_UNIT = 1024
_MOST_ENTRIES_TO_SOLVE = 2000
_RESTARTS_TO_SOLVE = 3
_SHARE_OF_TIME_TO_START = 0.5


@dataclass(frozen=True)
class Sphyr(Method):
    """Our implementation of SPhyR, which allows mutation loss; not the author's program."""

    allows_losses = True
    losses: int = 1
    cell_clusters: int | None = None
    site_clusters: int | None = None
    restarts: int = 10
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
        progress, shape = progress_of(problem), self._shape(problem)
        weights = np.rint(_WEIGHT_STEPS_PER_UNIT * problem.evidence.log_odds[0].clip(-1e3, 1e3))
        found = self._restart(problem, weights, shape, progress)
        best, is_proven = found[0], False
        if self.solver_effort and math.prod(shape) <= _MOST_ENTRIES_TO_SOLVE:
            solver = Solver(progress, self.solver_effort)
            finished = [self._finish(weights, each, solver) for each in found]
            best, is_proven = max(finished, key=lambda pair: (pair[0].gain, pair[1]))
        states = best.expanded()
        details = {
            "cell_clusters_used": len(np.unique(best.cluster_of_cell)),
            "site_clusters_used": len(np.unique(best.cluster_of_site)),
            "solver_finished": is_proven,
            "timed_out": progress.timed_out,
        }
        return Estimate(tree_of(states, self.losses), (states == 1).astype(np.int8), details)

    def _priors(self, n_cells: int) -> Priors:
        """A given number of cell clusters makes it the paper's problem, of likelihood alone.
        Otherwise a loss pays for its choice among the branches."""
        if self.cell_clusters:
            return Priors()
        return Priors(round(_WEIGHT_STEPS_PER_UNIT * math.log(2 * n_cells)), _WEIGHT_STEPS_PER_UNIT)

    def _shape(self, problem: Problem) -> tuple[int, int]:
        n_cells, n_sites = problem.data.n_cells, problem.data.n_sites
        n_rows = min(n_cells, self.cell_clusters or max(10, math.ceil(3 * math.sqrt(n_cells))))
        usual = max(15, min(math.ceil(0.7 * n_sites), 4 * n_rows))
        return n_rows, min(n_sites, self.site_clusters or usual)

    def _restart(
        self, problem: Problem, weights: Floats, shape: tuple[int, int], progress: Progress
    ) -> list[Clustered]:
        """The best few ascents with a tree search as their step. Every other one clusters the
        genotypes of a search on all cells, and the rest cluster the data."""
        rng, losses = np.random.default_rng(problem.seed), self.losses
        priors, late = self._priors(len(weights)), progress.with_grace()

        def by_tree_search(blocks: Floats, states: Genotypes, costs: Floats) -> list[Genotypes]:
            """The search knows no costs, so it looks again with only the losses that pay."""
            found, log_odds = [states], blocks / _WEIGHT_STEPS_PER_UNIT
            for again in range(1 + bool(losses and costs.any())):
                may_lose = found[-1].max(axis=0) > 1 if again else losses > 0
                tree = search_with_loss(log_odds, tree_of(found[-1], losses), may_lose, late)
                found.append(best_states(blocks, tree, losses, costs))
            return found

        log_odds = problem.evidence.log_odds[0]
        tree = start_tree(problem.evidence, threads=problem.threads, progress=progress)
        tree = search_with_loss(log_odds, tree, losses > 0, progress.part(_SHARE_OF_TIME_TO_START))
        first = best_states(weights, tree, min(losses, 1), priors.loss_cost)
        # It is far better than an ascent that was cut short, and one takes longer than it did.
        is_free = not (self.cell_clusters or self.site_clusters)
        unclustered = [Clustered(first, np.arange(len(first)), np.arange(first.shape[1]))]
        if is_free and progress.must_hurry(progress.seconds):
            return unclustered
        signals = 1.0 * (first == 1), np.tanh(log_odds / 2)
        found: dict[float, Clustered] = {}
        phase = progress.phase(self.restarts)
        for restart in range(self.restarts):
            if found and progress.must_stop():
                break
            start = k_means_start(signals[restart % 2], shape, rng, progress)
            end = ascend(weights, start, by_tree_search, priors, late)
            if is_free and not found and progress.must_stop():
                return unclustered
            for kick in range(self.kicks + 1):
                done = restart + (kick + 1) / (self.kicks + 1)
                if kick and not progress.must_stop():
                    start = shaken(weights, end, rng)
                    other = ascend(weights, start, by_tree_search, priors, progress)
                    end = max(other, end, key=lambda each: each.gain)
                phase.report(f"restart {restart + 1} of {self.restarts}", done)
            found = dict(sorted(({end.gain: end} | found).items())[-_RESTARTS_TO_SOLVE:])
        return list(found.values())[::-1]

    def _finish(self, weights: Floats, start: Clustered, solver: Solver) -> tuple[Clustered, bool]:
        """The ascent with Algorithm 6 as its step, and whether that always ran to its end."""
        is_proven = True

        def by_solver(blocks: Floats, states: Genotypes, costs: Floats) -> list[Genotypes]:
            nonlocal is_proven
            try:
                best = best_completion(blocks, self.losses, states, solver)
            except OutOfTime:
                is_proven = False
                return []
            return [best_states(blocks, tree_of(best, self.losses).resolved(), self.losses, costs)]

        return ascend(weights, start, by_solver, self._priors(len(weights))), is_proven

    def memory_needed(self, problem: Problem) -> float:
        return 120 * problem.data.n_cells * problem.data.n_sites
