"""Scoring and mutation placement on any rooted tree."""

import math

import numpy as np

from scistree_bench.engine._placement import place_sites
from scistree_bench.engine.workers import Workers
from scistree_bench.model.arrays import Genotypes
from scistree_bench.model.evidence import Evidence
from scistree_bench.model.placement import Placement
from scistree_bench.model.tree import Tree


def place_mutations(evidence: Evidence, tree: Tree, threads: int = 1) -> tuple[Placement, float]:
    """The best placement and its log-likelihood, in O(cells x sites).

    A node is preferred to an equally good ancestor, and no mutation to one that gains nothing.
    """
    if tree.n_cells != evidence.n_cells:
        raise ValueError("the tree and the evidence differ in their number of cells")
    nodes = np.empty((len(evidence.log_odds), evidence.n_sites), dtype=np.int32)
    gains = np.empty(evidence.n_sites)
    with Workers(threads) as workers:
        workers.run(
            lambda _, start, stop: place_sites(
                start, stop, evidence.log_odds, tree.parent, nodes, gains
            ),
            workers.split(evidence.n_sites, evidence.n_cells, multiple=128),
        )
    return Placement(tree, nodes), evidence.wild_type_score + math.fsum(gains.tolist())


def place_genotypes(genotypes: Genotypes, tree: Tree) -> Placement:
    """The placement that disagrees least with the genotypes; exact if they fit the tree."""
    n_planes = 2 if genotypes.max() > 1 else 1
    votes = np.stack([np.where(genotypes > plane, 1.0, -1.0) for plane in range(n_planes)])
    return place_mutations(Evidence(votes), tree)[0]
