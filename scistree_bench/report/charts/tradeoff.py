"""Accuracy against time, with every method named where it lies."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Annotation
from matplotlib.ticker import FuncFormatter, NullLocator
from matplotlib.transforms import Bbox

from scistree_bench.metrics.contract import Measure
from scistree_bench.report.charts.looks import series_looks
from scistree_bench.report.charts.means import DOT, as_tick, note_for, set_scale
from scistree_bench.report.circumstances import ran_in_parallel
from scistree_bench.report.labels import series_label
from scistree_bench.report.measures import replicates_of
from scistree_bench.report.rows import CEILING, Rows
from scistree_bench.report.style import COLUMN_INCHES, PAGE_INCHES, clipped

_KEYS = ("genotype_error", "tree_accuracy")
_FEWEST_SERIES, _LONGEST_NAME, _LETTERS_PER_INCH = 3, 28, 19
# From its point, in the order of preference: in points, with the alignment that suits it.
_PLACES = [
    (
        (reach * right, reach * up),
        ("right", "center", "left")[right + 1],
        ("top", "center", "bottom")[up + 1],
    )
    for reach in (4, 11)
    for right, up in ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1))
]


def draw_tradeoff(rows: Rows, summary: pd.DataFrame, measures: list[Measure]) -> Figure | None:
    """Of the setting on which the most series were timed. None with too few, or with no truth."""
    measures = [measure for measure in measures if measure.key in _KEYS]
    if not measures or "seconds" not in summary:
        return None
    is_drawn = (summary["seconds"] > 0) & summary[measures[0].key].notna()
    counts = is_drawn.groupby(summary["setting"], sort=False).sum()
    if counts.max() < _FEWEST_SERIES:
        return None
    points = summary[summary["setting"] == (setting := counts.idxmax())]
    measures = [measure for measure in measures if points[measure.key].count()]
    replicates = replicates_of(rows)
    replicates = replicates[replicates["setting"] == setting]

    width = PAGE_INCHES if len(measures) > 1 else COLUMN_INCHES
    figure = Figure(figsize=(width, 3.3), layout="constrained")
    note = note_for(rows, points, measures, 0, has_crosses=False, has_intervals=False)
    if lost := [series_label(rows, name) for name in points["series"][points["runs_ok"] == 0]]:
        note += f" No result within the limits: {', '.join(lost)}."
    if ran_in_parallel(rows):
        note += " Jobs ran side by side, so the times are rough."
    note = textwrap.fill(note, int(_LETTERS_PER_INCH * width))
    figure.supxlabel(note, size=6, color="0.3")
    figure.suptitle(clipped(str(setting), int(15 * width)), size=7, weight="bold")
    grid = figure.subplots(1, len(measures), squeeze=False)[0]
    names = [
        _draw(axes, rows, points, replicates, m) for axes, m in zip(grid, measures, strict=True)
    ]
    figure.draw_without_rendering()
    for axes, its_names in zip(grid, names, strict=True):
        _keep_apart(axes, its_names)
    return figure


def _draw(
    axes: Axes, rows: Rows, points: pd.DataFrame, replicates: pd.DataFrame, measure: Measure
) -> list[Annotation]:
    looks, names = series_looks(rows), []
    points = points[
        points[measure.key].notna() & ((points["seconds"] > 0) | (points["method"] == CEILING))
    ]
    for row in points.to_dict("records"):
        look, x, y = looks[row["series"]], row["seconds"], row[measure.key]
        name = clipped(series_label(rows, row["series"]), _LONGEST_NAME)
        if row["method"] == CEILING:
            if measure.key != "tree_accuracy":
                axes.axhline(y, color=look["color"], linewidth=look["linewidth"], zorder=1)
                axes.text(0.02, y, name, transform=axes.get_yaxis_transform(), va="bottom", size=6)
            continue
        own = replicates[replicates["series"] == row["series"]]
        axes.plot(own["seconds"], own[measure.key], color=look["color"], **DOT)
        fill = "white" if row["runs_ok"] < row["runs"] else look["color"]
        larger: Any = look | {"markersize": 1.4 * look["markersize"], "markerfacecolor": fill}
        axes.plot(x, y, **larger)
        weight = "bold" if row["method"] == "auto" else "normal"
        text: dict[str, Any] = {"textcoords": "offset points", "in_layout": False, "zorder": 6}
        names.append(axes.annotate(name, (x, y), (0, 0), size=6.5, weight=weight, **text))
    axes.set(
        xscale="log", xlabel="Wall time (s)", ylabel=f"{measure.label}: {measure.better} is better"
    )
    axes.margins(x=0.12)
    axes.xaxis.set_major_formatter(FuncFormatter(as_tick))
    axes.xaxis.set_minor_locator(NullLocator())
    is_ceiling = (points["method"] == CEILING) & (measure.key == "tree_accuracy")
    set_scale(axes, measure, points[~is_ceiling])
    return names


def _keep_apart(axes: Axes, names: list[Annotation]) -> None:
    """Each name takes the first place at which it covers no marker and no other name."""
    reach = 3 * axes.figure.dpi / 72
    spots = axes.transData.transform([name.xy for name in names])
    taken = [Bbox(np.array([spot - reach, spot + reach])) for spot in spots]

    def moved(name: Annotation, place: tuple[Any, Any, Any]) -> Bbox:
        name.set(position=place[0], horizontalalignment=place[1], verticalalignment=place[2])
        return name.get_window_extent()

    def clashes(box: Bbox) -> int:
        return (
            box.count_overlaps(taken)
            + (not axes.bbox.containsx(box.x0))
            + (not axes.bbox.containsx(box.x1))
        )

    for name in names:
        costs = [clashes(moved(name, place)) for place in _PLACES]
        taken.append(moved(name, _PLACES[int(np.argmin(costs))]))
