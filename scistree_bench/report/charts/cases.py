"""A measure on data sets that have no axis in common: a ranked list of the methods for each."""

import math
import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from scistree_bench.metrics.contract import Measure
from scistree_bench.report.charts.looks import series_looks
from scistree_bench.report.charts.means import DOT, as_tick, dots_of, note_for
from scistree_bench.report.charts.panels import panels_of
from scistree_bench.report.labels import series_label
from scistree_bench.report.measures import replicates_of
from scistree_bench.report.rows import Rows
from scistree_bench.report.style import PAGE_INCHES, clipped

_COLUMNS, _MOST_CASES, _MOST_IN_A_LEGEND, _NOTE_LETTERS = 3, 24, 12, 130
_LONGEST_NAME = 23
# In inches.
_LINE, _HEAD, _FOOT, _LETTER, _RIM = 0.11, 0.32, 0.38, 0.047, 0.15


def suits_cases(rows: Rows, summary: pd.DataFrame) -> bool:
    """With many panels that have next to no x axis, or too many methods for a legend."""
    panels = panels_of(rows, summary)
    long = [panel for panel in panels if panel.points["setting"].nunique() > 2]
    if len(rows.series) > _MOST_IN_A_LEGEND and summary["setting"].nunique() <= _MOST_CASES:
        return not any(panel.is_number_line for panel in long)
    return summary["panel"].nunique() > 2 and not long


def draw_cases(rows: Rows, summary: pd.DataFrame, measure: Measure) -> Figure:
    """Only the settings that the measure applies to, each on a scale of its own."""
    summary = summary[summary.groupby("setting")[measure.key].transform("count") > 0]
    shown = summary[summary[measure.key].notna() | (summary["runs_ok"] == 0)]
    every = list(shown.groupby("setting", sort=False))
    cases = every[:_MOST_CASES]
    bands = [cases[start : start + _COLUMNS] for start in range(0, len(cases), _COLUMNS)]
    heights = [_HEAD + _FOOT + _LINE * max(len(points) for _, points in band) for band in bands]
    note = note_for(rows, shown, [measure], len(every) - len(cases), has_crosses=False)
    lines = textwrap.wrap(f"{measure.better.capitalize()} is better. {note}", _NOTE_LETTERS)
    top = height = sum(heights) + _LINE * (len(lines) + 1)
    figure, looks = Figure(figsize=(PAGE_INCHES, height)), series_looks(rows)
    width, replicates = PAGE_INCHES / len(bands[0]), replicates_of(rows)
    letters = max(len(series_label(rows, name)) for name in shown["series"])
    names = 0.3 + _LETTER * min(letters, _LONGEST_NAME)
    for band, its_height in zip(bands, heights, strict=True):
        for column, (setting, points) in enumerate(band):
            tall, left = _LINE * len(points), column * width
            box = np.array([left + names, top - _HEAD - tall, width - names - _RIM, tall])
            axes = figure.add_axes(tuple(box / ((PAGE_INCHES, height) * 2)))
            title = textwrap.fill(clipped(str(setting), 70), math.floor(16 * width))
            corner = (left + 0.05) / PAGE_INCHES, (top - _HEAD + 0.03) / height
            figure.text(*corner, title, va="bottom", fontweight="bold")
            _draw_case(axes, rows, points, measure, looks, replicates)
        top -= its_height
    figure.text(0.5, 0.03 / height, "\n".join(lines), ha="center", va="bottom", size=6, color="0.3")
    return figure


def _draw_case(
    axes: Axes,
    rows: Rows,
    points: pd.DataFrame,
    measure: Measure,
    looks: dict[str, dict[str, Any]],
    replicates: pd.DataFrame,
) -> None:
    key, edge = measure.key, axes.get_yaxis_transform()
    points = points.assign(lost_runs=points["runs_ok"] < points["runs"]).sort_values(
        ["lost_runs", key], ascending=[True, measure.better == "lower"], kind="stable"
    )
    for y, row in enumerate(points.to_dict("records")):
        look: Any = looks[row["series"]] | {"linestyle": "none", "clip_on": False}
        name = clipped(series_label(rows, row["series"]), _LONGEST_NAME)
        weight = "bold" if row["method"] == "auto" else "normal"
        axes.text(-0.04, y, name, transform=edge, ha="right", va="center", size=6, weight=weight)
        at, values = dots_of(points.iloc[[y]], [y], measure, replicates)
        axes.plot(values, at, color=look["color"], **DOT)
        if not row["runs_ok"]:
            axes.text(0.03, y, "no result", transform=edge, va="center", size=6, color="0.4")
        else:
            axes.plot(row[key], y, **look, markerfacecolor="white" if row["lost_runs"] else None)
    colours = [looks[name]["color"] for name in points["series"]]
    low, high = points[f"{key}_low"], points[f"{key}_high"]
    axes.hlines(range(len(points)), low, high, colours, linewidth=0.7, alpha=0.6)

    _, values = dots_of(points, range(len(points)), measure, replicates)
    least, most = values.min(), values.max()
    if measure.log_axis and 0 < 10 * least < most:
        axes.set(xscale="log", xlim=(least / 2, most * 2))
        axes.xaxis.set_major_locator(LogLocator(numticks=4))
        axes.xaxis.set_minor_locator(NullLocator())
    else:
        room = 0.1 * (most - least) or 0.05 * abs(most) or 0.05
        axes.set_xlim(max(least - room, measure.range[0]), min(most + room, measure.range[1]))
        axes.xaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(as_tick))
    axes.set(ylim=(len(points) - 0.5, -0.5), yticks=[])
    axes.set_xlabel(measure.label, size=6, labelpad=2, loc="right")
    axes.tick_params(labelsize=6, pad=2)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x", color="0.92", linewidth=0.6)
    axes.set_axisbelow(True)
