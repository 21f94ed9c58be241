"""Comparing trees by their clades, in linear time."""

import numpy as np

from scistree_bench.model.arrays import Flags, Genotypes
from scistree_bench.model.dollo import common_ancestors
from scistree_bench.model.tree import Tree


def clades_found_in(tree: Tree, other: Tree) -> Flags:
    """For each node of `tree`, whether `other` has a node with the same cells.

    Drawn left to right, every clade of `other` is an interval of ranks (Day's algorithm).
    """
    intervals = set(zip(other.first_rank.tolist(), other.sizes.tolist(), strict=True))
    ranks = other.first_rank[: tree.n_cells].tolist()
    n_inner = tree.n_nodes - tree.n_cells
    lowest, highest = ranks + [tree.n_cells] * n_inner, ranks + [0] * n_inner
    for node, above in enumerate(tree.parent[:-1].tolist()):
        lowest[above] = min(lowest[above], lowest[node])
        highest[above] = max(highest[above], highest[node])
    return np.array(
        [
            high - low + 1 == size and (low, size) in intervals
            for low, high, size in zip(lowest, highest, tree.sizes.tolist(), strict=True)
        ]
    )


def tree_scores(true: Tree, inferred: Tree, true_mutants: Flags) -> dict[str, float | None]:
    """`true_mutants` is cells x sites, for the sites whose mutant cells are a clade."""
    clades = slice(true.n_cells, true.root)
    found = clades_found_in(true, inferred)[clades]
    n_clades = len(found) + max(0, inferred.root - inferred.n_cells)
    return {
        "tree_accuracy": share(found),
        "mutated_clade_accuracy": share(found[_carries_mutation(true, true_mutants)[clades]]),
        "robinson_foulds": 1 - 2 * int(found.sum()) / n_clades if n_clades else None,
        "differing_clades": n_clades - 2 * int(found.sum()),
    }


def share(flags: Flags | Genotypes) -> float | None:
    return int(np.count_nonzero(flags)) / flags.size if flags.size else None


def _carries_mutation(tree: Tree, mutants: Flags) -> Flags:
    nodes, is_clade = common_ancestors(tree, mutants)
    return np.isin(np.arange(tree.n_nodes), nodes[is_clade])
