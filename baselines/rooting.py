"""One rule for every method whose trees are unrooted: it is given the unmutated ancestor as one
more cell, and its tree is rooted there."""

from collections.abc import Sequence

from scistree_bench.io.newick import parents_from_dendropy, parse_newick
from scistree_bench.model.tree import Tree, rooted_at


def taxon_names(n_cells: int, prefix: str = "c") -> list[str]:
    """The last is the ancestor's."""
    return [f"{prefix}{number}" for number in range(1, n_cells + 2)]


def rooted_by_ancestor(newick: str, taxa: Sequence[str]) -> Tree:
    parent = parents_from_dendropy(parse_newick(newick, "its tree"), taxa, "its tree")
    return rooted_at(parent, len(taxa) - 1, len(taxa) - 1)
