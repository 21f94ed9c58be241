"""A figure per measure: the methods against the most varied setting of the data."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator

from scistree_bench.report.measures import Measure
from scistree_bench.report.rows import Rows, describe, short, shown
from scistree_bench.report.style import clipped, colour_of

_PANEL_INCHES, _NAMED_TICKS_INCHES = (3.4, 2.3), 0.8
_MOST_COLUMNS, _MOST_PANELS = 3, 24
_MARKERS, _DASHES = "osD^v<>PX", ("-", "--", ":", "-.")
_LONGEST_LABEL = 44
_WIDE_RANGE = 8


def draw_measure(rows: Rows, summary: pd.DataFrame, measure: Measure) -> Figure:
    """A hollow marker is a mean of only some runs, and a cross on the top edge stands for none."""
    panels = list(summary.groupby(describe(summary, rows.varied[1:]), sort=False))[:_MOST_PANELS]
    n_columns = min(len(panels), _MOST_COLUMNS)
    n_rows = math.ceil(len(panels) / n_columns)
    longest = min(max(map(len, rows.series)), _LONGEST_LABEL) + 8
    legend_columns = max(1, min(len(rows.series), 56 * n_columns // longest))
    legend_inches = 0.18 * math.ceil(len(rows.series) / legend_columns)
    has_named_ticks = bool(rows.varied) and summary[rows.varied[0]].dtype.kind not in "iuf"
    panel_height = _PANEL_INCHES[1] + _NAMED_TICKS_INCHES * has_named_ticks
    size = _PANEL_INCHES[0] * n_columns, panel_height * n_rows + legend_inches
    figure = Figure(figsize=size, layout="constrained")

    handles: dict[str, Any] = {}
    first = None
    for number, (title, panel) in enumerate(panels):
        axes = figure.add_subplot(n_rows, n_columns, number + 1, sharey=first)
        first = first or axes
        handles |= _draw_panel(axes, rows, panel, measure)
        axes.set_title(clipped(str(title), _LONGEST_LABEL + 12), fontsize=8)
        if number % n_columns == 0:
            axes.set_ylabel(measure.label)
    if first and measure.log_axis and summary[measure.key].min() > 0:
        _use_log_axis(first, summary[measure.key])
    labels = [clipped(name, _LONGEST_LABEL) for name in handles]
    below: Any = "outside lower center"  # Matplotlib's types lack this place.
    figure.legend(handles.values(), labels, loc=below, ncols=legend_columns)
    return figure


def _draw_panel(axes: Axes, rows: Rows, panel: pd.DataFrame, measure: Measure) -> dict[str, Any]:
    positions, is_numeric = _place_settings(axes, rows, panel)
    handles, variants = {}, dict.fromkeys(rows.table["method"], 0)
    for number, name in enumerate(rows.series):
        method = rows.table.loc[rows.table["series"] == name, "method"].iloc[0]
        variants[method] += 1
        points = panel[panel["series"] == name]
        x = positions[points.index].to_numpy(dtype=float)
        if not is_numeric:
            x = x + 0.7 * ((number + 0.5) / len(rows.series) - 0.5)
        points, x = points.iloc[np.argsort(x)], np.sort(x)
        mean, margin = points[measure.key].to_numpy(), points[f"{measure.key}_margin"].to_numpy()

        look: dict[str, Any] = {
            "color": colour_of(method),
            "marker": _MARKERS[number % len(_MARKERS)],
            "markersize": 4,
        }
        dashes = _DASHES[(variants[method] - 1) % len(_DASHES)] if is_numeric else "none"
        (handles[name],) = axes.plot(x, mean, linestyle=dashes, linewidth=1.2, **look)
        axes.vlines(x, mean - margin, mean + margin, color=look["color"], linewidth=0.8, alpha=0.7)
        partial = (points["runs_ok"] < points["runs"]).to_numpy()
        axes.plot(x[partial], mean[partial], linestyle="none", markerfacecolor="white", **look)
        lost = x[points["runs_ok"].to_numpy() == 0]
        top = np.full(len(lost), 1 - 0.03 * number * is_numeric)
        edge = axes.get_xaxis_transform()
        on_edge: dict[str, Any] = {"transform": edge, "clip_on": False, "in_layout": False}
        axes.plot(lost, top, "x", color=look["color"], scaley=False, **on_edge)
    axes.grid(axis="y", color="0.92")
    return handles


def _place_settings(axes: Axes, rows: Rows, panel: pd.DataFrame) -> tuple["pd.Series[Any]", bool]:
    """Each row's position on the x axis, and whether that axis is a number line."""
    if not rows.varied:
        axes.set(xticks=[], xlim=(-0.5, 0.5))
        return pd.Series(0, index=panel.index), False
    values = panel[rows.varied[0]]
    axes.set_xlabel(short(rows.varied[0]).replace("_", " ").removeprefix("n "))
    if pd.api.types.is_numeric_dtype(values) and values.notna().all():
        if 0 < _WIDE_RANGE * values.min() <= values.max():
            axes.set_xscale("log")
            axes.xaxis.set_minor_locator(NullLocator())
        ticks = np.unique(values)
        ticks = ticks[:: math.ceil(len(ticks) / 8)]
        axes.set_xticks(ticks, [shown(float(tick)) for tick in ticks])
        return values, True
    codes, names = pd.factorize(values.map(shown))
    labels = [clipped(name.rpartition("/")[2], 24) for name in names]
    slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if len("".join(labels)) > 36 else {}
    axes.set_xticks(range(len(names)), labels, **slant)
    axes.set_xlim(-0.5, len(names) - 0.5)
    return pd.Series(codes, index=panel.index), False


def _use_log_axis(axes: Axes, means: "pd.Series[float]") -> None:
    """Limits follow the means, since an interval may reach below 0."""
    axes.set_yscale("log")
    axes.set_ylim(means.min() / 1.8, means.max() * 1.8)
    is_narrow = means.max() < 100 * means.min()
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if is_narrow else (1,)))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
