"""A chain with further gains and losses, learned errors, doublets and columns of other evidence."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from scistree_bench.engine.posterior._histories import Histories
from scistree_bench.engine.posterior._marks import Marks
from scistree_bench.engine.posterior.doublets import Doublets
from scistree_bench.engine.posterior.entry_errors import EntryErrors
from scistree_bench.engine.posterior.sampler import ABSENT_PRIOR, Draw, Sampler
from scistree_bench.model.arrays import Floats, Nodes
from scistree_bench.model.tree import Tree

# The shape and the inverse scale of the gamma prior of both rates, which are events per site over
# the tree's whole length. Much of its mass is near 0.
RATE_PRIOR = (0.5, 1.0)
RATE_LIMITS = (1e-4, 30.0)
# A further event on a cell's own branch costs less than this, so more evidence changes nothing.
_LARGEST_LOG_ODDS = 25.0
_FIRST_RATES = (0.05, 0.2)
# Rates that are drawn before the branch lengths have settled explain the wrong lengths by losses,
# whose marks then hold those lengths in place.
_SWEEPS_AT_FIRST_RATES = 30


@dataclass(frozen=True)
class Extensions:
    """The columns are those of each of `errors` in turn; the first are the sites.

    Columns of one of `classes` share their rates of further events. With no class there are none.
    """

    errors: Sequence[Callable[[], EntryErrors]]
    classes: Sequence[tuple[str, Nodes]] = ()
    doublets: bool = False


@dataclass
class _ClassRates:
    name: str
    columns: Nodes
    gain: float = _FIRST_RATES[0]
    loss: float = _FIRST_RATES[1]
    absent_share: float = ABSENT_PRIOR[0] / sum(ABSENT_PRIOR)


class ExtendedSampler(Sampler):
    """Scores of draws are under the first log odds, so that chains can be compared."""

    def __init__(
        self, extensions: Extensions, start: Tree, rng: np.random.Generator, growth: float | None
    ) -> None:
        self.errors = [make() for make in extensions.errors]
        self._classes = [_ClassRates(*each) for each in extensions.classes]
        self._doublets = Doublets(start.n_cells) if extensions.doublets else None
        self._doublet_chances: list[Floats] = []
        self._first_log_odds = np.clip(self._log_odds(), -_LARGEST_LOG_ODDS, _LARGEST_LOG_ODDS)
        self._marks = np.empty((0, 5), dtype=np.int32)
        super().__init__(self._first_log_odds, start, rng, growth)

    def doublet_probabilities(self) -> Floats | None:
        if self._doublets is None:
            return None
        return np.asarray(np.mean(self._doublet_chances or [self._doublets.chances], axis=0))

    def _log_odds(self) -> Floats:
        of_sites, *others = (each.log_odds for each in self.errors)
        of_sites = self._doublets.masked(of_sites) if self._doublets else of_sites
        return np.hstack([of_sites, *others], dtype=np.float32)

    def _set_log_odds(self, log_odds: Floats) -> None:
        if self._classes:
            log_odds = np.clip(log_odds, -_LARGEST_LOG_ODDS, _LARGEST_LOG_ODDS)
            self._odds = np.exp(log_odds, dtype=np.float32)
        super()._set_log_odds(log_odds)

    def _draw_errors(self, is_burning_in: bool) -> None:
        chain, doublets = self._chain, self._doublets
        ends = np.cumsum([each.log_odds.shape[1] for each in self.errors])
        states = np.split(chain.mutant_nodes(), ends[:-1], axis=1)
        singlets, has_changed = np.ones(chain.n_cells, dtype=bool), False
        if doublets:
            before, singlets = bool(doublets.other_cells), doublets.singlets
            doublets.update(self._rng, chain, states[0], self._log_odds_as_a_copy())
            singlets &= doublets.singlets
            has_changed = before or bool(doublets.other_cells)
            self._doublet_chances += [doublets.chances] * (not is_burning_in)
        for errors, of_nodes in zip(self.errors, states, strict=True):
            mutant = of_nodes[: chain.n_cells]
            has_changed |= errors.update(self._rng, mutant, singlets, is_burning_in)
        if has_changed:
            self._set_log_odds(self._log_odds())

    def _log_odds_as_a_copy(self) -> Floats:
        """For a cell that has a node's genotypes but for events on its own branch."""
        log_odds = np.clip(self.errors[0].log_odds, -_LARGEST_LOG_ODDS, _LARGEST_LOG_ODDS)
        share = float(self._shares()[: self._chain.n_cells].mean())
        of_sites = [each for each in self._classes if each.columns[0] < log_odds.shape[1]]
        gain = min(0.5, share * (1 + max((each.gain for each in of_sites), default=0)))
        loss = min(0.5, share * max((each.loss for each in of_sites), default=0))
        odds = np.exp(log_odds, dtype=np.float32)
        return np.log((loss + (1 - loss) * odds) / (1 - gain + gain * odds))

    def _draw_sites(self, keep: bool, interrupted: Event) -> None:
        if not self._classes:
            super()._draw_sites(keep, interrupted)
            return
        chain, shares = self._chain, self._shares()
        if chain.marks is not None and (self._has_kept or self._n_sweeps > _SWEEPS_AT_FIRST_RATES):
            self._draw_rates(chain.marks)
        self._marks = np.vstack([self._histories(each, shares) for each in self._classes])
        sites, nodes, states, changes, _ = self._marks.T
        chain.set_marks(Marks(sites, states, changes, chain.n_sites, chain.n_nodes), nodes)
        chain.count_mutations()
        if keep:
            self._mutant_total += chain.mutant_cells()
            self._keep(self._draw_of_marks(float(shares[chain.root])))

    def _keep(self, draw: Draw) -> None:
        rates = self.errors[0].rates
        for each in self._classes:
            rates |= {f"{each.name}gain_rate": each.gain, f"{each.name}loss_rate": each.loss}
        if self._doublets:
            rates["doublet_rate"] = self._doublets.rate
        score = np.einsum("ij,ij->i", self._first_log_odds, self._chain.mutant_cells())
        super()._keep(replace(draw, score=float(score.sum(dtype=float)), rates=rates))

    def _histories(self, rates: _ClassRates, shares: Floats) -> Nodes:
        chain, absent_odds = self._chain, rates.absent_share / (1 - rates.absent_share)
        seed = int(self._rng.integers(2**63))
        return Histories(
            chain.children, chain.by_age, shares, rates.gain, rates.loss, absent_odds, seed
        ).draw(self._odds, rates.columns)

    def _draw_of_marks(self, trunk_share: float) -> Draw:
        chain = self._chain
        changes = self._marks[self._marks[:, 3] != 0, :3]
        gains = changes[changes[:, 2] == 1]
        gains = gains[np.argsort(np.asarray(chain.time)[gains[:, 1]], kind="stable")]
        branch = np.full(chain.n_sites, chain.n_nodes, dtype=np.int32)
        branch[gains[:, 0]] = gains[:, 1]
        return Draw(
            parent=np.array(chain.parent),
            by_age=np.array(chain.by_age),
            branch=branch,
            score=0,
            growth=chain.growth,
            trunk_share=trunk_share,
            absent_share=self._classes[0].absent_share,
            read_rates=None,
            changes=changes,
        )

    def _draw_site_times(self) -> None:
        if not self._classes:
            super()._draw_site_times()
            return
        # A site's marks on one branch keep their order.
        is_new = np.diff(self._marks[:, :2], axis=0, prepend=-1).any(axis=1)
        fractions = self._rng.random(len(self._marks))
        fractions = fractions[np.argsort(np.cumsum(is_new) - fractions)]
        order = np.argsort(fractions).astype(np.int32)
        self._chain.draw_site_times(order, fractions[order])

    def _draw_absent_share(self) -> None:
        if not self._classes:
            super()._draw_absent_share()
        has_first = np.zeros(self._chain.n_sites, dtype=bool)
        has_first[self._marks[self._marks[:, 4] == 1, 0]] = True
        for each in self._classes:
            n_present = np.count_nonzero(has_first[each.columns])
            n_absent = len(each.columns) - n_present
            n_present += np.sum(self._chain.private)
            each.absent_share = self._rng.beta(
                ABSENT_PRIOR[0] + n_absent, ABSENT_PRIOR[1] + n_present
            )

    def _draw_rates(self, marks: Marks) -> None:
        """From the marks that change a state. The others, which would only hold the rates where
        they are, are summed out; the draw of the sites that follows makes them anew."""
        chain, sites, changes = self._chain, self._marks[:, 0], np.asarray(marks.change)
        nodes, below = np.asarray(chain.branch)[:-1], chain.lengths_below()
        under_marks = below[nodes] + np.asarray(chain.site_time) - np.asarray(chain.time)[nodes]
        total = below[chain.root] + chain.origin - chain.time[chain.root]
        mutant_shares, n_gains, n_losses = (
            np.bincount(sites, weights, chain.n_sites)
            for weights in (
                changes * under_marks / total,
                (changes > 0) & (self._marks[:, 4] == 0),
                changes < 0,
            )
        )
        shape, inverse_scale = RATE_PRIOR
        for each in self._classes:
            mutant = mutant_shares[each.columns].sum()
            counts = np.array([n_gains[each.columns].sum(), n_losses[each.columns].sum()])
            exposures = np.array([len(each.columns) + np.sum(chain.private) - mutant, mutant])
            rates = self._rng.gamma(shape + counts) / (inverse_scale + exposures)
            each.gain, each.loss = np.clip(rates, *RATE_LIMITS).tolist()
