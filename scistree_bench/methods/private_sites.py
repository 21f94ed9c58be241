"""Sites at which one cell alone is surely mutant, as are most sites of colonies.

Where they are very many, the sampler needs only their number in each cell, which says how long its
branch is. Their probabilities are worked out afterwards, on the chains' last trees.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scistree_bench.engine.placement.branches import best_branches
from scistree_bench.engine.posterior.sampler import Sampler
from scistree_bench.engine.posterior.summary import Summary
from scistree_bench.model.arrays import Ints, row_slices
from scistree_bench.model.events import ABSENT, GAIN
from scistree_bench.model.evidence import Evidence
from scistree_bench.model.lineage import Uncertainty

_LEAST_SITES = 20_000
_SURE, _DOUBTFUL = 6.0, 3.0
_ENTRIES_PER_PASS = 1 << 20


@dataclass(frozen=True)
class PrivateSites:
    """`sites` and the `others` are numbers of sites. `counts` is by cell."""

    sites: Ints
    others: Ints
    counts: Ints


def private_sites(evidence: Evidence) -> PrivateSites | None:
    """None unless leaving them out saves much."""
    if evidence.n_sites < _LEAST_SITES:
        return None
    log_odds = evidence.log_odds[0]
    is_private = np.count_nonzero(log_odds > _DOUBTFUL, axis=0) == 1
    is_private &= log_odds.max(axis=0) > _SURE
    is_private[0] = False  # The sampler needs a site.
    if is_private.mean() < 0.5:
        return None
    counts = np.count_nonzero((log_odds > _SURE) & is_private, axis=1)
    return PrivateSites(np.flatnonzero(is_private), np.flatnonzero(~is_private), counts)


def with_private_sites(
    summary: Summary, private: PrivateSites, evidence: Evidence, samplers: Sequence[Sampler]
) -> Summary:
    """From the summary of the other sites."""
    events, unsure = summary.events, summary.uncertainty
    mutant = np.empty((evidence.n_cells, evidence.n_sites), dtype=np.float32)
    nodes, chances = np.empty(evidence.n_sites, dtype=np.int32), np.empty(evidence.n_sites)
    mutant[:, private.others] = unsure.genotype_probabilities
    nodes[private.others], chances[private.others] = (
        unsure.likeliest_nodes,
        unsure.likeliest_probabilities,
    )
    for part in row_slices(len(private.sites), evidence.n_cells, _ENTRIES_PER_PASS):
        sites = private.sites[part]
        log_odds = evidence.log_odds[0].take(sites, axis=1)
        found = np.mean([each.chances_on_this_tree(log_odds) for each in samplers], axis=0)
        mutant[:, sites] = found = found.clip(0, 1).round(4)
        nodes[sites] = best_branches(Evidence(2 * found[None] - 1), events.tree, 1)[0][0]
        is_below = events.tree.membership(nodes[sites])
        chances[sites] = found.min(axis=0, where=is_below, initial=1)
        chances[sites] -= found.max(axis=0, where=~is_below, initial=0)
    chances = chances.clip(0, 1).round(4)

    placed = private.sites[nodes[private.sites] != ABSENT]
    sites = np.append(private.others[events.sites], placed)
    order, known = np.argsort(sites, kind="stable"), events.probabilities
    events = replace(
        events,
        n_sites=evidence.n_sites,
        sites=sites[order],
        nodes=np.append(events.nodes, nodes[placed])[order],
        kinds=np.append(events.kinds, np.full(len(placed), GAIN, dtype=np.int8))[order],
        probabilities=None if known is None else np.append(known, chances[placed])[order],
    )
    return Summary(events, summary.support, Uncertainty(mutant, nodes, chances))
