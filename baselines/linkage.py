"""UPGMA and WPGMA, from SciPy."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import scipy
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from scistree_bench.baselines.distance import DistanceMethod
from scistree_bench.model.arrays import Floats
from scistree_bench.model.tree import Tree


@dataclass(frozen=True)
class Upgma(DistanceMethod):
    """UPGMA, from SciPy."""

    _linkage: ClassVar[str] = "average"

    def version(self) -> str:
        return f"SciPy {scipy.__version__}"

    def tree_from(self, distance: Floats) -> Tree:
        n_cells = len(distance) - 1
        merges = linkage(squareform(distance[:-1, :-1], checks=False), self._linkage)
        parent = np.full(2 * n_cells - 1, -1)
        parent[merges[:, :2].astype(int)] = np.arange(n_cells, 2 * n_cells - 1)[:, None]
        return Tree(parent, n_cells)


@dataclass(frozen=True)
class Wpgma(Upgma):
    """WPGMA, from SciPy."""

    _linkage = "weighted"
