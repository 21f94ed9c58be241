"""Runs independent chains of the posterior sampler, and tells how far they agree."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from scistree_bench.engine.joining import neighbour_joining
from scistree_bench.engine.posterior.read_errors import ReadErrorTable
from scistree_bench.engine.posterior.sampler import Sampler
from scistree_bench.engine.progress import Progress
from scistree_bench.engine.search import search
from scistree_bench.engine.workers import Workers, spans_of
from scistree_bench.model.evidence import Evidence
from scistree_bench.model.tree import Tree

_SWEEPS_PER_TURN = 10
_BURN_IN = 1 / 3
_LEAST_SUPPORT_TO_COMPARE = 0.1


def run_chains(
    evidence: Evidence,
    *,
    n_chains: int,
    n_sweeps: int,
    growth: float | None,
    read_errors: ReadErrorTable | None,
    start: Tree | None,
    seed: int,
    threads: int,
    progress: Progress,
) -> list[Sampler]:
    """Each chain has its own random stream and start, so threads change only the time. They take
    turns, so that a time limit leaves all equally long."""
    samplers = []
    for rng in np.random.default_rng(seed).spawn(n_chains):
        sites = np.sort(rng.permutation(evidence.n_sites)[: (evidence.n_sites + 1) // 2])
        tree = start or neighbour_joining(
            Evidence(evidence.log_odds.take(sites, axis=2)), threads=threads, progress=progress
        )
        tree = search(evidence, tree, threads=threads, progress=progress).tree
        samplers.append(Sampler(evidence.log_odds[0], tree, rng, growth, read_errors))

    with Workers(min(threads, n_chains)) as workers:
        for turn in spans_of(n_sweeps, _SWEEPS_PER_TURN):

            def advance(_: int, chain: int, __: int, turn: range = turn) -> None:
                for sweep in turn:
                    if workers.interrupted.is_set() or progress.must_stop():
                        return
                    progress.report(f"sampling: sweep {sweep + 1} of {n_sweeps}")
                    samplers[chain].sweep(sweep >= int(_BURN_IN * n_sweeps), workers.interrupted)

            workers.run(advance, spans_of(n_chains, 1))
    for sampler in samplers:
        if not sampler.draws:
            sampler.sweep(keep=True)
    return samplers


def diagnostics(samplers: Sequence[Sampler]) -> dict[str, float | None]:
    """Between two or more chains; docs/posterior.md defines the figures."""
    probabilities = np.stack([sampler.mutant_probabilities() for sampler in samplers])
    n_mutant = max(1.0, float(probabilities.mean(axis=0).sum(dtype=float)))
    counts = [Counter(c for draw in sampler.draws for c in draw.clades) for sampler in samplers]
    clades = [c for c in sum(counts, Counter()) if 1 < c.bit_count() < probabilities.shape[1]]
    support = np.array([[count[clade] for clade in clades] for count in counts], dtype=float)
    support /= np.array([len(sampler.draws) for sampler in samplers])[:, None]
    support = support[:, support.max(axis=0) >= _LEAST_SUPPORT_TO_COMPARE]
    return {
        "genotype_disagreement": int((np.ptp(probabilities, axis=0) > 0.5).sum()) / n_mutant,
        "support_deviation": float(support.std(axis=0, ddof=1).mean()) if support.size else 0.0,
        "r_hat": _split_r_hat([[draw.score for draw in sampler.draws] for sampler in samplers]),
    }


def _split_r_hat(chains: list[list[float]]) -> float | None:
    length = min(map(len, chains)) // 2
    if length < 2:
        return None
    halves = np.array([half for chain in chains for half in (chain[:length], chain[-length:])])
    within, between = halves.var(axis=1, ddof=1).mean(), halves.mean(axis=1).var(ddof=1)
    return math.sqrt((length - 1) / length + between / within) if within > 0 else None
