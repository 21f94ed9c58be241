"""The tree search: a climb to a local optimum, then kicks to get out of it."""

import math
from dataclasses import dataclass

import numpy as np

from scistree_bench.engine.climber import Climber
from scistree_bench.engine.progress import Progress
from scistree_bench.engine.workers import Workers
from scistree_bench.model.evidence import Evidence
from scistree_bench.model.tree import Tree

# Leaving out half of the sites did as well as noise on the log odds, in less time.
_SHARE_OF_SITES_IN_A_KICK = 0.5
_ROUNDS_IN_A_KICK = 2


@dataclass(frozen=True)
class SearchOutcome:
    """`trace` holds the seconds and the best log-likelihood each time that it rose."""

    tree: Tree
    moves_evaluated: int
    moves_applied: int
    trace: tuple[tuple[float, float], ...]


def default_kicks(n_cells: int, n_sites: int) -> int:
    """Many where they are cheap, and none from 64 million entries on."""
    return min(20, 8000 // (math.isqrt(n_cells * n_sites) + 1))


def search(
    evidence: Evidence,
    start: Tree,
    *,
    nni_only: bool = False,
    bound: bool = True,
    kicks: int = 0,
    seed: int = 0,
    threads: int = 1,
    progress: Progress | None = None,
) -> SearchOutcome:
    """Unless time runs out, no move improves the result. `bound` and `threads` never change it."""
    progress = progress or Progress()
    rng = np.random.default_rng(seed)
    trace: list[tuple[float, float]] = []

    with Workers(threads) as workers:
        climber = Climber(evidence, workers, progress, bound=bound, nni_only=nni_only)

        def note_score() -> None:
            if not trace or climber.log_likelihood > trace[-1][1]:
                trace.append((progress.seconds, climber.log_likelihood))

        def climb(stage: str, prove: bool) -> None:
            """Follow up moves until none is left; to prove it, end on a round for all nodes."""
            candidates = None
            while not progress.must_stop():
                climber.stage = f"{stage}, log-likelihood {trace[-1][1]:,.2f}"
                revisit = climber.improve(candidates)
                note_score()
                if not revisit.any() and (candidates is None or not prove):
                    return
                candidates = revisit if revisit.any() else None

        climber.load(start.resolved().parent)
        note_score()
        climber.sort_sites()
        climber.load(climber.tree.parents())
        climb("search", prove=True)
        proven = best = climber.tree.parents()
        best_score = climber.tree.score

        for kick in range(kicks):
            if progress.must_stop():
                break
            climber.stage = stage = f"kick {kick + 1} of {kicks}"
            sites = rng.random(evidence.n_sites) < _SHARE_OF_SITES_IN_A_KICK
            sites[rng.integers(evidence.n_sites)] = True
            climber.sort_sites()
            climber.load(best, sites)
            candidates = None
            for _ in range(_ROUNDS_IN_A_KICK):
                candidates = climber.improve(candidates)
            climber.load(climber.tree.parents())
            climb(stage, prove=False)
            if climber.tree.score >= best_score:
                best, best_score = climber.tree.parents(), climber.tree.score

        if best is not proven:
            climber.load(best)
            climb("last search", prove=True)
            best = climber.tree.parents()

    tree = Tree(best, evidence.n_cells)
    return SearchOutcome(tree, climber.moves_evaluated, climber.moves_applied, tuple(trace))
