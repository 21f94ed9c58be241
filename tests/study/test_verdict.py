"""The statistics of a report, from rows alone and without its figures."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from scistree_bench.report.build import write_report
from scistree_bench.report.charts.cases import draw_cases, suits_cases
from scistree_bench.report.charts.means import note_for
from scistree_bench.report.charts.reliability import pooled_bins, table_of_gaps
from scistree_bench.report.circumstances import circumstances
from scistree_bench.report.measures import all_measures, summarise
from scistree_bench.report.paired import choose_reference, compare
from scistree_bench.report.ranking import rank
from scistree_bench.report.rows import read_rows
from scistree_bench.report.tables import table_of_means, table_of_pairs
from scistree_bench.report.verdict import verdict_of

MEASURE = {measure.key: measure for measure in all_measures()}
HARDNESS = np.array([0.8, 0.7, 0.6, 0.5, 0.3, 0.2])
NOISE = np.array([0.01, -0.01, 0.02, -0.02, 0.005, -0.005])


def runs(method, values=HARDNESS, key="tree_accuracy", **columns):
    usual = {"method": method, "status": "ok", "reason": "", "data": "coalescent"}
    return pd.DataFrame(usual | {"seed": range(len(values)), key: values} | columns)


@pytest.fixture
def rows_of(tmp_path):
    def read(*tables):
        pd.concat(tables).to_csv(tmp_path / "results.csv", index=False)
        return read_rows(tmp_path / "results.csv")

    return read


def standings(rows):
    return rank(rows).set_index("series")


def sentence(rows):
    return verdict_of(rows, rank(rows), all_measures()).findings[0].sentence


def test_rows_pair_only_where_the_data_is_the_same(rows_of):
    rows = rows_of(runs("a", data_id=[*"123456"]), runs("b", data_id=[*"1234xy"]))
    assert compare(rows, "a")["pairs"].tolist() == [4]
    assert circumstances(rows)["other_data"] == ["this study"]
    rows = rows_of(runs("a", data_id="one"), runs("b", HARDNESS / 2, data_id="other"))
    assert compare(rows, "a").empty
    assert standings(rows).loc["b", "why"] == "no data set in common"


def test_rows_without_a_digest_pair_by_setting_and_seed(rows_of):
    rows = rows_of(runs("old"), runs("new", HARDNESS + NOISE, data_id=[*"abcdef"]))
    assert compare(rows, "old")["pairs"].tolist() == [6]
    assert not circumstances(rows)["other_data"]


def test_a_data_set_that_comes_twice_counts_once(rows_of):
    rows = rows_of(runs("a", data_id=[*"xyzxyz"]), runs("b", HARDNESS / 2, data_id=[*"xyzxyz"]))
    assert summarise(rows)["tree_accuracy_n"].tolist() == [3, 3]
    assert compare(rows, "a")["pairs"].tolist() == [3]
    rows = rows_of(runs("a", data_id="x"), runs("b", HARDNESS - 0.1 + NOISE, data_id="x"))
    assert standings(rows).loc["b", ["verdict", "why"]].tolist() == ["not settled", "one data set"]


def test_likelihoods_compare_under_one_model(rows_of):
    def gaps(*tables):
        return summarise(rows_of(*tables))["log_likelihood_gap"].tolist()

    def scored(method, own, prior, **more):
        return runs(method, [own], "log_likelihood", **{"errors.prior": prior}, **more)

    def new(method, own, common, model):
        return scored(method, own, "flat", common_log_likelihood=common, likelihood_id=model)

    assert gaps(new("a", -10, -50, "m"), new("b", -12, -49, "m")) == [0, 2]
    assert gaps(new("a", -10, -50, "m"), new("b", -900, -49, "n")) == [1, 0]
    old = gaps(scored("a", -10, "flat"), scored("b", -12, "flat"), scored("c", -900, "hwe"))
    np.testing.assert_equal(old, [0, 2, np.nan])


def test_counts_are_of_the_values_behind_a_point(rows_of):
    some = [0.5, None, None, 0.7, None, 0.9]
    rows = rows_of(runs("a", ad_f1=some), runs("b", ad_f1=HARDNESS))
    summary, both = summarise(rows), [MEASURE["tree_accuracy"], MEASURE["ad_f1"]]
    assert "3 to 6 replicates" in note_for(rows, summary, both, 0)
    assert table_of_means(rows, summary, both).rows[0][-1].endswith("(n = 3)")
    assert table_of_pairs(rows, compare(rows, "b"), both).rows[0][-1].endswith("(n = 3)")


def test_intervals_stay_within_the_range(rows_of):
    rows = rows_of(runs("a", [1, 0.8], seconds=[0.1, 9]), runs("b", [0, 0.4], seconds=[1, 2]))
    summary = summarise(rows)
    assert summary[["tree_accuracy_low", "tree_accuracy_high"]].to_numpy().tolist() == [[0, 1]] * 2
    assert summary["seconds_low"].tolist() == [0, 0]
    assert compare(rows, "a").loc[0, ["low", "high"]].tolist() == [-1, 1]


def test_timing_out_on_the_hard_replicates_gains_nothing(rows_of):
    status = ["ok"] * 4 + ["timeout"] * 2
    rows = rows_of(runs("steady"), runs("slow", HARDNESS - 0.06 + NOISE / 4, status=status))
    summary, found = summarise(rows), standings(rows)
    assert summary.loc[summary["tree_accuracy"].idxmax(), "series"] == "slow"
    assert found["verdict"].to_dict() == {"steady": "leads", "slow": "behind"}
    assert found.loc["slow", "why"] == "finished only 4 of 6"
    assert np.isnan(found.loc["slow", "rank"])
    table = table_of_means(rows, summary, [MEASURE["tree_accuracy"]])
    assert (table.rows[0][1], "can flatter" in table.caption) == ("4 of 6†", True)
    assert circumstances(rows)["partial"] == ["slow"]
    never = standings(rows_of(runs("steady"), runs("slow", status="timeout"))).loc["slow"]
    assert never[["verdict", "why"]].tolist() == ["no result", "finished only 0 of 6"]


def test_the_verdict_says_what_is_settled_and_what_is_not(rows_of):
    values = {"best": HARDNESS, "near": HARDNESS - 0.002 + NOISE, "far": HARDNESS - 0.1 + NOISE}
    tables = [runs(name, its) for name, its in values.items()]
    rows = rows_of(*tables, runs("true_tree", np.ones(6), seconds=0.1))
    found = standings(rows)
    assert found["verdict"].tolist() == ["ceiling", "leads", "not settled", "behind"]
    assert found["rank"].tolist()[1:] == [1, 2, 3]
    expected = stats.ttest_rel(values["far"], values["best"]).confidence_interval(1 - 0.05 / 2)
    assert found.loc["far", ["low", "high"]].tolist() == pytest.approx(expected)
    assert sentence(rows) == "best leads, but the data cannot rule out near."
    assert verdict_of(rows, rank(rows), all_measures()).findings[0].order.endswith("near, far.")
    assert "seconds" not in summarise(rows)
    assert sentence(rows_of(tables[0], tables[2])) == "best leads, clearly ahead of all others."
    assert sentence(rows_of(runs("a"), runs("b"))) == "All methods have the same values."
    assert sentence(rows_of(runs("a"), runs("b", HARDNESS[::-1]))) == "a and b lead together."
    assert choose_reference(rows_of(runs("true_tree"), runs("upgma")), None) == "upgma"


def test_equal_methods_are_seldom_told_apart(rows_of):
    rng, n_settings = np.random.default_rng(0), 200
    place = {"data.n_cells": np.repeat(range(n_settings), 4), "seed": [*range(4)] * n_settings}
    values = rng.normal(0.5, 0.05, (5, 4 * n_settings))
    found = rank(rows_of(*(runs(f"m{i}", its, **place) for i, its in enumerate(values))))
    assert (found.loc[found["series"] == "m0", "verdict"] == "behind").mean() <= 0.05


def test_a_few_equal_differences_settle_nothing(rows_of):
    rows = rows_of(runs("a", [0.5, 0.75, 0.25]), runs("b", [0.25, 0.5, 0]))
    assert standings(rows).loc["b", "verdict"] == "not settled"


def test_what_is_no_number_is_named_and_left_out(rows_of):
    rows = rows_of(runs("a", ["0.5", "nan", "inf", "0.7"]))
    assert summarise(rows).loc[0, ["tree_accuracy", "tree_accuracy_n"]].tolist() == [0.6, 2]
    assert circumstances(rows)["undefined"] == ["tree_accuracy of a"]


def test_calibration_is_pooled_over_the_replicates(rows_of):
    def bins(*last):
        return " ".join(f"{'0 ' * 9}{value}" for value in last)

    rows = rows_of(runs("a", [0, 0], calibration_bins=[bins(100, 95, 100), bins(300, 285, 200)]))
    assert table_of_gaps(rows, pooled_bins(rows)).rows[0][2:] == ["0.200", "0.950", "0.750", "400"]


def test_real_data_sets_each_show_the_measures_that_apply(rows_of, tmp_path):
    def case(panel, method, key, value, **more):
        return runs(method, [value], key, panel=panel, data_id=panel, **more)

    rows = rows_of(
        *(case(panel, "spr", "held_out_error", 0.5) for panel in ("AML", "lines")),
        *(case(panel, "clonal", "held_out_error", 0.3) for panel in ("AML", "lines")),
        case("foetal", "spr", "tree_accuracy", 0.9),
        case("foetal", "nj", "tree_accuracy", 0.8),
        case("foetal", "clonal", "tree_accuracy", np.nan, status="skipped", reason="too wide"),
    )
    summary, measure = summarise(rows), MEASURE["tree_accuracy"]
    assert suits_cases(rows, summary)
    (axes,) = draw_cases(rows, summary, measure).axes
    assert [text.get_text() for text in axes.texts] == ["spr", "nj"]
    assert {row[0] for row in table_of_means(rows, summary, [measure]).rows} == {"foetal"}
    assert set(rank(rows)["verdict"]) == {"leads", "not settled"}
    page = write_report(tmp_path, "real").read_text()
    assert "Only in foetal: spr leads, but" in page
    assert "All 6 runs ended well" in page
    assert page.index("clonal leads in 2") < page.index("<img")
