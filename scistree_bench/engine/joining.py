"""Start trees by neighbour joining, rooted by the unmutated ancestor."""

import numpy as np
from threadpoolctl import ThreadpoolController

from scistree_bench.engine._joining import NeighbourJoiner, fill_signals
from scistree_bench.engine.progress import Progress
from scistree_bench.model.arrays import Floats, row_slices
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
    n_taxa = evidence.n_cells + 1
    reach = _TABLE_REACH * _TABLE_STEPS_PER_UNIT
    log_odds = np.arange(-reach, reach + 1) / _TABLE_STEPS_PER_UNIT
    shape = np.sign(log_odds) if fixed_calls else np.tanh(log_odds / 2)
    table = np.rint(_FULL_SIGNAL * shape).astype(np.float32)

    agreement = np.zeros((n_taxa, n_taxa))
    with _LIBRARIES.limit(limits=threads, user_api="blas"):
        for first in range(0, evidence.n_sites, _SITES_PER_CHUNK):
            progress.report(f"distances: site {first:,} of {evidence.n_sites:,}")
            width = min(_SITES_PER_CHUNK, evidence.n_sites - first)
            signals = np.full((n_taxa, width), -_FULL_SIGNAL, dtype=np.float32)
            fill_signals(signals, evidence.log_odds, first, table, _TABLE_STEPS_PER_UNIT)
            for rows in row_slices(n_taxa, n_taxa * width, entries=_OPERATIONS_PER_CALL):
                agreement[rows, : rows.stop] += signals[rows] @ signals[: rows.stop].T

    for row in range(n_taxa):
        agreement[:row, row] = agreement[row, :row]
    agreement /= -2 * _FULL_SIGNAL**2
    agreement += evidence.n_sites / 2
    np.fill_diagonal(agreement, 0)
    return agreement
