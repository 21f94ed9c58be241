"""The parts that `auto` adds to the posterior, each on data that needs it."""

from dataclasses import replace

import numpy as np
import pytest

import scistree_bench as sb
from scistree_bench.engine.posterior import consensus
from scistree_bench.likelihood.segments import segment_columns
from scistree_bench.methods import Problem, private_sites
from scistree_bench.model.dataset import Layer, named
from scistree_bench.model.observations import CopyNumbers, ReadCounts
from scistree_bench.simulators.mutations import FiniteSites, LossAndRecurrence
from scistree_bench.simulators.observations import HardCalls, Reads, ReadsWithPoorCells
from scistree_bench.simulators.segments import SegmentSimulation
from scistree_bench.simulators.simulation import Simulation
from scistree_bench.simulators.trees import Coalescent
from scistree_bench.study.real.source import RealData

from support import shared


def infer(data, method="posterior", **options):
    short = {"sweeps": 90} if method == "posterior" else {}
    return sb.infer(data, method, threads=1, **short | options)


def n_errors(truth, result):
    return np.count_nonzero((truth.genotypes > 0) != result.genotypes)


@pytest.mark.parametrize(
    ("mutations", "kind"), [(FiniteSites(0.6), "gain"), (LossAndRecurrence(1, 0.1, 0.02), "loss")]
)
def test_further_events_are_found_and_stored(mutations, kind, tmp_path):
    data, truth = Simulation(50, 200, mutations=mutations).generate(31)
    result = infer(data, further_events=True)
    assert n_errors(truth, result) < 0.4 * n_errors(truth, infer(data))
    assert max(["gain", "loss"], key=lambda each: result.details[f"{each}_rate"]) == kind
    assert np.array_equal(result.events.genotypes(), result.genotypes)
    events = result.event_table()
    further = events[events.index.duplicated() & (events["probability"] > 0.9)]
    assert (further["event"] == kind).mean() > 0.8
    is_broken = dict(zip(truth.site_names, truth.breaks_infinite_sites, strict=True))
    assert np.mean([is_broken[site] for site in further.index]) > 0.9
    result.save(tmp_path)
    assert sb.load(tmp_path).event_table().equals(events)


def test_without_such_events_their_rates_fall_and_threads_change_nothing():
    data, _ = Simulation(40, 200).generate(31)
    result, other = (sb.infer(data, "auto", threads=threads) for threads in (1, 2))
    assert result.details["gain_rate"] < 0.03
    assert not result.doublets
    assert (result.newick(), result.details) == (other.newick(), other.details)


def test_doublets_get_probabilities_and_keep_one_row(tmp_path):
    data, truth = Simulation(60, 400, doublet_rate=0.1).generate(1)
    result = infer(data, doublets="auto")
    scores = sb.score(truth, result)
    assert scores["doublet_precision"] == 1
    # A doublet of close relatives leaves no sign, so the search's own finder is the yardstick.
    assert (
        scores["doublet_recall"]
        >= sb.score(truth, infer(data, "spr", doublets="auto"))["doublet_recall"]
        > 0
    )
    assert result.genotypes.shape == (60, 400)
    result.save(tmp_path)
    loaded = sb.load(tmp_path)
    assert loaded.doublet_table().equals(result.doublet_table())
    assert np.array_equal(loaded.doublet_probabilities, result.doublet_probabilities)


@pytest.mark.parametrize("kind", ["reads", "calls"])
def test_cells_with_much_dropout_are_allowed_for(kind):
    observation = ReadsWithPoorCells(15, ado=0.05) if kind == "reads" else HardCalls(0.002, 0.03)
    data, truth = Simulation(50, 300, observation=observation).generate(31)
    if kind == "calls":
        data.observations.calls[:10] *= np.random.default_rng(0).random((10, 300)) > 0.55
    alike, apart = (infer(data, further_events=True, cell_dropout=each) for each in (False, True))
    assert n_errors(truth, apart) < n_errors(truth, alike)


@pytest.mark.parametrize("n_bins", [None, 30])
def test_copy_number_is_evidence_for_the_tree(n_bins):
    data, truth = SegmentSimulation(
        50, 100, 120, n_chromosomes=4, n_bins=n_bins, coverage=4
    ).generate(31)
    alone, both = (infer(data, further_events=True, copy_number=each) for each in (False, True))
    assert sb.score(truth, both)["tree_accuracy"] > sb.score(truth, alone)["tree_accuracy"] + 0.05
    assert both.genotypes.shape == (50, 100)
    assert both.copy_numbers is None


@pytest.mark.parametrize("n_bins", [10, 200])
def test_a_segment_counts_once_however_many_bins_it_has(n_bins):
    rng = np.random.default_rng(0)
    copies = np.full((40, 3 * n_bins), 2)
    copies[:10, : 2 * n_bins], copies[20:30, n_bins:] = 1, 3
    if n_bins > 10:
        copies += rng.choice([-1, 0, 1], copies.shape, p=[0.005, 0.99, 0.005])
    bins = tuple(f"chr1:{number}001-{number + 1}000" for number in range(1, 3 * n_bins + 1))
    sites = "chr1:1500", f"1:{3 * n_bins}500", "chr2:1500"
    data = named(ReadCounts(*np.ones((2, 40, 3), dtype=int)), None, sites)
    shuffled = rng.permutation(len(bins))
    layer = Layer(CopyNumbers(copies[:, shuffled]), tuple(bins[number] for number in shuffled))
    columns = segment_columns(replace(data, other_layers=(layer,)))
    carriers = [np.flatnonzero(column == 1).tolist() for column in columns.calls.T]
    assert carriers == [[*range(10)], [*range(20, 30)]]
    assert columns.loses_copies.tolist() == [True, False, False]


def test_simulated_events_span_sites_and_take_mutations_along():
    data, truth = SegmentSimulation(copy_number_error=0, seq_error=0).generate(0)
    copies = data.layers["copy-number"].observations.copy_numbers
    reads, is_changed = data.observations, copies != 2
    assert (is_changed[:, 1:] & is_changed[:, :-1]).sum() > 0.8 * is_changed.sum()
    assert truth.breaks_infinite_sites.any()
    assert not reads.alt_reads[truth.genotypes == 0].any()
    for number in (1, 2, 3):
        depths = (reads.ref_reads + reads.alt_reads)[copies == number]
        assert depths.mean() == pytest.approx(5 * number * 0.8**0.5, rel=0.1)


def test_a_few_draws_are_said_to_be_no_posterior():
    data, _ = Simulation(20, 50).generate(0)
    assert any("not a posterior" in text for text in infer(data, sweeps=3).warnings)


def test_chains_run_on_until_they_agree():
    data, _ = Simulation(30, 100, observation=Reads(1)).generate(0)
    assert not infer(data, sweeps=4).details["chains_agree"]
    assert infer(data, sweeps=4, until_agreed=True, time_limit=120).details["chains_agree"]


def test_scarlets_simulations_from_reads_alone_and_with_profiles():
    wrong = []
    for number in range(3):
        stem = shared("data/scarlet") / f"sim{number}"
        true = np.loadtxt(f"{stem}_true_genotypes.txt", skiprows=2) > 0
        data = sb.read(f"{stem}_reads.csv")
        both = replace(data, cell_table={}), data
        wrong.append([(infer(each, "auto").genotypes != true).sum() for each in both])
    alone, with_profiles = np.mean(wrong, axis=0)
    assert with_profiles < min(33, alone - 3)
    assert alone < 40


@pytest.mark.parametrize(
    ("labels", "columns"),
    [
        ([3, 3, 0, 0, 7], [[0, 0, 1, 1, 0], [1, 1, 0, 0, 0]]),
        (["B", "NA", "B", "", "A"], [[1, -1, 1, -1, 0]]),
        ([0, 1, 2, 3, 4], None),
        (["A", "A", "A", "", ""], None),
    ],
)
def test_a_profile_that_some_cells_share_is_a_column(labels, columns):
    data = named(ReadCounts(*np.ones((2, 5, 3), dtype=int)), None, None)
    found = segment_columns(replace(data, cell_table={"copy_number_profile": np.array(labels)}))
    assert (found and found.calls.T.tolist()) == columns


def test_colonies_at_low_depth_do_not_get_losses_for_wrong_branch_lengths():
    folder = shared("data/foetal-colonies").parent
    data, _ = RealData(str(folder), "foetal-colonies", coverage=2).generate(1)
    assert infer(data, further_events=True, sweeps=60, seed=1).details["loss_rate"] < 1


def test_scistreecnas_simulation():
    path = shared("data/scistreecna/n100_s2.npz")
    _, truth = sb.simulate("data=file", path=str(path))
    scores = sb.score(truth, infer(path, "auto"))
    assert scores["tree_accuracy"] > 0.55
    assert scores["genotype_accuracy"] > 0.993


@pytest.mark.parametrize("further_events", [False, True])
def test_counting_private_sites_gives_what_sampling_them_does(further_events, monkeypatch):
    data, truth = Simulation(30, 1500, tree=Coalescent(1000), observation=Reads(14)).generate(31)
    sampled = infer(data, further_events=further_events)
    monkeypatch.setattr(private_sites, "_LEAST_SITES", 0)
    assert len(private_sites.private_sites(Problem(data).evidence).sites) > 750
    counted = infer(data, further_events=further_events)
    assert np.array_equal(counted.events.genotypes(), counted.genotypes)
    assert n_errors(truth, counted) <= 1.2 * n_errors(truth, sampled) + 5
    apart = counted.genotype_probability_table() - sampled.genotype_probability_table()
    assert (apart.abs() > 0.2).sum().sum() < 30
    assert abs(np.log(counted.details["growth_estimate"] / sampled.details["growth_estimate"])) < 1


def test_clades_as_sums_of_keys_give_the_same_support(monkeypatch):
    data, truth = Simulation(40, 200, observation=Reads(3)).generate(31)
    as_bits = infer(data, further_events=True)
    sure = {frozenset(as_bits.tree.cells_below(n)): s for n, s in enumerate(as_bits.support)}
    monkeypatch.setattr(consensus, "MOST_CELLS_AS_BITS", 0)
    as_keys = infer(data, further_events=True)
    found = {frozenset(as_keys.tree.cells_below(n)): s for n, s in enumerate(as_keys.support)}
    assert all(found[clade] == sure[clade] for clade in found.keys() & sure.keys())
    assert all(clade in found for clade, support in sure.items() if support > 0.95)
    assert n_errors(truth, as_keys) <= 1.1 * n_errors(truth, as_bits)
