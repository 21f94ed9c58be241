"""Writes a study's report: one self-contained page, with its figures and table as files too."""

import base64
import math
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from scistree_bench.io.fields import guard_formula
from scistree_bench.io.folders import ManagedFolder
from scistree_bench.report.figures import draw_measure
from scistree_bench.report.measures import MEASURES, Measure, summarise
from scistree_bench.report.rows import Rows, read_rows, shown
from scistree_bench.report.style import house_style, rendered

FORMAT_VERSION = 1


def write_report(folder: Path, title: str) -> Path:
    """From `folder/results.csv` alone, into `folder/report`. Returns the page."""
    rows = read_rows(folder / "results.csv")
    summary = summarise(rows)
    measures = [m for m in MEASURES if m.key in summary and summary[m.key].notna().any()]
    report = ManagedFolder(folder / "report", "report.json", "a report", FORMAT_VERSION)
    with report.replace({"title": title}) as draft, house_style():
        figures = []
        for measure in measures:
            image = rendered(draw_measure(rows, summary, measure), "svg")
            (draft / f"{measure.key}.svg").write_bytes(image)
            figures.append({"label": measure.label, "svg": base64.b64encode(image).decode()})
        guarded = summary.map(
            lambda value: guard_formula(value) if isinstance(value, str) else value
        )
        guarded.to_csv(draft / "summary.csv", index=False, float_format="%.6g")
        page = _template().render(title=title, figures=figures, **_tables(rows, summary, measures))
        (draft / "index.html").write_text(page, encoding="utf-8")
    return report.folder / "index.html"


def _template() -> jinja2.Template:
    text = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    pages = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    return pages.from_string(text)


def _tables(rows: Rows, summary: pd.DataFrame, measures: list[Measure]) -> dict[str, Any]:
    table = rows.table
    troubles = table[table["status"] != "ok"].groupby(["series", "setting", "status", "reason"])
    shared = [
        key
        for key in table.columns
        if key.startswith(("data", "errors.", "machine.", "version.", "threads", "time_limit"))
    ]
    values = {key: sorted(set(table[key].dropna().map(shown)) - {"default"}) for key in shared}
    return {
        "n_rows": len(table),
        "n_ok": int((table["status"] == "ok").sum()),
        "mixes_versions": "code_version" in table
        and table.groupby(["series", "setting"])["code_version"].nunique().max() > 1,
        "ran_in_parallel": "machine.parallel_jobs" in table
        and table["machine.parallel_jobs"].max() > 1,
        "has_settings": bool(rows.varied),
        "labels": [measure.label for measure in measures],
        "summary": [
            row | {"cells": [_with_margin(row[m.key], row[f"{m.key}_margin"]) for m in measures]}
            for row in summary.to_dict("records")
        ],
        "troubles": troubles.size().reset_index(name="count").to_dict("records"),
        "conditions": {key: ", ".join(found) for key, found in values.items() if found},
    }


def _with_margin(mean: float, margin: float) -> tuple[str, str]:
    if math.isnan(mean):
        return "-", ""
    digits = max(0, 2 - math.floor(math.log10(abs(mean)))) if mean else 0
    return f"{mean:,.{digits}f}", "" if math.isnan(margin) else f"± {margin:,.{digits}f}"
