"""One tree and one set of genotypes from the draws of the posterior sampler."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scistree_bench.engine.core.progress import Progress
from scistree_bench.engine.placement.branches import best_branches
from scistree_bench.engine.posterior import consensus
from scistree_bench.engine.posterior.consensus import clades_of_cells, clades_of_tree, greedy_tree
from scistree_bench.engine.posterior.further_events import with_further_events
from scistree_bench.engine.posterior.sampler import Draw, Sampler
from scistree_bench.engine.search.search import search
from scistree_bench.model.arrays import Flags, Floats
from scistree_bench.model.events import ABSENT, Events
from scistree_bench.model.evidence import Evidence
from scistree_bench.model.lineage import Uncertainty
from scistree_bench.model.placement import Placement
from scistree_bench.model.tree import Tree

_DECIMALS = 4


@dataclass(frozen=True)
class Summary:
    events: Events
    support: Floats
    uncertainty: Uncertainty


def summarise(
    samplers: Sequence[Sampler], needs_a_cell: Flags, threads: int, progress: Progress
) -> Summary:
    """`needs_a_cell` flags the sites that get a mutant cell if they are probably present.
    Columns beyond those sites shape the tree, and are left out of the rest."""
    draws = [draw for sampler in samplers for draw in sampler.draws]
    mutant = sum(len(each.draws) / len(draws) * each.mutant_probabilities() for each in samplers)
    mutant = np.clip(mutant, 0, 1).astype(float)
    counts = Counter(dict.fromkeys(clades_of_cells(len(mutant)), len(draws)))
    for each in samplers:
        counts.update(each.clade_counts)
    # Calling an entry mutant gains this much in the expected number of right entries.
    gains = Evidence(2 * mutant[None] - 1)

    fitting = _where_one_gain_fits(gains, draws)
    if len(mutant) > consensus.MOST_CELLS_AS_BITS:
        last = Tree(draws[-1].parent, len(mutant))
        tree = search(fitting, last, threads=threads, progress=progress).tree
    else:
        tree = _consensus(counts, len(draws), fitting, threads, progress)
    clades, n_sites = clades_of_tree(tree), len(needs_a_cell)
    gains, mutant = Evidence(gains.log_odds[..., :n_sites]), mutant[:, :n_sites]
    chances = _chances_of_branches(draws, clades)[:, :n_sites]
    nodes = best_branches(gains, tree, threads)[0]
    # A rare mutation is often surely there, though in no one cell for sure. Leaving it out would
    # say that it is nowhere, so it goes to its most probable cell.
    homeless = (nodes[0] == ABSENT) & (chances[ABSENT] < 0.5) & needs_a_cell
    nodes[0, homeless] = mutant[:, homeless].argmax(axis=0)

    sites = np.arange(gains.n_sites)
    likeliest = np.where(
        chances.max(axis=0) > chances[nodes[0], sites], chances.argmax(0), nodes[0]
    )
    uncertainty = Uncertainty(
        genotype_probabilities=mutant.round(_DECIMALS),
        likeliest_nodes=np.where(likeliest == tree.n_nodes, ABSENT, likeliest).astype(np.int32),
        likeliest_probabilities=chances[likeliest, sites].astype(float).round(_DECIMALS),
    )
    support = np.array([counts[clade] for clade in clades]) / len(draws)
    if draws[0].changes is None:
        return Summary(Placement(tree, nodes).events(), support, uncertainty)
    return Summary(with_further_events(Placement(tree, nodes), mutant, draws), support, uncertainty)


def _where_one_gain_fits(gains: Evidence, draws: Sequence[Draw]) -> Evidence:
    """Without the sites that mostly have several changes, whose mutant cells are no clade."""
    changes = [draw.changes for draw in draws if draw.changes is not None]
    if not changes:
        return gains
    n_several = sum(np.bincount(each[:, 0], minlength=gains.n_sites) > 1 for each in changes)
    return Evidence(gains.log_odds * (2 * n_several < len(draws)))


def _consensus(
    counts: Counter[int], n_draws: int, gains: Evidence, threads: int, progress: Progress
) -> Tree:
    """The majority's clades; then those that the genotypes need; then the rest by their support.

    Where reads are few no large clade is drawn twice exactly, so frequencies alone would leave no
    branch for the mutations that most cells carry.
    """
    by_support = [clade for clade, _ in counts.most_common()]
    fitted = search(
        gains, greedy_tree(by_support, gains.n_cells), threads=threads, progress=progress
    ).tree
    nodes, of_sites = best_branches(gains, fitted, threads)
    worth = np.bincount(nodes[0] % (fitted.n_nodes + 1), of_sites, fitted.n_nodes + 1)[:-1]
    clades = clades_of_tree(fitted)
    needed = [clades[node] for node in np.argsort(-worth, kind="stable") if worth[node] > 0]
    majority = [clade for clade in by_support if 2 * counts[clade] > n_draws]
    return greedy_tree([*majority, *needed, *by_support], gains.n_cells)


def _chances_of_branches(draws: Sequence[Draw], clades: list[int]) -> Floats:
    """(Nodes, then absent) x sites: the chance that the mutant cells are exactly the node's."""
    node_of = {clade: node for node, clade in enumerate(clades)}
    sites, elsewhere = np.arange(len(draws[0].branch)), len(clades) + 1
    hits = np.zeros((elsewhere + 1, len(sites)), dtype=np.float32)
    n_cells = len(draws[0].by_age) + 1
    rows = np.append(np.arange(2 * n_cells - 1), len(clades))
    for draw in draws:
        rows[n_cells:-1] = [node_of.get(clade, elsewhere) for clade in draw.clades[n_cells:]]
        hits[rows[draw.branch], sites] += 1
    hits /= len(draws)
    return hits[:-1]
