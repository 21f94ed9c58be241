"""The whole command as a method, and the studies behind the figures in the docs."""

import numpy as np
import pandas as pd
import pytest

import scistree_bench as sb
from scistree_bench import InputError
from scistree_bench.baselines.sitka import paper_figures
from scistree_bench.io.stored.npz import write_npz
from scistree_bench.methods.registry import named_method
from scistree_bench.study.execute import execute
from scistree_bench.study.plan import make_plan

from support import REPOSITORY, shared

STUDIES = {
    "speed": 24,
    "scale": 13,
    "panel_speed": 18,
    "growth": 30,
    "costs": 27,
    "doublet_calls": 200,
    "posterior": 30,
    "sitka_sa609": 16,
    "sitka_errors": 60,
    "sitka_scans": 4,
    "sitka_snvs": 15,
    "sphyr_exact": 12,
}
NEED_DATA = ("speed", "panel_speed", "costs", "posterior", "sitka_sa609", "sphyr_exact")


def outcomes(tmp_path, *overrides):
    return [execute(job, tmp_path / "log", str) for job in make_plan(overrides).jobs]


@pytest.mark.parametrize(("name", "n_jobs"), STUDIES.items())
def test_a_study_can_be_planned(name, n_jobs, tmp_path):
    (tmp_path / "cellcoal").mkdir()
    data = [f"data.path={tmp_path}"] * (name in NEED_DATA)
    assert len(make_plan([f"study={name}", *data]).jobs) == n_jobs


@pytest.mark.parametrize(
    ("data", "method", "options", "flags"),
    [
        ({}, "spr", {"prior": "hwe", "ado": 0.4}, ""),
        ({"observation": "calls", "doublet_rate": 0.1}, "spr", {"fp": 0.02}, "--doublets 2"),
        ({"data": "panel", "n_cells": 300}, "clonal", {}, ""),
    ],
)
def test_the_command_gives_what_its_method_gives(data, method, options, flags):
    data, _ = sb.simulate(**{"n_cells": 20} | data)
    own = {"doublets": 2} if flags else {}
    direct = sb.infer(data, method, threads=1, seed=4, **options, **own)
    command = named_method("command", method=method, flags=flags)
    whole = sb.infer(data, command, threads=1, seed=4, **options)
    assert (whole.tree, whole.doublets) == (direct.tree, direct.doublets)
    np.testing.assert_equal(whole.genotypes, direct.genotypes)
    assert whole.log_likelihood == pytest.approx(direct.log_likelihood)
    assert whole.seconds > whole.details["inference_seconds"] > 0


def test_a_row_has_the_costs_of_the_process_and_of_each_step(tmp_path):
    options = "input=probabilities", "steps=true", "interruptions=1", "instructions=portable"
    (outcome,) = outcomes(
        tmp_path,
        "study=custom",
        "data.n_cells=12",
        "method=command",
        *(f"method.{option}" for option in options),
    )
    steps = "inference reading log_odds fit metrics pair_scores writing plotting interruption"
    keys = [*(f"{step}_seconds" for step in steps.split()), "peak_mb", "join_gb_s", "proof_gb_s"]
    assert all(outcome["figures"][key] > 0 for key in keys)
    assert outcome["figures"]["genotype_accuracy"] > 0.9


def test_the_command_gets_no_file_that_holds_what_was_hidden(tmp_path):
    write_npz(path := tmp_path / "reads.npz", sb.simulate(n_cells=8)[0])
    chosen = "study=custom", "data=file", f"data.path={path}", "method=command"
    whole, hidden = outcomes(tmp_path, *chosen, f"method.file={path}", "data.held_out=0,0.2")
    assert (whole["status"], hidden["status"]) == ("ok", "skipped")
    assert "does not hold this job's data" in hidden["reason"]


@pytest.mark.parametrize("options", [{"method": "command"}, {"flags": "'"}, {"repeats": 0}])
def test_bad_options_of_the_command_are_refused(options):
    with pytest.raises(InputError, match=next(iter(options))):
        named_method("command", **options)


def test_the_markers_tree_improves_shallow_snvs(tmp_path):
    small = "data.n_cells=120", "data.n_markers=40", "data.n_sites=100", "method.scans=100"
    alone, *placed = outcomes(tmp_path, "study=sitka_snvs", "replicates=1", *small)
    errors = [1 - each["figures"]["genotype_accuracy"] for each in (alone, *placed)]
    assert errors[0] > errors[1] > errors[2]


def test_an_exact_completion_explains_every_call_or_says_that_none_does(tmp_path):
    data = f"data.path={shared('data/sphyr/k-dp').parents[1]}", "data.sample=m25_n25_s7_k1_loss0.4"
    none, one = outcomes(tmp_path, "study=sphyr_exact", *data, "method.losses=0,1")
    assert none["reason"] == "no tree explains every call with losses=0"
    assert one["figures"]["genotype_accuracy"] == 1


def test_the_sitka_papers_figures_follow_from_the_rows():
    def rows(name):
        return pd.read_csv(REPOSITORY / f"reports/sitka/sitka_{name}/results.csv")

    page = (REPOSITORY / "docs/sitka.md").read_text()
    cells = paper_figures.s10(rows("s10")).to_numpy().tolist()
    cells += paper_figures.s72(rows("s72")).loc[["sitka", "bme"], "score"].to_numpy().tolist()
    assert all(f"| {mean:.2f} ± {deviation:.2f} |" in page for mean, deviation in cells)
    for slopes in paper_figures.s130(rows("s130")).values():
        assert f"| {', '.join(f'{slope:.2f}' for slope in slopes)} |" in page
