"""The time limit and the refusal for memory. Time here passes only when the clock is read."""

import logging
import re
from dataclasses import replace

import numpy as np
import pytest

import scistree_bench as sb
from scistree_bench.engine.core import progress as progress_module
from scistree_bench.engine.core.progress import Progress
from scistree_bench.engine.start.dividing import start_tree
from scistree_bench.methods import Estimate, Method, Problem
from scistree_bench.methods.registry import named_method
from scistree_bench.methods.solve import prepare
from scistree_bench.model.dataset import subset
from scistree_bench.model.runtime import memory

ENDLESS = 10**6


class FakeTime:
    now, step = 0.0, 0.0

    def __call__(self):
        self.now += self.step
        return self.now


@pytest.fixture
def time(monkeypatch):
    monkeypatch.setattr(progress_module, "perf_counter", fake := FakeTime())
    return fake


@pytest.fixture(scope="module")
def data():
    return {
        "reads": sb.simulate(n_cells=30, n_sites=60, seed=1)[0],
        "calls": sb.simulate("data/observation=calls", n_cells=30, n_sites=40, seed=1)[0],
        "panel": sb.simulate("data=panel", n_cells=600, seed=1)[0],
        "copies": sb.simulate("data=copy_number", n_cells=20, seed=1)[0],
    }


@pytest.mark.parametrize(
    ("kind", "method", "options", "step"),
    [
        ("reads", "spr", {"kicks": ENDLESS}, 0.02),
        ("reads", "nni", {"kicks": ENDLESS}, 0.02),
        ("calls", "spr", {"kicks": ENDLESS, "bootstrap": ENDLESS}, 0.02),
        ("reads", "spr", {"kicks": ENDLESS, "read_model": "learned"}, 0.1),
        ("panel", "spr", {"kicks": ENDLESS, "read_model": "learned", "doublets": "auto"}, 0.1),
        ("panel", "clonal", {}, 0.5),
        ("panel", "auto", {}, 0.5),
        ("reads", "auto", {}, 0.1),
        ("reads", "posterior", {}, 0.1),
        ("calls", "sitka", {"scans": ENDLESS}, 0.02),
        ("calls", "sitka", {"scans": ENDLESS, "estimator": "trace"}, 0.02),
        ("calls", "sphyr", {"restarts": ENDLESS}, 0.02),
    ],
)
def test_every_method_ends_near_the_limit(time, data, caplog, kind, method, options, step):
    time.step = step
    result = sb.infer(data[kind], method, time_limit=20, threads=1, **options)
    assert 10 <= time.now <= 1.2 * 20 + 3
    assert result.details["timed_out"]
    assert caplog.text.count("the time limit ended the search") == 1
    assert any("time limit" in warning for warning in result.warnings)
    assert result.genotypes.any()


@pytest.mark.parametrize("method", ["spr", "nj", "clonal", "sitka"])
def test_a_limit_that_is_not_reached_changes_nothing(time, data, method):
    time.step, options = 1e-5, {"scans": 40} if method == "sitka" else {}
    free, limited = (sb.infer(data["calls"], method, time_limit=t, **options) for t in (None, 60))
    assert (limited.tree, limited.warnings) == (free.tree, free.warnings)


@pytest.mark.parametrize(("kind", "distance"), [("reads", "expected"), ("copies", "copy-number")])
def test_neighbour_joining_falls_back_on_the_start_tree(time, data, kind, distance):
    time.step = 1
    result = sb.infer(data[kind], "nj", distance=distance, time_limit=1)
    assert result.details["timed_out"]
    assert result.tree == sb.infer(data[kind], "nj").tree


def test_a_late_start_tree_still_has_its_first_division(time, data):
    evidence, progress = Problem(data["panel"]).evidence, Progress(1)
    whole, time.step = start_tree(evidence), 10
    late = start_tree(evidence, progress=progress)
    assert late.n_cells + 1 < late.n_nodes < whole.n_nodes / 1.5


class Slow(Method):
    """Takes ten seconds, or what it is given."""

    def __init__(self, time):
        self.time, self.given = time, []

    def fit(self, problem):
        self.given.append(left := problem.seconds_left)
        self.time.now += min(10, left)
        return Estimate(start_tree(problem.evidence), details={"timed_out": left < 10})


@pytest.mark.parametrize(("limit", "n_done"), [(15, 0), (45, 3), (100, 5)])
def test_the_bootstrap_counts_only_whole_samples(time, data, tmp_path, limit, n_done):
    method = Slow(time)
    result = sb.infer(data["reads"], method, time_limit=limit, bootstrap=5)
    assert method.given == list(range(limit, 0, -10))[:6]
    assert result.details["bootstrap_samples"] == n_done
    assert any(f"after {n_done} of 5" in each for each in result.warnings) == (n_done < 5)
    result.save(tmp_path / "out")
    assert (tmp_path / "out/support.tsv").exists() == bool(n_done)
    if n_done:
        unhurried = sb.infer(data["reads"], method, bootstrap=n_done)
        np.testing.assert_array_equal(result.support, unhurried.support)


def test_the_preparation_uses_the_same_clock_and_leaves_the_method_time(time, data):
    time.step = 0.1
    problem = prepare("spr", named_method("spr"), Problem(data["calls"], time_limit=10))
    assert 3 < replace(problem, seed=1).seconds_left < 5


def test_a_phase_tells_the_time_left(time, caplog):
    caplog.set_level(logging.INFO, "scistree_bench")
    for limit, left in ((None, "3 min"), (50, "30 s")):
        phase = Progress(limit).phase(10)
        time.now += 20
        phase.report("work", 1)
        assert caplog.messages[-1] == f"  20 s  work; about {left} left"


def test_a_schedule_follows_the_clock_only_once_it_is_behind(time):
    phase = Progress(100).phase(1000)
    time.now = 5
    assert phase.share_done(10) == 0.01
    time.now = 60
    assert phase.share_done(100) == 0.6


@pytest.mark.parametrize("method", ["nj", "sphyr"])
def test_a_refusal_for_memory_names_what_does_fit(monkeypatch, data, method):
    panel, chosen = data["panel"], named_method(method)
    monkeypatch.setattr(memory, "_NOT_WORTH_ASKING", 0)
    monkeypatch.setattr(memory, "available_memory", lambda: 500_000)
    with pytest.raises(sb.InputError, match="GB of memory") as refusal:
        sb.infer(panel, method)
    most = int(re.search(r"at most (\d+) cells", str(refusal.value))[1])
    prepare(method, chosen, Problem(subset(panel, np.arange(most))))
    with pytest.raises(sb.InputError):
        prepare(method, chosen, Problem(subset(panel, np.arange(most + 100))))


def test_a_refusal_for_memory_names_a_method_that_fits(monkeypatch, data):
    monkeypatch.setattr(memory, "_NOT_WORTH_ASKING", 0)
    monkeypatch.setattr(memory, "available_memory", lambda: 3_000_000)
    with pytest.raises(sb.InputError, match="--method clonal, or a larger machine"):
        sb.infer(data["panel"], "nj")


def test_sphyr_out_of_time_gives_its_first_tree_unless_clusters_were_asked_for(time, data):
    time.step = 1
    free = sb.infer(data["calls"], "sphyr", time_limit=1)
    assert free.details["timed_out"]
    assert free.log_likelihood >= sb.infer(data["calls"], "nj").log_likelihood
    held = sb.infer(data["calls"], "sphyr", time_limit=1, cell_clusters=4)
    assert len(np.unique(held.genotypes, axis=0)) <= 4
