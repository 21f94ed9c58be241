import html
import json
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.image import imread
from scipy import stats

from scistree_bench.methods.registry import method_names
from scistree_bench.report.build import write_report
from scistree_bench.report.charts.looks import looks_of
from scistree_bench.report.charts.means import draw_measures
from scistree_bench.report.charts.panels import panels_of
from scistree_bench.report.measures import all_measures, summarise
from scistree_bench.report.paired import choose_reference, compare
from scistree_bench.report.rows import read_rows
from scistree_bench.report.tables import Table

AWKWARD_PATHS = ["<script>a</script>", "$x_{$", "'=1+1", "é|\\ & 细胞"]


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
    words = " ".join(ElementTree.parse(tmp_path / "report/seconds.svg").getroot().itertext())
    assert "Hollow: some runs timed out" in " ".join(words.split())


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
    write_rows(tmp_path, method=["<b>", "a&b"], seed=[1, 2], **{"data.path": AWKWARD_PATHS})
    assert cli("report", tmp_path)[0] == 0
    page = (tmp_path / "report/index.html").read_text()
    assert "<script>" not in page
    assert "&lt;script&gt;" in page
    assert page.count("<img") == page.count('src="data:image/svg+xml') == 2
    assert "&lt;b&gt;" in (tmp_path / "report/seconds.svg").read_text()
    assert ",'=1+1," in (tmp_path / "report/summary.csv").read_text()
    assert cli("report", tmp_path)[0] == 0
    assert (tmp_path / "report/index.html").read_text() == page


def test_paired_intervals_are_over_the_seeds_that_both_finished(tmp_path):
    table = write_rows(tmp_path, method=["spr", "external/scistree2"], seed=range(6))
    table["tree_id"] = [*"abcdef", *"abxxxf"]
    table.loc[5, "status"] = "timeout"
    table.sample(frac=1, random_state=0).to_csv(tmp_path / "results.csv", index=False)
    rows = read_rows(tmp_path / "results.csv")
    found = compare(rows, choose_reference(rows, None)).set_index("measure")
    ours, theirs = table[:5], table[6:11]

    assert set(found["reference"]) == {"external/scistree2"}
    assert set(found["pairs"]) == {5}
    expected = stats.ttest_rel(ours["tree_accuracy"], theirs["tree_accuracy"]).confidence_interval()
    assert found.loc["tree_accuracy", ["low", "high"]].tolist() == pytest.approx(expected)
    logs = stats.ttest_rel(np.log(theirs["seconds"]), np.log(ours["seconds"])).confidence_interval()
    assert found.loc["seconds", ["low", "high"]].tolist() == pytest.approx(np.exp(logs))
    assert found.loc["same_tree", "estimate"] == 2


def test_figures_have_a_journals_widths_and_say_what_is_missing(tmp_path, cli):
    methods = ["spr", "external/scite", "external/sifit"]
    table = write_rows(tmp_path, method=methods, seed=[1, 2, 3], **{"data.n_cells": [10, 100]})
    table = table.assign(ad_f1=table["seconds"], time_limit=60)
    table.loc[table["method"] == "external/sifit", "status"] = "skipped"
    is_late = (table["method"] == "external/scite") & (table["data.n_cells"] == 100)
    table.loc[is_late, "status"] = "timeout"
    table.to_csv(tmp_path / "results.csv", index=False)
    assert cli("report", tmp_path, "--against", "sprr")[0] == 2
    assert cli("report", tmp_path, "--against", "external/scite")[0] == 0

    report = tmp_path / "report"
    for name, millimetres in (("seconds", 89), ("accuracy", 183)):
        assert imread(report / f"{name}.png").shape[1] == int(millimetres / 25.4 * 300)
        assert (report / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        text = " ".join(
            " ".join(ElementTree.parse(report / f"{name}.svg").getroot().itertext()).split()
        )
        for expected in ("3 replicates", "all runs timed out at 60 s", "Not run: SiFit", "SCITE"):
            assert expected in text
    assert "| n_cells=100 | SCITE | 0 of 3 |  |  |" in (report / "accuracy.md").read_text()
    assert r"n\_cells=10 & spr & 3 &" in (report / "accuracy_paired.tex").read_text()
    assert pd.read_csv(report / "paired.csv")["setting"].unique().tolist() == ["n_cells=10"]


def test_a_figure_shows_whole_intervals_and_tells_long_labels_apart(tmp_path):
    variants = {"method.error_rates": ["global", "local"], "method.estimator": ["greedy", "trace"]}
    table = write_rows(tmp_path, method=["sitka"], **variants, seed=range(4))
    table["tree_accuracy"] = 0.3 + 0.1 * table["seed"] + 1e-4 * table.index
    table.to_csv(tmp_path / "results.csv", index=False)
    rows = read_rows(tmp_path / "results.csv")
    summary = summarise(rows)
    figure = draw_measures(rows, summary, [m for m in all_measures() if m.key == "tree_accuracy"])

    low, high = figure.axes[0].get_ylim()
    means, margins = summary["tree_accuracy"], summary["tree_accuracy_margin"]
    assert low < (means - margins).min()
    assert high > (means + margins).max()
    labels = [text.get_text().replace("\n", " ") for text in figure.legends[0].get_texts()]
    assert labels == [f"reimplemented {series}" for series in rows.series]


@pytest.mark.parametrize("status", ["skipped", "failed"])
def test_a_study_without_any_result_still_gets_a_page(tmp_path, status):
    table = write_rows(tmp_path, method=["nj"], seed=[1]).assign(status=status, reason="no luck")
    table.to_csv(tmp_path / "results.csv", index=False)
    assert "no luck" in write_report(tmp_path, "t").read_text()


def test_panels_follow_the_design(tmp_path):
    def panels(table):
        table.to_csv(tmp_path / "results.csv", index=False)
        rows = read_rows(tmp_path / "results.csv")
        return [(p.title, p.keys, p.is_number_line) for p in panels_of(rows, summarise(rows))]

    sizes = {"data.n_cells": [1, 2], "data.n_sites": [1, 2, 3]}
    grid = write_rows(tmp_path, method=["nj"], seed=[1], **sizes)
    assert panels(grid) == [(f"n_cells={n}", ["data.n_sites"], True) for n in (1, 2)]
    assert panels(grid.iloc[[0, 1, 5]]) == [("", list(sizes), False)]
    rates = write_rows(tmp_path, method=["nj"], seed=[1], **{"errors.ado": [0.1, 0.2, 0.3]})
    cases = pd.concat([rates.assign(panel="b"), grid[:3].assign(panel="a")])
    assert panels(cases) == [("a", ["data.n_sites"], True), ("b", ["errors.ado"], True)]


def test_each_method_has_a_colour_of_its_own():
    names = [*method_names(), *(f"plug_in_{number}" for number in range(30))]
    looks = looks_of(names)
    assert len({colour for colour, _ in looks.values()}) == len(names)
    for name in ("auto", "clonal", "spr", "true_tree"):
        assert looks_of([name, "another"])[name] == looks[name]


@given(st.text())
def test_a_name_stays_one_cell_of_a_table(name):
    table = Table(name, ["a", "b"], [[name, "1"]], 1)
    row = table.markdown().splitlines()[-1]
    assert re.sub(r"\\.", "", row).count("|") == 3
    plain = re.sub(r"\\[&%$#_{}]|\$\\pm\$", "", table.latex().splitlines()[-2])
    assert (plain.count("&"), plain.count("{") - plain.count("}")) == (1, 0)
    assert not set(plain) & set("%$#_^~")


PROBE = """<script>onload = () => document.body.textContent = JSON.stringify({
  scripts: document.scripts.length,
  images: [...document.images].map(image => image.naturalWidth > 0),
  cells: [...document.querySelectorAll("td")].map(cell => cell.textContent),
  requests: performance.getEntriesByType("resource").length,
  overflows: document.documentElement.scrollWidth > innerWidth,
})</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed")
def test_the_page_stands_alone_in_a_real_browser(tmp_path):
    write_rows(tmp_path, method=["<b>", "x" * 200], seed=[1, 2], **{"data.path": AWKWARD_PATHS})
    (page := tmp_path / "alone.html").write_text(write_report(tmp_path, "<i>").read_text() + PROBE)
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    options = ["--headless", "--no-sandbox", f"--user-data-dir={tmp_path / 'profile'}", *offline]
    command = ["chromium", *options, "--dump-dom", page.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    seen = json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1]))
    assert (seen["scripts"], seen["requests"], seen["overflows"]) == (1, 0, False)
    assert seen["images"] == [True, True]
    assert {"<b>", *(f"path={path.lstrip(chr(39))}" for path in AWKWARD_PATHS)} <= set(
        seen["cells"]
    )
