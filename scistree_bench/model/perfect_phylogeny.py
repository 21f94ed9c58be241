"""The tree that conflict-free genotypes imply."""

import numpy as np

from scistree_bench.model.arrays import Genotypes
from scistree_bench.model.tree import Tree


def perfect_phylogeny(genotypes: Genotypes) -> Tree:
    """Each site's mutant cells become a clade, unless a site with more cells conflicts with it."""
    mutant = np.ascontiguousarray(genotypes.T > 0)
    n_cells = len(genotypes)
    lowest = np.full(n_cells, n_cells)
    inner_parents = [-1]
    for site in np.argsort(-mutant.sum(axis=1), kind="stable"):
        above = lowest[mutant[site]]
        if len(above) > 1 and (above == above[0]).all():
            lowest[mutant[site]] = n_cells + len(inner_parents)
            inner_parents.append(int(above[0]))
    return Tree(np.concatenate([lowest, inner_parents]), n_cells)
