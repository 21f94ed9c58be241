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
    Where mutations may be lost, `losses` has a row for each loss that a site may have.
    """

    tree: Tree
    nodes: Nodes
    losses: Nodes | None = None

    def genotypes(self) -> Genotypes:
        shape = (self.tree.n_cells, self.nodes.shape[1])
        genotypes = np.zeros(shape, dtype=np.int8)
        for cells in row_slices(*shape, entries=1 << 19):
            for nodes in self.nodes:
                genotypes[cells] += self.tree.membership(nodes, cells)
            for nodes in () if self.losses is None else self.losses:
                genotypes[cells] -= self.tree.membership(nodes, cells)
        return genotypes

    def completion(self) -> Genotypes:
        """The genotypes, with 2 and up where a site's first and later losses took the mutation."""
        states = self.genotypes()
        for state, nodes in enumerate(() if self.losses is None else self.losses, start=2):
            states[self.tree.membership(nodes)] = state
        return states

    def events(self) -> Nodes:
        return self.nodes if self.losses is None else np.vstack([self.nodes, self.losses])

    def mutation_counts(self) -> Ints:
        """The number of mutations, gained or lost, on the branch above each node."""
        events = self.events()
        return np.bincount(events[events != ABSENT], minlength=self.tree.n_nodes)
