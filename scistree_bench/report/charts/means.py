"""Means, intervals and replicates of measures, at a journal's column widths."""

import math
import textwrap
from collections import Counter
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator
from matplotlib.transforms import offset_copy

from scistree_bench.metrics.contract import Measure
from scistree_bench.report.charts.looks import series_looks
from scistree_bench.report.charts.panels import Panel, panels_of
from scistree_bench.report.labels import series_label
from scistree_bench.report.measures import replicates_of
from scistree_bench.report.rows import Rows, shown
from scistree_bench.report.style import COLUMN_INCHES, PAGE_INCHES, clipped

_MOST_COLUMNS, _MOST_PANELS, _MOST_PANELS_IN_A_PLATE = 3, 24, 6
_POINTS_BETWEEN_SERIES, _POINTS_FOR_ALL_SERIES = 3.2, 14
_LONGEST_LABEL, _LABEL_LINE_LETTERS, _LETTERS_PER_INCH = 120, 44, 18
# With fewer runs, a t interval is so wide that it would flatten the means.
_FEWEST_RUNS_FOR_WHOLE_INTERVALS = 4
DOT: dict[str, Any] = {
    "linestyle": "none",
    "marker": "o",
    "markersize": 1.7,
    "markeredgewidth": 0,
    "alpha": 0.45,
}
_LINE_INCHES, _SLANT_INCHES, _LABEL_INCHES, _CROSS_INCHES = 0.14, 0.45, 0.5, 0.08


def fits_a_plate(rows: Rows, summary: pd.DataFrame) -> bool:
    return len(panels_of(rows, summary)) <= _MOST_PANELS_IN_A_PLATE


def draw_measures(
    rows: Rows,
    summary: pd.DataFrame,
    measures: list[Measure],
    differences: pd.DataFrame | None = None,
) -> Figure:
    """One measure has its panels side by side. Several have a column each, and a row per panel.
    Where the summary is of paired `differences`, they are its replicates, and 0 is marked."""
    replicates = replicates_of(rows) if differences is None else differences
    keys = [measure.key for measure in measures]
    all_panels = [p for p in panels_of(rows, summary) if p.points[keys].notna().any(axis=None)]
    panels = all_panels[:_MOST_PANELS]
    cells = [(panel, measure) for panel in panels for measure in measures]
    n_columns = len(measures) if len(measures) > 1 else _columns_for(len(panels))
    n_rows = math.ceil(len(cells) / n_columns)
    width = COLUMN_INCHES if n_columns == 1 else PAGE_INCHES
    inches = width / n_columns - _LABEL_INCHES

    ran = pd.concat([panel.points for panel in panels])
    ran = ran[(ran["runs_ok"] == 0) | ran[keys].notna().any(axis=1)]
    looks = {name: look for name, look in series_looks(rows).items() if name in set(ran["series"])}
    letters = int(_LETTERS_PER_INCH * width)
    labels, legend_columns, legend_lines = _legend([series_label(rows, n) for n in looks], letters)
    note = textwrap.wrap(note_for(rows, ran, measures, len(all_panels) - len(panels)), letters)
    foot = _LINE_INCHES * (legend_lines + len(note) + 0.5)
    slant = _SLANT_INCHES * any(panel.has_slanted_ticks(inches) for panel in panels)
    height = n_rows * (min(2.1, inches + 0.45) + slant) + foot

    figure = Figure(figsize=(width, height), layout="constrained")
    note_share = _LINE_INCHES * 0.85 * len(note) / height
    figure.get_layout_engine().set(rect=(0, foot / height, 1, 1 - (foot + _CROSS_INCHES) / height))  # type: ignore[union-attr, call-arg]
    first: dict[Measure, Axes] = {}
    for number, (panel, measure) in enumerate(cells):
        axes = figure.add_subplot(n_rows, n_columns, number + 1, sharey=first.get(measure))
        first.setdefault(measure, axes)
        draw_panel(axes, panel, panel.set_up(axes, inches), measure, looks, replicates)
        if differences is not None:
            axes.axhline(0, color="0.2", linewidth=0.7, zorder=1)
        if len(measures) == 1 or number % n_columns == 0:
            title = clipped(panel.title, int(_LETTERS_PER_INCH * inches) + 6)
            axes.set_title(title, loc="left", fontsize=7, fontweight="bold", pad=10)
        if len(measures) > 1 or number % n_columns == 0:
            axes.set_ylabel(measure.label)
    for measure, axes in first.items():
        set_scale(axes, measure, ran)
    handles = [Line2D([], [], **look) for look in looks.values()]
    if not any(panel.is_number_line for panel in panels):
        for handle in handles:
            handle.set_linestyle("none")
    place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, note_share)}
    figure.legend(handles, labels, ncols=legend_columns, handlelength=2.6, **place)
    figure.text(0.5, 0.02 / height, "\n".join(note), ha="center", va="bottom", size=6, color="0.3")
    return figure


def _columns_for(n_panels: int) -> int:
    return 2 if n_panels == 4 else min(n_panels, _MOST_COLUMNS)


def _legend(labels: list[str], letters: int) -> tuple[list[str], int, int]:
    """The labels wrapped, and the columns and lines that they take at this width."""
    wrapped = [textwrap.wrap(clipped(text, _LONGEST_LABEL), _LABEL_LINE_LETTERS) for text in labels]
    widest = max((len(line) for lines in wrapped for line in lines), default=0)
    n_columns = max(1, min(len(labels), letters // (widest + 8)))
    columns = np.array_split([len(lines) for lines in wrapped], n_columns)
    return ["\n".join(lines) for lines in wrapped], n_columns, int(max(map(sum, columns)))


def note_for(
    rows: Rows,
    summary: pd.DataFrame,
    measures: list[Measure],
    n_panels_left_out: int,
    has_crosses: bool = True,
    has_intervals: bool = True,
) -> str:
    """What a reader needs beside the figure. The counts are of the values behind its points."""
    counts = summary[[f"{measure.key}_n" for measure in measures]].to_numpy()
    fewest, most = counts[counts > 0].min(), counts.max()
    count = str(most) if fewest == most else f"{fewest} to {most}"
    means = f"Means of {count} replicates (dots){', with 95% t intervals' * has_intervals}."
    parts = [means if most > 1 else "No replicates."]
    unfinished = rows.table[rows.table["status"].isin(["timeout", "failed"])]
    causes = ["failed"] * ("failed" in set(unfinished["status"]))
    if len(late := unfinished[unfinished["status"] == "timeout"]):
        limits: Any = late["time_limit"].dropna() if "time_limit" in late else []
        seconds = " or ".join(shown(float(limit)) for limit in sorted(set(limits)))
        causes.insert(0, f"timed out at {seconds}\N{NO-BREAK SPACE}s" if seconds else "timed out")
    cause = " or ".join(causes) or "were skipped"
    if summary["runs_ok"].between(1, summary["runs"] - 1).any():
        parts.append(f"Hollow: some runs {cause}, so the mean of the rest can flatter.")
    if has_crosses and (summary["runs_ok"] == 0).any():
        parts.append(f"Cross above the axes: all runs {cause}.")
    if rows.not_run:
        parts.append(f"Not run: {', '.join(series_label(rows, name) for name in rows.not_run)}.")
    if n_panels_left_out:
        parts.append(f"{n_panels_left_out} more panels are in the tables only.")
    return " ".join(parts)


def draw_panel(
    axes: Axes,
    panel: Panel,
    positions: Any,
    measure: Measure,
    looks: dict[str, dict[str, Any]],
    replicates: pd.DataFrame,
) -> None:
    present = [name for name in looks if name in set(panel.points["series"])]
    n_crosses, figure = Counter[float](), cast("Figure", axes.figure)
    step = min(_POINTS_BETWEEN_SERIES, _POINTS_FOR_ALL_SERIES / len(present))
    for number, name in enumerate(present):
        is_own, look = (panel.points["series"] == name).to_numpy(), looks[name]
        order = np.argsort(positions[is_own])
        points, x = panel.points[is_own].iloc[order], positions[is_own][order]
        from_middle = number - (len(present) - 1) / 2
        if not panel.is_number_line:
            x = x + 0.7 * from_middle / len(present)
            look = look | {"linestyle": "none"}
        beside = step * from_middle * panel.is_number_line
        place: Any = {"transform": offset_copy(axes.transData, figure, beside, 0, "points")}
        mean, low, high = (points[measure.key + end].to_numpy() for end in ("", "_low", "_high"))
        axes.plot(x, mean, **look, **place)
        axes.plot([x, x], [low, high], color=look["color"], linewidth=0.7, zorder=2, **place)
        at, values = dots_of(points, x, measure, replicates)
        axes.plot(at, values, color=look["color"], **DOT, **place)
        axes.update_datalim(np.column_stack([np.r_[at, x], np.r_[values, mean]]), updatex=False)
        if (partial := (points["runs_ok"] < points["runs"]).to_numpy()).any():
            hollow: Any = look | {"linestyle": "none", "markerfacecolor": "white", "zorder": 5}
            axes.plot(x[partial], mean[partial], **hollow, **place)
        for lost in x[points["runs_ok"].to_numpy() == 0]:
            edge = offset_copy(
                axes.get_xaxis_transform(), figure, -5 * n_crosses[lost], 4, "points"
            )
            cross: dict[str, Any] = {"transform": edge, "clip_on": False, "in_layout": False}
            axes.plot(lost, 1, "x", color=look["color"], markersize=3.5, scaley=False, **cross)
            n_crosses[lost] += 1
    axes.grid(axis="y", color="0.92", linewidth=0.6)
    axes.set_axisbelow(True)


def dots_of(
    points: pd.DataFrame, positions: Any, measure: Measure, replicates: pd.DataFrame
) -> tuple[Any, Any]:
    """The position and the value of each replicate behind the points."""
    placed = points[["setting", "series"]].assign(at=np.asarray(positions))
    dots = placed.merge(replicates[["setting", "series", measure.key]]).dropna()
    return dots["at"].to_numpy(dtype=float), dots[measure.key].to_numpy(dtype=float)


def set_scale(axes: Axes, measure: Measure, summary: pd.DataFrame) -> None:
    """Wide enough for every replicate and for the usual interval; one outlier's interval must not
    flatten the rest."""
    means, margins = summary[measure.key], summary[f"{measure.key}_margin"]
    margins = margins.where(summary[f"{measure.key}_n"] >= _FEWEST_RUNS_FOR_WHOLE_INTERVALS)
    margins = 1.1 * margins.clip(upper=2 * margins.dropna().median()).fillna(0)
    drawn = [each.dataLim for each in axes.get_shared_y_axes().get_siblings(axes)]
    lowest = min((means - margins).min(), *(each.ymin for each in drawn))
    highest = max((means + margins).max(), *(each.ymax for each in drawn))
    if not (measure.log_axis and means.min() > 0):
        low, high = np.clip([lowest, highest], *measure.range)
        rim = 0.05 * (high - low) or 0.05 * max(1, abs(high))
        axes.set_ylim(low - rim, high + rim)
        return
    axes.set_yscale("log")
    low, high = min(each.minposy for each in drawn) / 1.3, highest * 1.3
    axes.set_ylim(low, high)
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axes.yaxis.set_major_formatter(FuncFormatter(as_tick))
    axes.yaxis.set_minor_locator(NullLocator())


def as_tick(value: float, _: object) -> str:
    unit, letter = (1e6, "M") if value >= 1e6 else (1e3, "k") if value >= 1e4 else (1, "")
    return f"{value / unit:g}{letter}"
