import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scistree_bench.model.perfect_phylogeny import perfect_phylogeny
from scistree_bench.model.tree import Tree

import reference
from support import random_tree

trees = st.builds(
    lambda seed, n_cells, most: random_tree(np.random.default_rng(seed), n_cells, most),
    st.integers(0, 10**6),
    st.integers(1, 20),
    st.integers(2, 7),
)


@given(trees, st.randoms())
def test_the_numbering_of_inner_nodes_does_not_matter(tree, random):
    inner = list(range(tree.n_cells, tree.n_nodes))
    random.shuffle(inner)
    new = np.array([*range(tree.n_cells), *inner, -1])
    parent = np.empty(tree.n_nodes, dtype=int)
    parent[new[:-1]] = new[tree.parent]
    assert Tree(parent, tree.n_cells) == tree
    assert (tree.parent[:-1] > np.arange(tree.root)).all()


@given(trees)
def test_membership_lists_the_cells_below(tree):
    columns = tree.membership(np.array([*range(tree.n_nodes), -1])).T
    below = reference.cells_below(tree.parent.tolist(), tree.n_cells)
    assert [set(np.flatnonzero(column)) for column in columns] == [*below, set()]


@given(trees)
def test_resolving_keeps_every_clade(tree):
    resolved = tree.resolved()
    assert resolved.n_nodes == 2 * tree.n_cells - 1
    assert reference.clades(resolved) >= reference.clades(tree)


@given(trees, st.randoms())
def test_restricting_intersects_the_clades(tree, random):
    cells = random.sample(range(tree.n_cells), random.randint(1, tree.n_cells))
    cut = {frozenset(map(cells.index, clade & set(cells))) for clade in reference.clades(tree)}
    assert reference.clades(tree.restricted_to(cells)) == {
        clade for clade in cut if 1 < len(clade) < len(cells)
    }


@given(trees)
def test_the_perfect_phylogeny_of_a_tree_is_that_tree(tree):
    genotypes = tree.membership(np.arange(-1, tree.n_nodes).repeat(2)).astype(np.int8)
    assert perfect_phylogeny(genotypes) == tree


@pytest.mark.parametrize("parent", [[2, 2, -1, -1], [1, 2, -1], [2, 4, 3, 2, -1], [2, 9, -1], []])
def test_arrays_that_are_no_tree_are_refused(parent):
    with pytest.raises(ValueError, match=r"root|inner node|cycle"):
        Tree(parent, 2)
