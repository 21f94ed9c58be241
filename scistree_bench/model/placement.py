"""Where mutations lie on a tree, and the genotypes that follow."""

from dataclasses import dataclass

import numpy as np

from scistree_bench.model.arrays import Genotypes, Ints, Nodes, row_slices
from scistree_bench.model.tree import Tree

ABSENT = -1


@dataclass(frozen=True, eq=False)
class Placement:
    """`nodes[0, site]` is the node below the site's mutation, or ABSENT.

    Ternary placements have a second row, for the mutation that makes cells homozygous.
    """

    tree: Tree
    nodes: Nodes

    def genotypes(self) -> Genotypes:
        shape = (self.tree.n_cells, self.nodes.shape[1])
        genotypes = np.zeros(shape, dtype=np.int8)
        for cells in row_slices(*shape, entries=1 << 19):
            for nodes in self.nodes:
                genotypes[cells] += self.tree.membership(nodes, cells)
        return genotypes

    def mutation_counts(self) -> Ints:
        """The number of mutations on the branch above each node."""
        return np.bincount(self.nodes[self.nodes != ABSENT], minlength=self.tree.n_nodes)
