"""k-DPFC by coordinate ascent: the clustered matrix, each cell's row, each site's column."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import threadpool_limits

from scistree_bench.baselines.sphyr.on_tree import gain_of
from scistree_bench.model.arrays import Floats, Genotypes, Ints


@dataclass(frozen=True)
class Clustered:
    """`states` is cell clusters x site clusters, and always a valid completion."""

    states: Genotypes
    cluster_of_cell: Ints
    cluster_of_site: Ints
    gain: float = 0.0

    def expanded(self) -> Genotypes:
        return self.states.take(self.cluster_of_cell, axis=0).take(self.cluster_of_site, axis=1)


def k_means_start(signals: Floats, shape: tuple[int, int], rng: np.random.Generator) -> Clustered:
    """With no mutation anywhere."""
    labels = []
    # More threads would add up in another order, and could change the clusters.
    with (
        warnings.catch_warnings(action="ignore", category=ConvergenceWarning),
        threadpool_limits(1),
    ):
        for points, n_clusters in zip((signals, signals.T), shape, strict=True):
            model = KMeans(n_clusters, n_init=1, random_state=int(rng.integers(2**31)))
            labels.append(
                np.arange(n_clusters) if n_clusters == len(points) else model.fit_predict(points)
            )
    return Clustered(np.zeros(shape, dtype=np.int8), labels[0], labels[1])


def shaken(weights: Floats, now: Clustered, rng: np.random.Generator) -> Clustered:
    """One cluster, of cells or of sites, is dissolved, and starts again from a badly fitted one."""
    states, rows, columns = now.states, now.cluster_of_cell, now.cluster_of_site
    if rng.random() < 0.5 or states.shape[1] == len(columns):
        states, rows = _reseeded(_summed(weights.T, columns, states.shape[1]).T, states, rng)
    else:
        states, columns = _reseeded(_summed(weights, rows, len(states)).T, states.T, rng)
        states = states.T
    return Clustered(states, rows, columns)


def ascend(
    weights: Floats, now: Clustered, improve: Callable[[Floats, Genotypes], Genotypes]
) -> Clustered:
    """`improve` gets the clustered weights and valid states, and returns valid ones."""
    while True:
        n_rows, n_columns = now.states.shape
        by_column = _summed(weights.T, now.cluster_of_site, n_columns).T
        blocks = _summed(by_column, now.cluster_of_cell, n_rows)
        states = max(now.states, improve(blocks, now.states), key=lambda s: gain_of(blocks, s))
        states, rows = _best_rows(by_column, states)
        by_row = _summed(weights, rows, n_rows)
        columns_first, columns = _best_rows(by_row.T, states.T)
        gain = gain_of(by_row, columns_first.T[:, columns])
        if gain <= now.gain:
            return now
        now = Clustered(columns_first.T, rows, columns, gain)


def _summed(weights: Floats, cluster_of_row: Ints, n_clusters: int) -> Floats:
    entries = np.ones(len(weights)), (cluster_of_row, np.arange(len(weights)))
    return np.asarray(sparse.csr_array(entries, shape=(n_clusters, len(weights))) @ weights)


def _reseeded(
    weights: Floats, states: Genotypes, rng: np.random.Generator
) -> tuple[Genotypes, Ints]:
    gains, dissolved = weights @ (states == 1).T, rng.integers(len(states))
    regret = 1 + np.maximum(weights, 0).sum(axis=1) - gains.max(axis=1)
    gains[:, dissolved] = -np.inf
    chosen, states = gains.argmax(axis=1), states.copy()
    founder = rng.choice(len(weights), p=regret / regret.sum())
    states[dissolved], chosen[founder] = states[chosen[founder]], dissolved
    return states, chosen


def _best_rows(weights: Floats, states: Genotypes) -> tuple[Genotypes, Ints]:
    """Each row of the weights takes its best row of the states. One that nobody takes becomes a
    copy for whoever fits worst, which costs nothing now and can be improved on next."""
    gains = weights @ (states == 1).T
    chosen, states = gains.argmax(axis=1), states.copy()
    regret = np.maximum(weights, 0).sum(axis=1) - gains.max(axis=1)
    unused = np.setdiff1d(np.arange(len(states)), chosen)
    worst = np.argsort(-regret, kind="stable")[: len(unused)]
    states[unused], chosen[worst] = states[chosen[worst]], unused
    return states, chosen
