"""Updates of all of a tree's times at once, with its growth rate. Each costs O(cells)."""

import math
from dataclasses import dataclass

import numpy as np

from scistree_bench.model.arrays import Floats, Ints, Nodes

# The log of the growth rate, per coalescent time unit, is normal around 0.
LOG_GROWTH_SPREAD = 3.0
_STEP_SIZES = (0.3, 1.5)


@dataclass(frozen=True)
class Timing:
    """`time` is per node, from 0 at the cells; the trunk ends at `origin`."""

    time: Floats
    origin: float
    growth: float

    def lengths(self, parent: Nodes) -> Floats:
        top = self.time.take(parent)
        top[parent.argmin()] = self.origin
        return top - self.time

    def on_coalescent_clock(self) -> Floats:
        return np.expm1(self.growth * self.time) / self.growth if self.growth else self.time


def expected_timing(sizes: Ints, growth: float) -> Timing:
    """The coalescent's mean times, given to the nodes in order of their size."""
    n_cells = (len(sizes) + 1) // 2
    lineages = np.arange(n_cells, 1, -1.0)
    time = np.zeros(len(sizes))
    time[np.argsort(sizes, kind="stable")[n_cells:]] = np.cumsum(2 / (lineages * (lineages - 1)))
    return _from_coalescent_clock(time, 1.0, growth)


def redraw_scale(rng: np.random.Generator, now: Timing, learn_growth: bool) -> Timing:
    """Stretch the whole tree, which leaves the likelihood as it is, and with that propose another
    growth rate. The stretch is drawn from its own conditional, so it cancels in the ratio."""
    n_cells = (len(now.time) + 1) // 2
    if now.growth and not learn_growth:
        stretch = math.exp(rng.normal() / math.sqrt(n_cells))
        new = Timing(stretch * now.time, stretch * now.origin, now.growth)
        log_ratio = n_cells * math.log(stretch) + now.growth * (stretch - 1) * now.time.sum()
        return new if _accept(rng, log_ratio + _hazard(now) - _hazard(new)) else now

    relative = Timing(now.time, now.origin, now.growth * _random_factor(rng))
    hazard = _hazard(relative)
    stretch = rng.gamma(n_cells) / hazard
    if not stretch > 0:
        return now
    new = Timing(stretch * now.time, stretch * now.origin, relative.growth / stretch)
    log_ratio = (relative.growth - now.growth) * now.time.sum()
    log_ratio += n_cells * math.log(_hazard(now) / hazard)
    return new if _accept(rng, log_ratio + _log_prior(new) - _log_prior(now)) else now


def redraw_growth(rng: np.random.Generator, now: Timing, parent: Nodes, counts: Ints) -> Timing:
    """Keep the times on the coalescent's clock, so that only the mutations per branch resist.
    This moves fast where they say little, and `redraw_scale` where they say much."""
    trunk, factor = now.origin - now.time.max(), _random_factor(rng)
    new = _from_coalescent_clock(now.on_coalescent_clock(), trunk, now.growth * factor)
    stretch = new.time.max() / now.time.max()
    new = Timing(new.time, new.time.max() + stretch * trunk, new.growth)
    before, after = now.lengths(parent), new.lengths(parent)
    if not (after > 0).all():
        return now
    log_ratio = counts @ np.log(after / before) - counts.sum() * math.log(
        after.sum() / before.sum()
    )
    log_ratio += math.log(stretch) - (stretch - 1) * trunk
    return new if _accept(rng, log_ratio + _log_prior(new) - _log_prior(now)) else now


def _from_coalescent_clock(on_clock: Floats, trunk: float, growth: float) -> Timing:
    time = np.log1p(growth * on_clock) / growth if growth else on_clock
    return Timing(time, float(time.max()) + trunk, growth)


def _hazard(timing: Timing) -> float:
    """The total rate of coalescence over the tree, and of the trunk's end."""
    n_cells = (len(timing.time) + 1) // 2
    with np.errstate(over="ignore"):
        rising = np.sort(timing.on_coalescent_clock()[n_cells:])
        return float(rising @ np.arange(n_cells - 1.0, 0, -1) + timing.origin - timing.time.max())


def _log_prior(timing: Timing) -> float:
    return -0.5 * (math.log(timing.growth) / LOG_GROWTH_SPREAD) ** 2 if timing.growth else 0.0


def _random_factor(rng: np.random.Generator) -> float:
    return math.exp(_STEP_SIZES[rng.integers(len(_STEP_SIZES))] * rng.normal())


def _accept(rng: np.random.Generator, log_ratio: float) -> bool:
    return bool(log_ratio > -rng.exponential())
