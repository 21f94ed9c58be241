"""The sitka paper's simulators, against what their models imply."""

import numpy as np
import pytest
from scipy import stats

from scistree_bench.simulators.copy_number import (
    CopyNumberEvents,
    CopyNumberNoise,
    CopyNumberSimulation,
)
from scistree_bench.simulators.mutations import MarkerViolations
from scistree_bench.simulators.trees import BetaSplitting, Coalescent

import reference

NO_NOISE = {"fp": 0, "fn": 0, "doubling": 0, "jitter": 0}


def noisy(copies, chromosome=None, **rates):
    chromosome = np.zeros(copies.shape[1], dtype=int) if chromosome is None else chromosome
    noise = CopyNumberNoise(**NO_NOISE | rates)
    return noise.apply(np.random.default_rng(0), copies.astype(np.int16), chromosome)


@pytest.mark.parametrize(("alpha", "beta"), [(0, 0), (8, 1), (-0.6, -0.6)])
def test_the_first_split_is_beta_binomial(alpha, beta):
    rng, model = np.random.default_rng(0), BetaSplitting(alpha, beta)
    trees = [model.sample(rng, 8).tree for _ in range(1500)]
    smaller = np.bincount([min(t.sizes[t.children[t.root]]) for t in trees], minlength=5)[1:]
    left = stats.betabinom(6, alpha + 1, beta + 1).pmf(range(7))
    expected = np.append(left[:3] + left[:3:-1], left[3])
    assert stats.chisquare(smaller, 1500 * expected).pvalue > 0.001


def test_a_cell_has_two_change_points_for_each_event_above_it():
    events = CopyNumberEvents(per_branch=3, mean_bins=5, loss_share=0, chromosome_gain=0)
    simulation = CopyNumberSimulation(
        100, 50_000, 1, BetaSplitting(trunk=0), events, CopyNumberNoise(**NO_NOISE)
    )
    data, truth = simulation.generate(0)
    changes = np.diff(data.observations.copy_numbers, axis=1) != 0
    np.testing.assert_array_equal(changes, truth.genotypes)
    n_events = 3 * (truth.tree.n_nodes - 1)
    assert changes.any(axis=0).sum() == pytest.approx(2 * n_events, rel=0.1)
    assert truth.breaks_infinite_sites.sum() < 0.05 * n_events


def test_uniform_noise_adds_and_removes_copies_and_doubling_takes_whole_cells():
    copies = np.full((2000, 50), 3)
    assert set(np.unique(added := noisy(copies, fp=0.1))) == {3, 4}
    assert added.mean() == pytest.approx(3.1, abs=0.005)
    assert noisy(copies, fn=0.2).var() == pytest.approx(3 * 0.2 * 0.8, abs=0.01)
    doubled = noisy(copies, doubling=0.3)
    assert not np.ptp(doubled, axis=1).any()
    assert (doubled == 6).mean() == pytest.approx(0.3, abs=0.03)


def test_jitter_moves_a_change_point_but_not_into_the_next_chromosome():
    copies = np.tile([2] * 5 + [3] * 5, (4000, 1))
    shifts = np.bincount((noisy(copies, jitter=0.6) == 2).sum(axis=1) - 3)
    assert stats.chisquare(shifts, 4000 * np.array([0.18, 0.24, 0.16, 0.24, 0.18])).pvalue > 0.001
    np.testing.assert_array_equal(noisy(copies, np.arange(10) // 5, jitter=1), copies)


def test_violations_hit_their_share_and_leave_the_best_possible_tree():
    timed = Coalescent(trunk=0).sample(np.random.default_rng(0), 40)
    clean, lossy, merged = (
        MarkerViolations(*shares).sample(np.random.default_rng(1), timed, 300)
        for shares in ((0, 0), (0.3, 0), (0, 0.3))
    )
    markers = clean.genotypes()
    clades = {frozenset(np.flatnonzero(column)) for column in markers.T if column.sum() > 1}
    assert reference.clades(clean.tree) == reference.clades(lossy.tree) == clades
    assert reference.clades(merged.tree) >= clades
    np.testing.assert_array_equal((lossy.genotypes() < markers).any(0), lossy.breaks_infinite_sites)
    assert (lossy.genotypes() <= markers).all()
    assert (merged.genotypes() >= markers).all()
    for genomes in (lossy, merged):
        assert genomes.breaks_infinite_sites.mean() == pytest.approx(0.3, abs=0.08)
