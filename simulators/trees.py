"""Random trees with branch lengths."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from scistree_bench.model.arrays import Floats, Ints
from scistree_bench.model.errors import check_number
from scistree_bench.model.tree import Tree


@dataclass(frozen=True)
class TimedTree:
    """`lengths[node]` is that of the branch above the node; the root's is the trunk."""

    tree: Tree
    lengths: Floats

    def random_branches(self, rng: np.random.Generator, size: int) -> Ints:
        """Each with a chance in proportion to its length."""
        return rng.choice(self.tree.n_nodes, size, p=self.lengths / self.lengths.sum())


class TreeModel(Protocol):
    def sample(self, rng: np.random.Generator, n_cells: int) -> TimedTree: ...


@dataclass(frozen=True)
class Coalescent:
    """Kingman's coalescent. `growth` is the exponential rate per coalescent time unit, and the
    trunk to the unmutated ancestor is `trunk` times the tree's height."""

    growth: float = 0.0
    trunk: float = 0.5

    def __post_init__(self) -> None:
        check_number("growth", self.growth, 0)
        check_number("trunk", self.trunk, 0)

    def sample(self, rng: np.random.Generator, n_cells: int) -> TimedTree:
        lineages = np.arange(n_cells, 1, -1.0)
        times = np.cumsum(rng.exponential(2 / (lineages * (lineages - 1))))
        if self.growth:
            times = np.log1p(self.growth * times) / self.growth
        return _merge_at(rng, times, self.trunk)


@dataclass(frozen=True)
class PerturbedClock:
    """The ScisTree paper's model: a clock tree of height 1, and then up to `perturbation` added
    to each branch. The paper leaves the clock's times open; here they are uniform."""

    perturbation: float = 0.1

    def __post_init__(self) -> None:
        check_number("perturbation", self.perturbation, 0)

    def sample(self, rng: np.random.Generator, n_cells: int) -> TimedTree:
        times = np.sort(rng.random(n_cells - 1))
        clock = _merge_at(rng, times / times.max(initial=0.0) if n_cells > 1 else times, trunk=0)
        added = rng.uniform(0, self.perturbation, clock.tree.n_nodes)
        added[clock.tree.root] = 0
        return TimedTree(clock.tree, clock.lengths + added)


@dataclass(frozen=True)
class BetaSplitting:
    """The generalised Blum-Francois model: a leaf splits with a chance equal to its share of the
    unit interval, which its children divide by Beta(alpha + 1, beta + 1).

    A parameter that is None is drawn from -1 to 10. Branches have length 1, but for the trunk.
    """

    alpha: float | None = None
    beta: float | None = None
    trunk: float = 8.0

    def __post_init__(self) -> None:
        check_number("trunk", self.trunk, 0)
        for name in ("alpha", "beta"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), -1, open_low=True)

    def sample(self, rng: np.random.Generator, n_cells: int) -> TimedTree:
        """Each further split of a node falls to the left child with that child's share."""
        alpha, beta = (
            10 - 11 * rng.random() if given is None else given for given in (self.alpha, self.beta)
        )
        cells, parent, waiting = rng.permutation(n_cells).tolist(), [-1] * n_cells, [(n_cells, -1)]
        while waiting:
            size, above = waiting.pop()
            if size == 1:
                parent[cells.pop()] = above
            else:
                left = 1 + rng.binomial(size - 2, rng.beta(alpha + 1, beta + 1))
                waiting += [(left, len(parent)), (size - left, len(parent))]
                parent.append(above)
        lengths = np.append(np.ones(2 * n_cells - 2), self.trunk if n_cells > 1 else 1)
        return TimedTree(Tree(parent, n_cells), lengths)


def _merge_at(rng: np.random.Generator, times: Floats, trunk: float) -> TimedTree:
    """Merge a uniformly chosen pair of lineages at each of the rising times."""
    n_cells = len(times) + 1
    if n_cells == 1:
        return TimedTree(Tree([-1], 1), np.ones(1))
    parent, free = [-1] * (2 * n_cells - 1), list(range(n_cells))
    for joint, draws in enumerate(rng.random((n_cells - 1, 2)).tolist(), start=n_cells):
        for draw in draws:
            chosen = int(draw * len(free))
            free[chosen], free[-1] = free[-1], free[chosen]
            parent[free.pop()] = joint
        free.append(joint)

    # Tree numbers the inner nodes in its own way, so carry the times over from the leaves up.
    tree, made_as = Tree(parent, n_cells), list(range(2 * n_cells - 1))
    for node, above in enumerate(tree.parent[:-1].tolist()):
        made_as[above] = parent[made_as[node]]
    height = np.concatenate([np.zeros(n_cells), times])[made_as]
    return TimedTree(tree, np.append(height[tree.parent[:-1]] - height[:-1], trunk * height[-1]))
