"""The sampler with further gains and losses, against enumeration and its own prior."""

import itertools
from collections import Counter
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, special, stats

from scistree_bench.engine.posterior._histories import Histories
from scistree_bench.engine.posterior.consensus import clades_of_tree
from scistree_bench.engine.posterior.doublets import scores_as_copies, weigh_pairs
from scistree_bench.engine.posterior.entry_errors import FixedErrors
from scistree_bench.engine.posterior.extended import RATE_PRIOR, ExtendedSampler, Extensions
from scistree_bench.engine.posterior.further_events import best_changes
from scistree_bench.engine.posterior.sampler import ABSENT_PRIOR
from scistree_bench.simulators.trees import Coalescent

from reference import histories
from support import random_tree

RATES = stats.gamma(RATE_PRIOR[0], scale=1 / RATE_PRIOR[1])


def run(log_odds, n_sweeps, rng, burn_in=50, has_further_events=True):
    classes = [("", np.arange(log_odds.shape[1], dtype=np.int32))] * has_further_events
    extensions = Extensions([partial(FixedErrors, log_odds)], classes)
    sampler = ExtendedSampler(extensions, random_tree(rng, len(log_odds)), rng, 0)
    for sweep in range(burn_in + n_sweeps):
        sampler.sweep(keep=sweep >= burn_in)
    return sampler


def chances_of_states(parent, shares, gain, loss, absent):
    """Every assignment of states to the nodes, and its prior at each point of the parameters.
    `shares` is points x nodes; the others are points x 1."""
    states = np.array(list(itertools.product((0, 1), repeat=len(parent))))
    tops = np.where(np.array(parent) < 0, 0, states[:, parent])
    mean = ((gain + loss) * shares)[:, None]
    settled = np.where(states, (gain / (gain + loss))[..., None], (loss / (gain + loss))[..., None])
    plain = settled + ((tops == states) - settled) * np.exp(-mean)
    # After the first gain, at a uniform point of its branch, the top state no longer matters.
    with_first = settled + (states - settled) * -np.expm1(-mean) / mean
    first_anywhere = (shares[:, None] * with_first / plain).sum(axis=2)
    return states, plain.prod(axis=2) * (absent + (1 - absent) * first_anywhere)


@pytest.mark.parametrize(("gain", "loss"), [(0.01, 0.01), (2, 0.5), (0.3, 12)])
def test_drawn_histories_have_their_exact_chances(gain, loss):
    rng, n_draws = np.random.default_rng(0), 20_001
    tree, odds = random_tree(rng, 4), np.exp([2.0, -3, 4, 0.5])
    shares = rng.dirichlet(np.ones(7))
    children = np.array([each or [-1, -1] for each in tree.children], dtype=np.int32)
    marks = Histories(children, np.arange(4, 7, dtype=np.int32), shares, gain, loss, 0.25, 1).draw(
        np.tile(np.float32(odds)[:, None], n_draws), np.arange(n_draws, dtype=np.int32)
    )
    drawn = np.zeros((n_draws, 8), dtype=int)
    for node in range(6, -1, -1):
        drawn[:, node] = drawn[:, tree.parent[node]]
        for site, _, state, change, _ in marks[marks[:, 1] == node].tolist():
            assert change == state - drawn[site, node]
            drawn[site, node] = state

    points = np.array([[gain, loss, 0.2]]).T[..., None]
    states, priors = chances_of_states(tree.parent, shares[None], *points)
    exact = priors[0] * np.exp(states[:, :4] @ np.log(odds))
    found = np.bincount(drawn[:, :7] @ 2 ** np.arange(6, -1, -1), minlength=128) / n_draws
    np.testing.assert_allclose(found, exact / exact.sum(), atol=0.012)


def exact_posterior(log_odds):
    """Over all histories and states, with the times and parameters at 1,024 Sobol points."""
    n_cells = len(log_odds)
    points = stats.qmc.Sobol(n_cells + 3, seed=0).random(1024)
    absent, rates = stats.beta.ppf(points[:, -1:], *ABSENT_PRIOR), RATES.ppf(points[:, -3:-1])
    waits = -np.log1p(-points[:, :n_cells])
    times = np.cumsum(waits / [*special.comb(np.arange(n_cells, 1, -1), 2), 1], axis=1)
    times = np.pad(times, ((0, 0), (1, 0)))
    total, support, mutant, mean_rates = 0, Counter(), np.zeros(log_odds.shape), np.zeros(2)
    for history in histories(n_cells):
        clades, lower, upper = map(list, zip(*history, strict=True))
        parent = [lower.index(event) if event < n_cells else -1 for event in upper]
        lengths = times[:, upper] - times[:, lower]
        shares = lengths / lengths.sum(axis=1, keepdims=True)
        states, priors = chances_of_states(parent, shares, *rates.T[..., None], absent)
        cells = states[:, [clades.index(1 << cell) for cell in range(n_cells)]]
        odds = np.exp(cells @ log_odds)
        of_sites = priors @ odds
        weights = of_sites.prod(axis=1)
        total, mean_rates = total + weights.sum(), mean_rates + weights @ rates
        support.update(dict.fromkeys(clades, weights.sum()))
        mutant += cells.T @ (odds * (priors.T @ (weights[:, None] / of_sites)))
    return {c: weight / total for c, weight in support.items()}, mutant / total, mean_rates / total


@pytest.mark.parametrize(
    "log_odds",
    [
        [[1.0, -2], [-1, 0.5]],
        # No tree explains these with one gain each.
        [[5.0, 5, -5, 2, 4], [5, -5, 5, -1, 4], [-5, 5, 5, 0, 4], [-5, -5, -1, -3, -6]],
    ],
)
def test_frequencies_match_the_exact_posterior(log_odds):
    log_odds = np.array(log_odds)
    support, mutant, rates = exact_posterior(log_odds)
    sampler = run(log_odds, 6000, np.random.default_rng(0))
    for clade, chance in support.items():
        if clade.bit_count() > 1:
            assert sampler.clade_counts[clade] / 6000 == pytest.approx(chance, abs=0.035)
    np.testing.assert_allclose(sampler.mutant_probabilities(), mutant, atol=0.03)
    drawn = np.mean([list(draw.rates.values()) for draw in sampler.draws], axis=0)
    np.testing.assert_allclose(drawn, rates, rtol=0.12)


def test_simulation_based_calibration():
    """If the truth is drawn from the prior, its rank among the sampler's draws is uniform."""
    rng, ranks, n_sites = np.random.default_rng(0), [], 20
    for _ in range(60):
        (gain, loss), absent = RATES.ppf(rng.random(2)), rng.beta(*ABSENT_PRIOR)
        timed = Coalescent(0, trunk=0).sample(rng, 7)
        timed.lengths[-1] = rng.exponential()
        tree, shares = timed.tree, timed.lengths / timed.lengths.sum()
        firsts = np.where(rng.random(n_sites) < absent, -1, timed.random_branches(rng, n_sites))
        states = np.zeros((tree.n_nodes + 1, n_sites), dtype=int)
        for node, site in itertools.product(range(tree.root, -1, -1), range(n_sites)):
            top, length = states[tree.parent[node], site], shares[node]
            if firsts[site] == node:
                top, length = 1, length * rng.random()
            chances = linalg.expm(length * np.array([[-gain, gain], [loss, -loss]]))
            states[node, site] = rng.random() < chances[top, 1]
        # A normal signal of -1.5 or 1.5, whose log odds are three times itself.
        signal = rng.normal(3 * states[:7] - 1.5)
        draws = run(3 * signal, 9 * 15, rng, burn_in=40).draws[::15]

        def figures(clades, *others):
            return [min(clade.bit_count() for clade in clades if clade & 3 == 3), *others]

        score = (np.float32(3 * signal) * states[:7]).sum(dtype=float)
        true = figures(clades_of_tree(tree), gain, loss, absent, shares[-1], score)
        drawn = np.array(
            [
                figures(d.clades, *d.rates.values(), d.absent_share, d.trunk_share, d.score)
                for d in draws
            ]
        )
        is_tie = np.isclose(drawn, true, rtol=0, atol=1e-3)
        ranks.append(((drawn < true) & ~is_tie).sum(axis=0) + rng.integers(is_tie.sum(axis=0) + 1))
    for of_figure in np.transpose(ranks):
        assert stats.chisquare(np.bincount(of_figure // 2, minlength=5)).pvalue > 0.002


def test_moves_keep_the_marks_true():
    rng = np.random.default_rng(0)
    sampler = run(rng.choice([-4.0, 0, 4], (12, 30)), 0, rng, burn_in=0)
    for _ in range(70):
        sampler.sweep(keep=False)
        chain = sampler._chain
        states, marks = np.zeros((24, 30), dtype=int), chain.marks
        for node in np.argsort(chain.time, kind="stable")[::-1]:
            states[node] = states[chain.parent[node]]
            on_branch = np.flatnonzero(np.asarray(chain.branch) == node)
            for mark in sorted(on_branch, key=lambda mark: -chain.site_time[mark]):
                assert marks.change[mark] == marks.state[mark] - states[node, marks.site[mark]]
                states[node, marks.site[mark]] = marks.state[mark]
        np.testing.assert_array_equal(chain.mutant_nodes(), states[:-1])
    assert len(marks.site) > 60


@given(st.integers(1, 5), st.integers(0, 10_000))
def test_the_best_changes_match_an_enumeration(n_cells, seed):
    rng = np.random.default_rng(seed)
    tree, gains = random_tree(rng, n_cells, 3), rng.uniform(-1, 1, (n_cells, 4))
    states = np.array(list(itertools.product((0, 1), repeat=tree.n_nodes)))
    n_changes = (states != np.where(tree.parent < 0, 0, states[:, tree.parent])).sum(axis=1)
    best = (states[:, :n_cells] @ gains - 0.3 * n_changes[:, None]).max(axis=0).sum()
    nodes, sites, kinds = best_changes(tree, gains, 0.3)
    earned = (tree.membership(nodes) * gains[:, sites] * (2 * kinds - 1)).sum()
    assert earned - 0.3 * len(nodes) == pytest.approx(best, abs=1e-3)


def test_the_weight_of_a_doublet_is_the_sum_over_pairs_of_nodes():
    rng = np.random.default_rng(0)
    log_odds = np.float32(rng.normal(0, 2, (6, 15)))
    chain = run(log_odds, 1, rng, burn_in=0, has_further_events=False)._chain
    states = np.zeros((12, 15), dtype=bool)
    states[:-1] = chain.mutant_nodes()
    _, pairs = weigh_pairs(chain, scores_as_copies(chain, states[:-1], log_odds))

    def path(node):
        return {node} | (path(chain.parent[node]) if node != chain.root else set())

    for cell in range(6):
        scores = [
            log_odds[cell] @ (states[a] | states[b])
            for a, b in itertools.combinations(set(range(11)) - {cell}, 2)
            if a not in path(b) and b not in path(a)
        ]
        assert special.logsumexp(pairs[:, cell]) == pytest.approx(special.logsumexp(scores), 1e-4)
