"""One Markov chain over sitka's trees and error rates (section 9.4 of the paper)."""

from dataclasses import dataclass

import numpy as np

from scistree_bench.baselines.sitka._marker_tree import MarkerTree
from scistree_bench.model.arrays import Floats, Genotypes, Nodes, transposed_copy

# The trace is thinned to between half this many trees and this many; the marginals use all.
MOST_KEPT_TREES = 400


@dataclass(frozen=True)
class RatePrior:
    """Uniform up to the bound, unless the rate is known."""

    bound: float
    known: float | None = None


class Markers:
    """Calls in both memory orders. Chains share them."""

    def __init__(self, calls: Genotypes) -> None:
        self.by_cell: Genotypes = np.ascontiguousarray(np.minimum(calls, 1))
        self.by_marker = transposed_copy(self.by_cell)
        self.n_zeros, self.n_ones = ((self.by_marker == call).sum(axis=1) for call in (0, 1))


def star(n_cells: int, n_markers: int, seed: int = 0) -> MarkerTree:
    """No cell has any marker."""
    return MarkerTree([*[n_markers] * n_markers, -1], [n_markers] * n_cells, seed)


class Sampler:
    def __init__(
        self,
        markers: Markers,
        rng: np.random.Generator,
        fp: RatePrior,
        fn: RatePrior,
        per_marker: bool = False,
    ) -> None:
        self._markers, self._rng, self._priors = markers, rng, (fp, fn)
        n_cells, n_markers = markers.by_cell.shape
        self.tree = star(n_cells, n_markers, int(rng.integers(2**63)))
        first = [prior.known or prior.bound / 2 for prior in self._priors]
        self.rates = np.repeat(np.array(first)[:, None], n_markers if per_marker else 1, axis=1)
        self._log_odds = np.zeros((n_markers, 2))
        self.times_below = np.zeros((n_cells, n_markers), dtype=np.float32)
        self.log_likelihoods: list[float] = []
        self.mean_rates: list[Floats] = []
        self.trace: list[tuple[Nodes, Nodes]] = []
        self._scans_per_tree = 1

    def scan(self, keep: bool, heat: float = 1.0) -> None:
        """Every marker, every cell and the rates move once. Below a `heat` of 1, the likelihood
        is flattened and the rates stay."""
        tree, markers, (fp, fn) = self.tree, self._markers, self.rates
        self._log_odds[:, 0] = heat * np.log(fn / (1 - fp))
        self._log_odds[:, 1] = heat * np.log((1 - fn) / fp)
        order = self._rng.permutation(tree.n_markers).astype(np.int32)
        tree.draw_markers(order, markers.by_marker, self._log_odds)
        tree.draw_cells(markers.by_marker, self._log_odds)
        if heat < 1:
            return
        missed, found = tree.count_calls(markers.by_cell, self.times_below if keep else None).T[:2]
        counts = np.array([[markers.n_ones - found, markers.n_zeros - missed], [missed, found]])
        if self.rates.shape[1] == 1:
            counts = counts.sum(axis=2, keepdims=True)
        for rates, prior, (wrong, right) in zip(self.rates, self._priors, counts, strict=True):
            if prior.known is None:
                tree.draw_rates(rates, wrong.astype(float), right.astype(float), prior.bound)
        if keep:
            terms = counts[:, 0] * np.log(self.rates) + counts[:, 1] * np.log1p(-self.rates)
            self._keep(float(terms.sum()))

    def _keep(self, log_likelihood: float) -> None:
        if len(self.log_likelihoods) % self._scans_per_tree == 0:
            if len(self.trace) == MOST_KEPT_TREES:
                self.trace, self._scans_per_tree = self.trace[::2], 2 * self._scans_per_tree
            self.trace.append((np.array(self.tree.above_marker), np.array(self.tree.above_cell)))
        self.log_likelihoods.append(log_likelihood)
        self.mean_rates.append(self.rates.mean(axis=1))
