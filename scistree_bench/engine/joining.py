"""Trees by neighbour joining, rooted by the unmutated ancestor."""

from contextlib import AbstractContextManager

import numpy as np
from threadpoolctl import ThreadpoolController

from scistree_bench.engine._joining import NeighbourJoiner, fill_signals
from scistree_bench.engine.progress import Progress
from scistree_bench.engine.workers import Workers
from scistree_bench.model.arrays import Floats, Genotypes, row_slices
from scistree_bench.model.evidence import Evidence
from scistree_bench.model.tree import Tree, rooted_at

# A signal is 1 - 2 P(wild type) in whole steps. Over one chunk of sites, products of signals sum
# to less than 2^24, so single precision is exact on any BLAS, in any order.
_FULL_SIGNAL = 127
_SITES_PER_CHUNK = 1024
_TABLE_STEPS_PER_UNIT = 512
_TABLE_REACH = 7
_OPERATIONS_PER_CALL = 1 << 33
_LIBRARIES = ThreadpoolController()


def blas_threads(threads: int) -> AbstractContextManager[object]:
    limits: AbstractContextManager[object] = _LIBRARIES.limit(limits=threads, user_api="blas")
    return limits


def neighbour_joining(
    evidence: Evidence,
    *,
    fixed_calls: bool = False,
    threads: int = 1,
    progress: Progress | None = None,
) -> Tree:
    """On the expected Hamming distance (equation S7), or on that between fixed calls."""
    progress = progress or Progress()
    distance = hamming_distances(evidence, fixed_calls, threads, progress)
    return join_neighbours(distance, evidence.n_sites, progress)


def signal_tree(signals: Genotypes, progress: Progress) -> Tree:
    return join_neighbours(_distances(signals, progress), signals.shape[1], progress)


def join_neighbours(distance: Floats, largest: float, progress: Progress) -> Tree:
    """The last row is the ancestor's. The matrix is used up."""
    distance *= 2**26 / largest
    joiner = NeighbourJoiner(distance.astype(np.int32))
    while joiner.n_active > 2:
        progress.report(f"neighbour joining: {joiner.n_active:,} groups left")
        joiner.join(1 + (1 << 27) // joiner.n_active**2)
    return rooted_at(joiner.parents(), len(distance) - 1, len(distance) - 1)


def hamming_distances(
    evidence: Evidence, fixed_calls: bool, threads: int, progress: Progress
) -> Floats:
    """Among the cells and, last, the unmutated ancestor. A missing entry differs by one half."""
    with Workers(threads) as workers, blas_threads(threads):
        return _distances(signals_of(evidence, fixed_calls, workers), progress)


def signals_of(evidence: Evidence, fixed_calls: bool, workers: Workers) -> Genotypes:
    reach = _TABLE_REACH * _TABLE_STEPS_PER_UNIT
    log_odds = np.arange(-reach, reach + 1) / _TABLE_STEPS_PER_UNIT
    shape = np.sign(log_odds) if fixed_calls else np.tanh(log_odds / 2)
    table = np.rint(_FULL_SIGNAL * shape).astype(np.int8)
    signals = np.empty((evidence.n_cells, evidence.n_sites), dtype=np.int8)
    workers.run(
        lambda _, start, stop: fill_signals(
            start, stop, signals, evidence.log_odds, table, _TABLE_STEPS_PER_UNIT
        ),
        workers.split(evidence.n_cells, evidence.n_sites),
    )
    return signals


def _distances(signals: Genotypes, progress: Progress) -> Floats:
    n_taxa, n_sites = len(signals) + 1, signals.shape[1]
    agreement = np.zeros((n_taxa, n_taxa))
    bands = list(row_slices(n_taxa, n_taxa * _SITES_PER_CHUNK, _OPERATIONS_PER_CALL))
    for sites in row_slices(n_sites, 1, _SITES_PER_CHUNK):
        progress.report(f"distances: site {sites.start:,} of {n_sites:,}")
        chunk = np.empty((n_taxa, sites.stop - sites.start), dtype=np.float32)
        chunk[:-1], chunk[-1] = signals[:, sites], -_FULL_SIGNAL
        for rows in bands:
            agreement[rows, : rows.stop] += chunk[rows] @ chunk[: rows.stop].T
    for rows in bands:
        agreement[: rows.start, rows] = agreement[rows, : rows.start].T
    agreement /= -2 * _FULL_SIGNAL**2
    agreement += n_sites / 2
    np.fill_diagonal(agreement, 0)
    return agreement
