"""Local search over sets of clones.

A proposal adds, changes or removes a clone. Expectation maximisation then settles the weights, the
genotypes and their tree, and the exact likelihood less the tree's cost decides.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from scistree_bench.engine.clonal.clone_tree import CloneTree, Costs, cheapest_tree
from scistree_bench.engine.clonal.entries import Entries
from scistree_bench.engine.clonal.mixture import CellTable, Mixture
from scistree_bench.engine.core.progress import Progress
from scistree_bench.model.arrays import Floats, Genotypes, Ints

MOST_CLONES = 64

_Proposal: TypeAlias = tuple[Genotypes, Floats]
_MOST_SETTLING_STEPS = 8
_N_SPLITS, _N_MERGED_PAIRS, _N_ODD_CELLS = 8, 2, 3
_SPLIT_SHARES = (0.004, 0.03, 0.15, 0.5)
_LEAST_GAIN = 0.5


@dataclass(frozen=True, eq=False)
class CloneModel:
    tree: CloneTree
    weights: Floats
    doublet_rate: float
    cell_log_likelihoods: Floats
    cost: float

    @property
    def genotypes(self) -> Genotypes:
        return self.tree.genotypes[: self.tree.n_clones]

    @property
    def score(self) -> float:
        return float(self.cell_log_likelihoods.sum(dtype=float)) - self.cost

    def distances_from(self, clone: int) -> Ints:
        """To the other clones, in sites."""
        return np.delete((self.genotypes != self.genotypes[clone]).sum(axis=1), clone)

    def without(self, clone: int) -> _Proposal:
        heirs = np.delete(self.weights, clone)
        heirs[self.distances_from(clone).argmin()] += self.weights[clone]
        return np.delete(self.genotypes, clone, axis=0), heirs

    def mixture(self, table: CellTable) -> Mixture:
        return Mixture(table, self.genotypes, self.weights, self.doublet_rate)


class CloneSearch:
    """`seen` has every model that was settled, by its set of genotypes."""

    def __init__(self, entries: Entries, progress: Progress) -> None:
        self.table, self.progress = CellTable(entries.likelihoods()), progress
        n_cells, of_mutants = self.table.n_cells, self.table.log_odds[1:].max(axis=0)
        n_seen = np.count_nonzero(np.abs(of_mutants) > 1e-3, axis=0)
        hidden = entries.dropout() + 1 - n_seen / n_cells
        self.costs = Costs.for_data(n_cells, hidden)
        self.seen: dict[frozenset[bytes], CloneModel] = {}

    def one_clone(self, doublet_rate: float) -> CloneModel:
        wild_type = np.zeros((1, self.table.n_sites), dtype=np.int8)
        return self.settled(wild_type, np.ones(1), doublet_rate)

    def adopted(self, model: CloneModel) -> CloneModel:
        """A model from other cells or other likelihoods, settled on these."""
        return self.settled(model.genotypes, model.weights, model.doublet_rate)

    def improved(self, best: CloneModel) -> CloneModel:
        while not self.progress.must_stop():
            # A rate that fell to nothing before the clones were found would be slow to recover.
            rate = best.doublet_rate and max(best.doublet_rate, 0.02)
            proposals = list(self._proposals(best))
            phase = self.progress.phase(len(proposals))
            step = f"{len(best.weights)} clones among {self.table.n_cells:,} cells: trying changes"
            for n_tried, (genotypes, weights) in enumerate(proposals):
                if self.progress.must_stop():
                    return best
                phase.report(step, n_tried)
                model = self.settled(genotypes, weights, rate)
                if model.score > best.score + _LEAST_GAIN:
                    best = model
                    break
            else:
                break
        return best

    def settled(self, genotypes: Genotypes, weights: Floats, doublet_rate: float) -> CloneModel:
        for steps_left in range(_MOST_SETTLING_STEPS, -1, -1):
            genotypes, weights = _without_twins(genotypes, weights)
            if (key := frozenset(map(bytes, genotypes))) in self.seen:
                return self.seen[key]
            mixture = Mixture(self.table, genotypes, weights, doublet_rate)
            mixture.fit_weights(3)
            scores = mixture.genotype_scores() if steps_left else _only(genotypes)
            tree = cheapest_tree(scores, self.costs, np.argsort(-mixture.weights, kind="stable"))
            if is_steady := np.array_equal(tree.genotypes[: len(genotypes)], genotypes):
                mixture.fit_weights(6)
            sizes = mixture.sizes[: len(genotypes)]
            kept = sizes >= min(self.costs.least_cells, sizes.max())
            if is_steady and (kept.all() or not steps_left):
                break
            genotypes, weights = tree.genotypes[: len(kept)][kept], mixture.weights[kept]
            doublet_rate = mixture.doublet_rate
        self.seen[key] = CloneModel(
            tree,
            mixture.weights,
            mixture.doublet_rate,
            mixture.cell_log_likelihoods(),
            tree.cost(self.costs, mixture.weights),
        )
        return self.seen[key]

    def neighbours(self, model: CloneModel) -> list[CloneModel]:
        """Those one proposal away, and all others that the search has met."""
        for proposal in self._proposals(model) if self.progress.seconds_left else ():
            if not self.progress.seconds_left:
                break
            self.settled(*proposal, model.doublet_rate)
        return [other for other in self.seen.values() if other is not model]

    def other_trees(
        self, model: CloneModel, count: int, rng: np.random.Generator
    ) -> list[CloneTree]:
        """For the same clones, from other orders of addition and other costs of a further gain."""
        scores, costs = _only(model.genotypes), self.costs
        varied = [replace(costs, further_gain=f * costs.loss) for f in np.linspace(0.8, 1.6, count)]
        return [cheapest_tree(scores, each, rng.permutation(len(scores))) for each in varied]

    def _proposals(self, model: CloneModel) -> Iterator[_Proposal]:
        genotypes, weights = model.genotypes, model.weights
        if len(weights) < MOST_CLONES:
            known = set(map(bytes, genotypes))
            for genotype, weight in self._new_clones(model, known):
                if bytes(genotype) not in known:
                    known.add(bytes(genotype))
                    yield np.vstack([genotypes, genotype]), np.append(weights, weight)
        for clone in np.argsort(weights, kind="stable")[:-1]:
            yield model.without(clone)

    def _new_clones(
        self, model: CloneModel, known: set[bytes]
    ) -> Iterator[tuple[Genotypes, float]]:
        mixture, genotypes = model.mixture(self.table), model.genotypes
        splits = _splits(mixture, self.costs)
        yield from [split for split in splits if bytes(split[0]) not in known][:_N_SPLITS]
        for ancestor in model.tree.genotypes[len(genotypes) :]:
            yield ancestor, 0.02

        # A real clone may pass for doublets, which are then more than their clones' sizes allow.
        found = mixture.sizes[len(genotypes) :]
        excess = found - mixture.priors[len(genotypes) :] * self.table.n_cells
        for pair in np.argsort(-excess, kind="stable")[:_N_MERGED_PAIRS]:
            both = genotypes[[mixture.first[pair], mixture.second[pair]]]
            merged = np.where(both[0] == both[1], both[0], 1).astype(np.int8)
            yield merged, found[pair] / self.table.n_cells + 0.001

        # A small clone far from all others shows only in the cells that fit worst.
        log_odds = self.table.log_odds
        misfits = log_odds.max(axis=0).sum(axis=1) - model.cell_log_likelihoods
        for cell in np.argsort(-misfits, kind="stable")[:_N_ODD_CELLS]:
            yield (log_odds[1:, cell].max(axis=0) > 0).astype(np.int8), 0.01


def _splits(mixture: Mixture, costs: Costs) -> list[tuple[Genotypes, float]]:
    """New clones that differ from an old one at one site, with their weights, the best first."""
    log_odds, sites = mixture.table.log_odds, np.arange(mixture.table.n_sites)
    is_absent = ~mixture.genotypes.any(axis=0)
    found = []
    for clone, members in enumerate(mixture.memberships(singlets_only=True)):
        cells, own = np.flatnonzero(members > 1e-4), mixture.genotypes[clone]
        part = log_odds[:, cells]
        others = np.stack([(own + 1) % 3, (own + 2) % 3])
        changes = part[others, :, sites] - part[own, :, sites]
        excess = members[cells] * np.expm1(np.minimum(changes, 30))
        gains = np.stack([np.log(1 + share * excess).sum(axis=-1) for share in _SPLIT_SHARES])
        best = gains.max(axis=0) + costs.absence * is_absent
        for which, site in np.argwhere((best > 0.25 * costs.clone) & (gains.max(axis=0) > 1)):
            genotype = own.copy()
            genotype[site] = others[which, site]
            weight = _SPLIT_SHARES[gains[:, which, site].argmax()] * mixture.weights[clone]
            found.append((best[which, site], genotype, weight))
    found.sort(key=lambda split: -split[0])
    return [(genotype, weight) for _, genotype, weight in found]


def _without_twins(genotypes: Genotypes, weights: Floats) -> _Proposal:
    numbers: dict[bytes, int] = {}
    same_as = [numbers.setdefault(bytes(row), number) for number, row in enumerate(genotypes)]
    firsts = list(numbers.values())
    return genotypes[firsts], np.bincount(same_as, weights)[firsts].astype(float)


def _only(genotypes: Genotypes) -> Floats:
    """Scores that allow no other genotypes."""
    return np.where(genotypes[..., None] == np.arange(3), 0, -1e7)
