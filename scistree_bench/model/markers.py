"""From copy numbers to binary markers: sections 9.2 and 9.3 of the sitka paper."""

import numpy as np

from scistree_bench.model.arrays import Genotypes, Ints, transposed_copy
from scistree_bench.model.dataset import Dataset, named
from scistree_bench.model.errors import InputError
from scistree_bench.model.genome import parse_bins, touches_next
from scistree_bench.model.observations import MISSING_CALL, Calls, CopyNumbers


def copy_numbers_of(data: Dataset) -> Ints:
    if not isinstance(data.observations, CopyNumbers):
        raise TypeError("the data are not copy numbers")
    return data.observations.copy_numbers


def change_points(data: Dataset) -> tuple[Genotypes, Ints]:
    """Cells x markers, one for each two bins that touch; and each marker's first bin."""
    copies = copy_numbers_of(data)
    firsts = np.flatnonzero(touches_next(parse_bins(data.site_names)))
    before, after = copies.take(firsts, axis=1), copies.take(firsts + 1, axis=1)
    changes: Genotypes = (before != after).view(np.int8)
    changes[(before < 0) | (after < 0)] = MISSING_CALL
    return changes, firsts


def fix_jitter(changes: Genotypes, firsts: Ints, reach: int) -> Genotypes:
    """From the densest marker on, each takes over the changes of those within `reach` that are
    still free. None reaches across a gap or into another chromosome."""
    columns = transposed_copy(changes)
    taken = np.zeros(len(columns), dtype=bool)
    for centre in np.argsort(-(columns > 0).sum(axis=1), kind="stable").tolist():
        if taken[centre]:
            continue
        taken[centre] = True
        for other in range(max(0, centre - reach), min(len(columns), centre + reach + 1)):
            if not taken[other] and firsts[other] - firsts[centre] == other - centre:
                columns[centre, columns[other] > 0] = 1
                columns[other], taken[other] = 0, True
    return transposed_copy(columns)


def as_markers(data: Dataset, jitter: int, min_share: float) -> Dataset:
    """Hard calls of the markers that enough cells have, each named by its first bin."""
    changes, firsts = change_points(data)
    if not len(firsts):
        raise InputError(
            "no bin starts where another ends, so there are no change points; give the copy "
            "numbers of adjacent bins"
        )
    changes = fix_jitter(changes, firsts, jitter)
    n_changed = (changes > 0).sum(axis=0)
    kept = np.flatnonzero((n_changed / data.n_cells >= min_share) & (n_changed > 0))
    if not len(kept):
        raise InputError(
            f"no change of copy number between adjacent bins is in {min_share:.0%} of the cells; "
            + ("lower --min-share" if n_changed.any() else "a tree needs cells that differ")
        )
    names = [data.site_names[first] for first in firsts[kept]]
    return named(Calls(changes.take(kept, axis=1)), data.cell_names, names)
