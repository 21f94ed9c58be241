"""HDBSCAN, from scikit-learn."""

from dataclasses import dataclass

import sklearn
from sklearn.cluster import HDBSCAN

from scistree_bench.baselines.distance import DistanceMethod
from scistree_bench.model.arrays import Floats
from scistree_bench.model.errors import check_count
from scistree_bench.model.tree import Tree


@dataclass(frozen=True)
class Hdbscan(DistanceMethod):
    """HDBSCAN, from scikit-learn: a clade per cluster, and other cells at the root."""

    min_cluster_size: int = 5

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("min_cluster_size", self.min_cluster_size, 2)

    def version(self) -> str:
        return f"scikit-learn {sklearn.__version__}"

    def tree_from(self, distance: Floats) -> Tree:
        root = n_cells = len(distance) - 1
        model = HDBSCAN(min(self.min_cluster_size, n_cells), metric="precomputed", copy=True)
        clusters = model.fit_predict(distance[:-1, :-1])
        return Tree([*(root + 1 + clusters), -1, *[root] * (clusters.max() + 1)], n_cells)
