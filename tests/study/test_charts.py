"""What the figures of a report draw, read back from their axes."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from scistree_bench.report.build import write_report
from scistree_bench.report.charts.bound import draw_bound
from scistree_bench.report.charts.differences import draw_differences
from scistree_bench.report.charts.looks import series_looks
from scistree_bench.report.charts.means import draw_measures
from scistree_bench.report.charts.tradeoff import draw_tradeoff
from scistree_bench.report.measures import all_measures, summarise
from scistree_bench.report.rows import read_rows

MEASURES = {measure.key: measure for measure in all_measures()}
PEER = "external/scistree2"


def table_of(**columns):
    table = pd.MultiIndex.from_product(columns.values(), names=list(columns)).to_frame(index=False)
    seconds, tree, errors = np.random.default_rng(0).uniform(0.1, 0.9, (3, len(table)))
    figures = {"seconds": seconds, "tree_accuracy": tree, "genotype_accuracy": 1 - errors / 50}
    return table.assign(status="ok", reason="", data="coalescent", **figures)


def loaded(folder, table):
    table.to_csv(folder / "results.csv", index=False)
    rows = read_rows(folder / "results.csv")
    return rows, summarise(rows)


def dots(axes):
    return np.concatenate([line.get_ydata() for line in axes.lines if line.get_alpha()])


def with_marker(axes, marker):
    (line,) = (each for each in axes.lines if each.get_marker() == marker and not each.get_alpha())
    return line


@pytest.mark.parametrize("key", ["tree_accuracy", "seconds"])
def test_every_replicate_is_a_dot_within_the_axes(tmp_path, key):
    table = table_of(method=["spr", "nj"], seed=range(8), **{"data.n_cells": [10, 20, 30]})
    table.loc[0, key] = 0.001
    (axes,) = draw_measures(*loaded(tmp_path, table), [MEASURES[key]]).axes
    assert np.sort(dots(axes)) == pytest.approx(np.sort(table[key]))
    low, high = axes.get_ylim()
    assert low < 0.001 < table[key].max() < high


def test_the_usual_series_differ_without_their_colours(tmp_path):
    methods = ["auto", "posterior", "spr", "nj", "true_tree", PEER, "external/cellphy"]
    looks = series_looks(loaded(tmp_path, table_of(method=methods, seed=[1]))[0])
    assert len({look["marker"] for look in looks.values()}) == len(methods)
    dashed = {name: look["linestyle"] for name, look in looks.items() if look["linestyle"] != "-"}
    assert set(dashed) == {"nj", PEER, "external/cellphy"}
    assert len(set(dashed.values())) == 3
    assert looks["auto"]["linewidth"] > 2 * looks["spr"]["linewidth"]


def test_differences_are_taken_within_each_data_set(tmp_path):
    table = table_of(method=["spr", PEER, "true_tree"], seed=range(5))
    table.loc[9, "status"] = "timeout"
    rows, summary = loaded(tmp_path, table.sample(frac=1, random_state=0))
    (axes,) = draw_differences(rows, summary, MEASURES["tree_accuracy"], PEER).axes
    expected = table["tree_accuracy"][:4].to_numpy() - table["tree_accuracy"][5:9].to_numpy()
    assert np.sort(dots(axes)) == pytest.approx(np.sort(expected))
    assert with_marker(axes, "s").get_ydata() == pytest.approx([expected.mean()])
    assert "ScisTree2" in axes.get_ylabel()


def test_the_bound_is_a_ratio_beside_the_published_one(tmp_path):
    settings = {"data.n_cells": [100, 300, 1000], "data.observation.coverage": [10]}
    table = table_of(method=["spr"], **{"method.bound": [False, True]}, **settings, seed=range(4))
    table["moves_evaluated"] = np.where(table["method.bound"], 10, 700)
    of_time, of_moves = draw_bound(*loaded(tmp_path, table)).axes
    without, with_bound = table["seconds"].to_numpy().reshape(2, 3, 4)
    assert with_marker(of_time, "s").get_ydata() == pytest.approx(
        stats.gmean(without / with_bound, 1)
    )
    assert with_marker(of_moves, "s").get_ydata() == pytest.approx([70] * 3)
    assert with_marker(of_time, "^").get_xydata().tolist() == [[100, 2.81], [1000, 16.8]]
    assert draw_bound(*loaded(tmp_path, table[table["method.bound"]])) is None


def test_accuracy_against_time_names_each_method_apart_and_those_without_a_result(tmp_path):
    table = table_of(method=["auto", "spr", "nni", "nj", "external/scite"], seed=range(3))
    table.loc[table["method"].isin(["spr", "nni"]), ["seconds", "tree_accuracy"]] = 0.5
    table.loc[table["method"] == "external/scite", "status"] = "timeout"
    figure = draw_tradeoff(*loaded(tmp_path, table), [MEASURES["tree_accuracy"]])
    names = figure.axes[0].texts
    assert {name.get_text() for name in names} == {"auto", "spr", "nni", "nj"}
    boxes = [name.get_window_extent() for name in names]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert "limits: SCITE" in figure.get_supxlabel().replace("\n", " ")


def test_figures_show_the_chosen_series_and_tables_all(tmp_path, cli):
    table = table_of(method=["spr", "upgma", PEER], seed=range(3))
    loaded(tmp_path, table.drop(columns=["seconds", "genotype_accuracy"]))
    assert cli("report", tmp_path, "--series", "sprr")[0] == 2
    report = write_report(tmp_path, "t", series=["spr"]).parent
    for name in ("tree_accuracy.svg", "tree_accuracy_paired.svg"):
        assert "spr" in (text := (report / name).read_text())
        assert "upgma" not in text
    assert "upgma" in (report / "accuracy.md").read_text()
