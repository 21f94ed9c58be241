"""The simulators against theory, and against CellCoal's own data."""

import numpy as np
import pytest
from scipy import stats

import scistree_bench
from scistree_bench.model.dataset import named
from scistree_bench.model.errors import InputError
from scistree_bench.model.observations import Calls, Likelihoods, Probabilities, ReadCounts
from scistree_bench.simulators.mutations import (
    ALT,
    LOST,
    REF,
    FiniteSites,
    Genomes,
    InfiniteSites,
    RecurrenceAndLoss,
)
from scistree_bench.simulators.noise import AddedNoise
from scistree_bench.simulators.observations import HardCalls, Reads
from scistree_bench.simulators.simulation import Simulation
from scistree_bench.simulators.trees import Coalescent, PerturbedClock

import reference
from support import shared

N_ENTRIES = 200_000


@pytest.fixture
def rng():
    return np.random.default_rng(11)


def leaf_depths(timed):
    return timed.tree.sum_above(timed.lengths)[: timed.tree.n_cells]


def genomes_of(*cells):
    """Cells with the same pair of alleles at every site."""
    alleles = np.array(cells, dtype=np.int8).T[:, :, None].repeat(N_ENTRIES, axis=2)
    return Genomes(alleles, np.zeros(N_ENTRIES, dtype=bool))


def test_coalescent_lengths_follow_the_neutral_spectrum(rng):
    """The expected length of the branches with i cells below them is 2 / i."""
    trees = [Coalescent(trunk=0.5).sample(rng, 8) for _ in range(4000)]
    lengths = np.mean([np.bincount(t.tree.sizes, t.lengths)[1:] for t in trees], axis=0)
    height = 2 * (1 - 1 / 8)
    np.testing.assert_allclose(lengths, [*(2 / np.arange(1, 8)), 0.5 * height], rtol=0.1)
    assert np.ptp(leaf_depths(trees[0])) < 1e-12


def test_all_pairs_are_equally_likely_to_merge(rng):
    trees = [Coalescent().sample(rng, 4).tree for _ in range(3000)]
    counts = {tree: trees.count(tree) for tree in set(trees)}
    # Of the 18 histories, each of the three balanced trees has two.
    histories = [2 if sorted(tree.sizes)[-3:] == [2, 2, 4] else 1 for tree in counts]
    assert len(counts) == 15
    assert stats.chisquare(list(counts.values()), np.multiply(histories, 3000 / 18)).pvalue > 0.001


def test_growth_gives_the_gompertz_time_to_a_common_ancestor(rng):
    times = [Coalescent(growth=5).sample(rng, 2).lengths[0] for _ in range(2000)]
    assert stats.kstest(times, lambda t: 1 - np.exp(-np.expm1(5 * t) / 5)).pvalue > 0.001


def test_the_perturbed_clock():
    clock = PerturbedClock(0).sample(np.random.default_rng(1), 300)
    perturbed = PerturbedClock(0.1).sample(np.random.default_rng(1), 300)
    np.testing.assert_allclose(leaf_depths(clock), 1)
    assert (
        stats.kstest((perturbed.lengths - clock.lengths)[:-1], "uniform", (0, 0.1)).pvalue > 0.001
    )


def test_mutations_fall_on_branches_by_their_length(rng):
    timed = Coalescent().sample(rng, 6)
    genotypes = InfiniteSites().sample(rng, timed, 20_000).genotypes()
    clades = timed.tree.membership(np.arange(timed.tree.n_nodes))
    counts = [(genotypes == clade[:, None]).all(axis=0).sum() for clade in clades.T]
    assert stats.chisquare(counts, 20_000 * timed.lengths / timed.lengths.sum()).pvalue > 0.001


@pytest.mark.parametrize("model", [FiniteSites(0.3), RecurrenceAndLoss(0.3, 0)])
def test_exactly_the_flagged_share_may_break_infinite_sites(model, rng):
    genomes = model.sample(rng, Coalescent().sample(rng, 20), 500)
    genotypes, flagged = genomes.genotypes(), genomes.breaks_infinite_sites
    assert flagged.sum() == 150
    assert reference.has_conflict(genotypes)
    assert not reference.has_conflict(genotypes[:, ~flagged])
    assert genotypes.max() == (2 if isinstance(model, RecurrenceAndLoss) else 1)


def test_copies_are_lost_at_the_given_rate_but_never_the_last(rng):
    timed = PerturbedClock(0).sample(rng, 10)
    genomes = RecurrenceAndLoss(0, loss_rate=0.5).sample(rng, timed, 20_000)
    n_lost = (genomes.alleles == LOST).sum(axis=0)
    assert n_lost.max() == 1
    assert n_lost.mean() == pytest.approx(1 - np.exp(-0.5), abs=0.01)
    assert set(np.unique(genomes.genotypes()[n_lost == 1])) == {0, 2}
    intact = genomes.genotypes()[:, ~genomes.breaks_infinite_sites]
    assert intact.max() == 1
    assert not reference.has_conflict(intact[:, :500])


@pytest.mark.parametrize("coverage", [0.01, 2, 30])
@pytest.mark.parametrize("dispersion", [None, 2.0])
def test_depth_is_a_mixture_over_the_copies_that_survive(coverage, dispersion, rng):
    model = Reads(coverage, ado=0.36, seq_error=0, dispersion=dispersion)
    reads = model.sample(rng, genomes_of((REF, ALT)), [])
    mean, counts = coverage / 2, np.arange(200)
    of_copy = stats.nbinom(2, 2 / (2 + mean)) if dispersion else stats.poisson(mean)
    expected = 0.8 * of_copy.pmf(counts) + 0.2 * (counts == 0)
    for allele in (reads.ref_reads[0], reads.alt_reads[0]):
        found = np.bincount(allele, minlength=200)[:200] / N_ENTRIES
        np.testing.assert_allclose(found, expected, atol=min(0.004, coverage / 10))
    assert abs(np.corrcoef(reads.ref_reads[0], reads.alt_reads[0])[0, 1]) < 0.01


@pytest.mark.parametrize(
    ("options", "overdispersed"),
    [({}, False), ({"amplification_variance": 0.02}, True), ({"one_wrong_base": True}, True)],
)
def test_errors_reach_the_mutant_base_a_third_of_the_time(options, overdispersed, rng):
    model = Reads(60, ado=0, seq_error=0.03, amplification_error=0.1, **options)
    reads = model.sample(rng, genomes_of((REF, REF)), [])
    unchanged = 0.9 * 0.97 + 0.1 * 0.01
    assert reads.ref_reads.mean() == pytest.approx(60 * unchanged, rel=0.005)
    assert reads.alt_reads.mean() == pytest.approx(60 * (1 - unchanged) / 3, rel=0.02)
    assert (reads.alt_reads.var() > 1.05 * reads.alt_reads.mean()) == overdispersed


def test_a_lone_copy_gets_its_share_and_a_doublet_adds_reads(rng):
    genomes = genomes_of((LOST, ALT), (REF, REF), (REF, ALT))
    reads = Reads(10, ado=0, seq_error=0, lone_allele_share=0.8).sample(rng, genomes, [1])
    np.testing.assert_allclose(reads.ref_reads.mean(axis=1), [0, 15], atol=0.05)
    np.testing.assert_allclose(reads.alt_reads.mean(axis=1), [8, 5], atol=0.05)


@pytest.mark.parametrize(
    ("ternary", "expected"),
    [
        (False, [[0.98, 0.02, 0], [0.2, 0.8, 0], [0.2, 0.8, 0], [0.2, 0.8, 0]]),
        (True, [[0.98, 0.016, 0.004], [0.2, 0.64, 0.16], [0.004, 0.016, 0.98], [0.2, 0.64, 0.16]]),
    ],
)
def test_hard_calls_have_the_given_rates(ternary, expected, rng):
    genomes = genomes_of((REF, REF), (ALT, REF), (ALT, ALT), (REF, REF), (ALT, ALT))
    calls = HardCalls(0.02, 0.2, 0.1, ternary).sample(rng, genomes, [3]).calls
    found = np.array([np.bincount(row + 1, minlength=4) for row in calls]) / N_ENTRIES
    np.testing.assert_allclose(found, np.insert(0.9 * np.array(expected), 0, 0.1, 1), atol=0.004)


def test_added_noise_changes_and_masks_at_the_given_rates(rng):
    fives = np.full((400, 500), 5, dtype=np.uint8)
    changed = AddedNoise(0.3, 2).apply(rng, named(ReadCounts(fives, fives))).observations
    change = changed.ref_reads.astype(int) + changed.alt_reads - 10
    shares = np.bincount(change.ravel() + 2) / change.size
    np.testing.assert_allclose(shares, [0.075, 0.075, 0.7, 0.075, 0.075], atol=0.004)

    for observations in (
        ReadCounts(fives, fives),
        Calls(np.ones((400, 500), dtype=np.int8)),
        Probabilities(fives / 100),
        Probabilities(fives / 100, fives / 100),
        Likelihoods(-rng.random((3, 400, 500))),
    ):
        masked = AddedNoise(mask_rate=0.25).apply(rng, named(observations)).observations
        assert masked.missing().mean() == pytest.approx(0.25, abs=0.004)
    with pytest.raises(InputError, match="read_change_rate needs read counts"):
        AddedNoise(0.1).apply(rng, named(observations))


def read_statistics(ref, alt, genotypes):
    ref, alt, mutant = ref.astype(int), alt.astype(int), genotypes > 0
    depth = ref + alt
    covered = mutant & (depth > 0)
    return {
        "depth": np.bincount(np.minimum(depth, 25).ravel(), minlength=26) / depth.size,
        "fraction": np.histogram(alt[covered] / depth[covered], 7, (0, 1))[0] / covered.sum(),
        "error": alt[~mutant].sum() / depth[~mutant].sum(),
    }


@pytest.mark.parametrize("coverage", [10, 2, 0.5])
def test_reads_look_like_cellcoals(coverage):
    theirs = np.load(shared(f"data/cellcoal/n200_m1000_{coverage}x.npz"))
    data, truth = Simulation(observation=Reads(coverage)).generate(0)
    reads = data.observations
    ours = read_statistics(reads.ref_reads, reads.alt_reads, truth.genotypes)
    expected = read_statistics(theirs["ref_reads"], theirs["alt_reads"], theirs["true_genotypes"])
    np.testing.assert_allclose(ours["depth"], expected["depth"], atol=0.005)
    np.testing.assert_allclose(ours["fraction"], expected["fraction"], atol=0.015)
    assert ours["error"] == pytest.approx(expected["error"], rel=0.2)


@pytest.mark.parametrize(
    ("name", "growth"),
    [("n200_m1000_10x", 0), ("n500_m2500_10x", 0), ("n200_m1000_2x_growth", 100)],
)
def test_site_frequencies_look_like_cellcoals(name, growth, rng):
    """One tree is one draw, so CellCoal's spectrum must lie among ours."""
    genotypes = np.load(shared(f"data/cellcoal/{name}.npz"))["true_genotypes"]
    n_cells, n_sites = genotypes.shape

    def spectrum(sizes):
        return np.histogram(sizes, [1, 2, 5, 20, n_cells, n_cells + 1])[0] / n_sites

    trees = [Coalescent(growth).sample(rng, n_cells) for _ in range(200)]
    ours = [spectrum(timed.tree.sizes[timed.random_branches(rng, n_sites)]) for timed in trees]
    low, high = np.quantile(ours, [0.005, 0.995], axis=0)
    theirs = spectrum(genotypes.sum(axis=0))
    assert ((low <= theirs) & (theirs <= high)).all()


def test_a_seed_fixes_everything_and_each_part_has_its_own_stream():
    first, truth = Simulation(30, doublet_rate=0.1).generate(5)
    again, _ = Simulation(30, doublet_rate=0.1).generate(5)
    _, same_truth = Simulation(30, doublet_rate=0.1, observation=HardCalls()).generate(5)
    np.testing.assert_array_equal(first.observations.alt_reads, again.observations.alt_reads)
    np.testing.assert_array_equal(truth.genotypes, same_truth.genotypes)
    assert (truth.tree, truth.doublets) == (same_truth.tree, same_truth.doublets)
    assert (first.n_cells, len(truth.doublets), truth.tree.n_cells) == (30, 3, 33)
    assert Simulation(30, doublet_rate=0.1).generate(6)[1].tree != truth.tree


@pytest.mark.parametrize("tree", ["coalescent", "perturbed_clock"])
@pytest.mark.parametrize("mutations", ["infinite_sites", "finite_sites", "recurrence_and_loss"])
@pytest.mark.parametrize(("observation", "n_cells"), [("reads", 1), ("calls", 12)])
def test_the_parts_compose(tree, mutations, observation, n_cells):
    data, truth = scistree_bench.simulate(
        tree=tree, mutations=mutations, observation=observation, n_cells=n_cells, n_sites=40
    )
    assert (data.kind, data.n_cells, data.n_sites) == (observation, n_cells, 40)
    assert truth.breaks_infinite_sites.any() == (mutations != "infinite_sites")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_cells": 0}, "n_cells must be a whole number from 1 to"),
        ({"n_sites": 2.5}, "n_sites must be a whole number"),
        ({"coverage": -1}, "coverage must be a number above 0 and at most 100000"),
        ({"ado": 1.2}, "ado must be a number at least 0 and at most 1"),
        ({"growth": "fast"}, "growth must be a number at least 0"),
        ({"doublet_rate": 2}, "doublet_rate must be a number at least 0 and at most 1"),
        ({"amplification_error": 0.1, "amplification_variance": 0.5}, "variance .* below 0.09"),
        ({"observation": "calls", "fn": -0.1}, "fn must be a number at least 0"),
        ({"covrage": 1}, "no config key .*coverage"),
        ({"n_cells": 10**6, "n_sites": 10**7}, "GB of memory"),
    ],
)
def test_an_impossible_parameter_is_named_with_its_range(settings, message):
    with pytest.raises(InputError, match=message):
        scistree_bench.simulate(**settings)
