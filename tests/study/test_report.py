import numpy as np
import pandas as pd
import pytest
from scipy import stats

from scistree_bench.report.build import write_report
from scistree_bench.report.measures import summarise
from scistree_bench.report.rows import read_rows


def write_rows(folder, **columns):
    table = pd.MultiIndex.from_product(columns.values(), names=list(columns)).to_frame(index=False)
    rng = np.random.default_rng(0)
    table = table.assign(status="ok", reason="", data="coalescent", seconds=rng.random(len(table)))
    table["tree_accuracy"] = rng.random(len(table))
    table.to_csv(folder / "results.csv", index=False)
    return table


def test_means_and_intervals_leave_out_and_count_what_did_not_end_well(tmp_path):
    table = write_rows(tmp_path, method=["nj"], seed=range(5))
    table.loc[4, ["status", "reason"]] = "timeout", "too slow"
    table.to_csv(tmp_path / "results.csv", index=False)
    (row,) = summarise(read_rows(tmp_path / "results.csv")).to_dict("records")
    values = table["tree_accuracy"][:4]
    _, high = stats.t.interval(0.95, 3, values.mean(), stats.sem(values))
    assert (row["runs"], row["runs_ok"]) == (5, 4)
    assert row["tree_accuracy"] == pytest.approx(values.mean())
    assert row["tree_accuracy"] + row["tree_accuracy_margin"] == pytest.approx(high)
    page = write_report(tmp_path, "t").read_text()
    assert "4 of 5" in page
    assert "too slow" in page


def test_different_configs_never_share_a_mean(tmp_path):
    columns = {"data.n_cells": [10, 20], "data.observation.ado": [0.1, 0.2, 0.3]}
    table = write_rows(
        tmp_path, method=["nj", "spr"], seed=[1, 2], **columns, **{"errors.prior": ["flat", "hwe"]}
    )
    table["errors.ado"] = table["data.observation.ado"]
    table.to_csv(tmp_path / "results.csv", index=False)
    rows = read_rows(tmp_path / "results.csv")
    assert rows.varied == ["data.observation.ado", "data.n_cells"]
    assert rows.series == [f"{m} (prior={p})" for m in ("nj", "spr") for p in ("flat", "hwe")]
    assert set(summarise(rows)["runs"]) == {2}


def test_the_report_comes_from_the_rows_alone_and_keeps_names_as_text(tmp_path, cli):
    awkward = {"data.path": ["<script>a</script>", "$x_{$", "'=1+1"]}
    write_rows(tmp_path, method=["<b>", "a&b"], seed=[1, 2], **awkward)
    assert cli("report", tmp_path)[0] == 0
    page = (tmp_path / "report/index.html").read_text()
    assert "<script>" not in page
    assert "&lt;script&gt;" in page
    assert page.count("<img") == page.count('src="data:image/svg+xml') == 2
    assert "&lt;b&gt;" in (tmp_path / "report/seconds.svg").read_text()
    assert ",'=1+1," in (tmp_path / "report/summary.csv").read_text()
    assert cli("report", tmp_path)[0] == 0
    assert (tmp_path / "report/index.html").read_text() == page
