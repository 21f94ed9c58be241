"""The order of a few marked mutations, such as those in known cancer genes."""

from itertools import combinations, compress

import numpy as np

from scistree_bench.metrics.clades import share
from scistree_bench.model.lineage import Lineage, merge_halves

_Carriers = dict[str, frozenset[str]]


def order_scores(
    truth: Lineage | None, found: Lineage, sites: dict[str, str]
) -> dict[str, float | str | None]:
    """`marked_pairs` is the share of the pairs that the truth orders or separates, and that the
    result has in the same relation. `sites` gives the site's name for each label."""
    if not sites:
        return {}
    called = _carriers(found, sites)
    scores: dict[str, float | str | None] = {"marked_order": _as_text(called)}
    if truth is not None:
        true = _carriers(truth, sites)
        right = [
            _relation(true[a], true[b]) == _relation(called[a], called[b])
            for a, b in combinations(sites, 2)
            if true[a] and true[b] and true[a] != true[b]
        ]
        scores["marked_pairs"] = share(np.array(right, dtype=bool))
    return scores


def _carriers(lineage: Lineage, sites: dict[str, str]) -> _Carriers:
    genotypes, names = merge_halves(lineage.genotypes, lineage.doublets), lineage.cell_names
    columns = {label: genotypes[:, lineage.site_names.index(site)] for label, site in sites.items()}
    return {label: frozenset(compress(names, column)) for label, column in columns.items()}


def _relation(first: frozenset[str], second: frozenset[str]) -> tuple[bool, ...]:
    return first >= second, first <= second, first.isdisjoint(second)


def _as_text(carriers: _Carriers) -> str:
    """Such as `A = B > (C > D, E)`. Mutations in no cell are left out."""
    branches, waiting = [], {label: cells for label, cells in carriers.items() if cells}
    while waiting:
        top = max(waiting.values(), key=len)
        text = " = ".join(label for label, cells in waiting.items() if cells == top)
        if below := _as_text({label: cells for label, cells in waiting.items() if cells < top}):
            text += f" > {below}"
        branches.append(text)
        waiting = {label: cells for label, cells in waiting.items() if not cells <= top}
    return f"({', '.join(branches)})" if len(branches) > 1 else "".join(branches)
