"""Writes a study's report: one self-contained page, with its figures and tables as files too."""

import base64
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from scistree_bench.io.stored.drawings import read_drawings
from scistree_bench.io.stored.folders import ManagedFolder
from scistree_bench.io.tables.fields import guard_formula
from scistree_bench.metrics.contract import Measure
from scistree_bench.model.errors import check_choice
from scistree_bench.report.charts.bound import draw_bound
from scistree_bench.report.charts.cases import draw_cases, suits_cases
from scistree_bench.report.charts.differences import draw_differences
from scistree_bench.report.charts.means import draw_measures, fits_a_plate
from scistree_bench.report.charts.reliability import (
    draw_reliability,
    pooled_bins,
    table_of_gaps,
    well_filled,
)
from scistree_bench.report.charts.tradeoff import draw_tradeoff
from scistree_bench.report.circle import draw_circle
from scistree_bench.report.circumstances import circumstances
from scistree_bench.report.labels import series_label
from scistree_bench.report.measures import all_measures, summarise
from scistree_bench.report.paired import YARDSTICK, choose_reference, compare
from scistree_bench.report.printing import save_for_print
from scistree_bench.report.ranking import rank
from scistree_bench.report.rows import Rows, read_rows
from scistree_bench.report.style import house_style
from scistree_bench.report.tables import Table, table_of_means, table_of_pairs
from scistree_bench.report.verdict import verdict_of

FORMAT_VERSION = 1
_MOST_TREES, _MOST_IN_A_PLATE = 8, 4
_PLATES_WITH_DIFFERENCES = ("accuracy", "order")


@dataclass
class _Section:
    figures: dict[str, Figure]
    off_the_page: dict[str, Figure] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)


def write_report(
    folder: Path, title: str, against: str | None = None, series: Sequence[str] = ()
) -> Path:
    """From `folder/results.csv`, and `trees.json` if there is one, into `folder/report`. Returns
    the page. `against` is the series that the paired tables and figures compare with, and
    `series` are those that the figures show, if not all."""
    rows = read_rows(folder / "results.csv")
    for name in series:
        check_choice("a series to draw", name, rows.series)
    reference = choose_reference(rows, against)
    summary, compared = summarise(rows), compare(rows, reference)
    drawn = summary[summary["series"].isin(series or rows.series)]
    # Differences from whichever series comes first would be figures without a question.
    is_a_yardstick = against is not None or rows.method_of.get(reference) == YARDSTICK
    ranks, bins = rank(rows), pooled_bins(rows)
    measures = [measure for measure in all_measures() if measure.key in summary]
    verdict = verdict_of(rows, ranks, measures)
    numbers = {"summary": summary, "paired": compared, "verdict": ranks}
    numbers |= {"reliability": bins} if len(bins) else {}

    report = ManagedFolder(folder / "report", "report.json", "a report", FORMAT_VERSION)
    with report.replace({"title": title}) as draft, house_style():
        for name, table in numbers.items():
            guarded = table.map(lambda v: guard_formula(v) if isinstance(v, str) else v)
            guarded.to_csv(draft / f"{name}.csv", index=False, float_format="%.6g")
        (draft / "verdict.md").write_text(verdict.markdown(), encoding="utf-8")
        overview = {
            "tradeoff": draw_tradeoff(rows, drawn, measures),
            "bound": draw_bound(rows, drawn),
        }
        sections = {
            "overview": _Section({name: each for name, each in overview.items() if each}),
            "trees": _Section(dict(_trees(rows, folder))),
        }
        for plate in dict.fromkeys(measure.plate for measure in measures):
            its_own = [measure for measure in measures if measure.plate == plate]
            section = sections[plate] = _section_of(rows, drawn, its_own)
            if (
                is_a_yardstick
                and plate in _PLATES_WITH_DIFFERENCES
                and not suits_cases(rows, drawn)
            ):
                section.figures |= {
                    f"{measure.key}_paired": figure
                    for measure in its_own
                    if measure.drawn and not measure.log_axis
                    if (figure := draw_differences(rows, drawn, measure, reference))
                }
            section.tables[plate] = table_of_means(rows, summary, its_own)
            if paired := table_of_pairs(rows, compared, its_own):
                section.tables[f"{plate}_paired"] = paired
            if plate == "calibration" and len(filled := well_filled(bins)):
                section.figures["reliability"] = draw_reliability(rows, filled)
                section.tables["reliability"] = table_of_gaps(rows, filled)
        images = _write(draft, sections.values())
        content = {"title": title, "verdict": verdict, "sections": sections, "images": images}
        page = _template().render(content | circumstances(rows))
        (draft / "index.html").write_text(page, encoding="utf-8")
    return report.folder / "index.html"


def _section_of(rows: Rows, summary: pd.DataFrame, plate: list[Measure]) -> _Section:
    """Where a plate's measures share one figure, the single ones stay off the page."""
    drawn, name = [measure for measure in plate if measure.drawn], plate[0].plate
    drawn = [measure for measure in drawn if summary[measure.key].count()]
    if suits_cases(rows, summary):
        return _Section({measure.key: draw_cases(rows, summary, measure) for measure in drawn})
    figures = {measure.key: draw_measures(rows, summary, [measure]) for measure in drawn}
    if name == "other" or not 1 < len(drawn) <= _MOST_IN_A_PLATE or not fits_a_plate(rows, summary):
        return _Section(figures)
    return _Section({name: draw_measures(rows, summary, drawn)}, off_the_page=figures)


def _write(folder: Path, sections: Iterable[_Section]) -> dict[str, str]:
    """Returns each figure as the page embeds it."""
    figures: dict[str, Figure] = {}
    for section in sections:
        figures |= section.off_the_page | section.figures
        for name, table in section.tables.items():
            (folder / f"{name}.md").write_text(table.markdown(), encoding="utf-8")
            (folder / f"{name}.tex").write_text(table.latex(), encoding="utf-8")
    images = save_for_print(figures, folder)
    return {name: base64.b64encode(svg).decode() for name, svg in images.items()}


def _trees(rows: Rows, folder: Path) -> Iterator[tuple[str, Figure]]:
    """Of the first seed that has one, for each setting and series."""
    if not (drawings := read_drawings(folder)) or "job" not in rows.table:
        return
    drawn = rows.table[rows.table["job"].isin(drawings)].drop_duplicates(["setting", "series"])
    for number, row in enumerate(drawn.head(_MOST_TREES).to_dict("records"), 1):
        title = "; ".join(filter(None, (row["setting"], series_label(rows, row["series"]))))
        yield f"tree_{number}", draw_circle(drawings[row["job"]], title)


def _template() -> jinja2.Template:
    text = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    pages = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    return pages.from_string(text)
