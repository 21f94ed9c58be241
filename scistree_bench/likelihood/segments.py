"""Copy numbers beside reads, as binary columns that are evidence for the tree.

A column is a level of copy number, such as "three or more", at the place where it starts. Cells in
which it started earlier have no call there, so a segment counts once however long it is. A label of
whole profiles, as SCARLET has them, is a column too.
"""

from dataclasses import dataclass

import numpy as np

from scistree_bench.model.arrays import Flags, Genotypes, Ints
from scistree_bench.model.dataset import PROFILE, Dataset
from scistree_bench.model.genome import bins_of_sites, genome_order, parse_bins, parse_point
from scistree_bench.model.observations import MISSING_CALL, CopyNumbers

_LEAST_CELLS, _MOST_LEVELS_ABOVE = 2, 4
# Runs up to this long may be noise, and starts this far apart may be one.
_REACH = 2
_NO_LABEL = ("", ".", "?", "-", "-1", "na", "n/a", "nan", "none", "null")


@dataclass(frozen=True)
class SegmentColumns:
    """`calls` is cells x columns. `loses_copies` flags the sites where some cells lost a copy."""

    calls: Genotypes
    loses_copies: Flags


def segment_columns(data: Dataset) -> SegmentColumns | None:
    """None if the data has no copy numbers beside its own observations. Labels of profiles are
    taken only in their absence, since both would count the same events."""
    layer = data.layers.get("copy-number")
    if layer is None:
        return _profile_columns(data)
    if data.kind == "copy-number" or layer.is_source:
        return None
    assert isinstance(layer.observations, CopyNumbers)
    order, starts_chromosome, place_of_site = _genome(data.site_names, layer.bins)
    copies = _filled_forwards(layer.observations.copy_numbers[:, order])
    is_known = copies != MISSING_CALL
    usual = int(np.bincount(copies[is_known], minlength=1).argmax())
    levels = [is_known & (copies <= level) for level in range(usual - 1, -1, -1)]
    n_lower = len(levels)
    levels += [copies >= usual + step for step in range(1, _MOST_LEVELS_ABOVE + 1)]
    n_off, n_continued = np.sum([[x.sum(), (x[:, 1:] & x[:, :-1]).sum()] for x in levels], axis=0)
    has_segments = 2 * n_continued > n_off
    if has_segments:
        levels = [_without_noise(level) for level in levels]
    calls = [_starts(x, is_known, starts_chromosome, _REACH * has_segments) for x in levels]
    n_losing = levels[0].sum(axis=0) * (n_lower > 0)
    return SegmentColumns(
        np.hstack(calls), np.append(n_losing >= _LEAST_CELLS, False)[place_of_site]
    )


def _profile_columns(data: Dataset) -> SegmentColumns | None:
    """A profile arises once, and is lost where another arises from it."""
    if PROFILE not in data.cell_table:
        return None
    labels, of_cell, counts = np.unique(
        data.cell_table[PROFILE].astype(str), return_inverse=True, return_counts=True
    )
    is_label = ~np.isin(np.char.lower(labels), _NO_LABEL)
    shared = np.flatnonzero(is_label & (counts >= _LEAST_CELLS))
    if not len(shared) or is_label.sum() < 2:
        return None
    calls = np.where(is_label[of_cell, None], of_cell[:, None] == shared, MISSING_CALL)
    return SegmentColumns(calls.astype(np.int8), np.zeros(data.n_sites, dtype=bool))


def _genome(
    site_names: tuple[str, ...], bin_names: tuple[str, ...] | None
) -> tuple[Ints, Flags, Ints]:
    """The columns' order along the genome, which of them start a chromosome, and each site's place
    among them or -1. Sites whose names give no position are taken to be in order."""
    points = [point for name in site_names if (point := parse_point(name))]
    if bin_names is None and len(points) < len(site_names):
        order = np.arange(len(site_names))
        return order, order == 0, order
    bins = points if bin_names is None else parse_bins(bin_names)
    order = np.array(genome_order(bins))
    ordered = [bins[number] for number in order]
    chromosomes = np.array([each.chromosome for each in ordered])
    starts = np.append(True, chromosomes[1:] != chromosomes[:-1])
    places = np.argsort(order) if bin_names is None else bins_of_sites(ordered, site_names)
    return order, starts, places


def _filled_forwards(copies: Ints) -> Ints:
    """A short gap inside a segment must not start it again."""
    copies = copies.astype(np.int16)
    for _ in range(_REACH):
        gaps = (copies[:, 1:-1] == MISSING_CALL) & (copies[:, :-2] != MISSING_CALL)
        gaps &= (copies[:, 2:] == copies[:, :-2]) | (copies[:, 2:] == MISSING_CALL)
        copies[:, 1:-1][gaps] = copies[:, :-2][gaps]
    return copies


def _without_noise(level: Flags) -> Flags:
    """By the majority of its neighbours, except where too many cells differ from that for noise."""
    padded = np.pad(level, ((0, 0), (_REACH, _REACH)), mode="reflect").astype(np.int8)
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * _REACH + 1, axis=1)
    smooth = windows.sum(axis=2, dtype=np.int8) > _REACH
    n_changed = (smooth != level).sum(axis=0)
    return np.where(n_changed > n_changed.mean() + 4 * n_changed.mean() ** 0.5 + 2, level, smooth)


def _starts(level: Flags, is_known: Flags, starts_chromosome: Flags, reach: int) -> Genotypes:
    continues = np.roll(level, 1, axis=1) & ~starts_chromosome
    starts, chromosomes = level & ~continues, np.cumsum(starts_chromosome)
    counts, columns = starts.sum(axis=0), []
    is_free = counts > 0
    for place in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist():
        near = np.arange(max(0, place - reach), min(len(counts), place + reach + 1))
        near = near[is_free[near] & (chromosomes[near] == chromosomes[place])]
        if is_free[place] and (carriers := starts[:, near].any(axis=1)).sum() >= _LEAST_CELLS:
            is_free[near] = False
            is_hidden = continues[:, place] | ~is_known[:, place]
            columns.append(np.where(carriers, 1, np.where(is_hidden, MISSING_CALL, 0)))
    return np.array(columns, dtype=np.int8).reshape(-1, len(level)).T
