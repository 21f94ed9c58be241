"""What the bound saves in our search, beside what was published for ScisTree2's."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from scistree_bench.metrics.contract import COUNT, Measure
from scistree_bench.report.charts.looks import series_looks
from scistree_bench.report.charts.means import draw_panel, set_scale
from scistree_bench.report.charts.panels import Panel, panels_of
from scistree_bench.report.measures import replicates_of, with_means_of
from scistree_bench.report.rows import Rows
from scistree_bench.report.style import PAGE_INCHES

_RATIOS = [
    Measure("seconds", "Speed-up", "higher", COUNT, log_axis=True),
    Measure("moves_evaluated", "Times fewer moves", "higher", COUNT, log_axis=True),
]
_MOST_PANELS = 4
# Zhang et al. 2025, Table S1: by cells and sites at 10x, in wall time and in CPU time.
_PUBLISHED = {
    (100, 500): (1.47, 2.81),
    (200, 200): (1.75, 3.06),
    (200, 400): (1.76, 3.62),
    (200, 1000): (1.80, 5.03),
    (200, 2000): (1.81, 6.58),
    (500, 2500): (2.58, 11.24),
    (1000, 5000): (4.17, 16.80),
}
_GREY: dict[str, Any] = {
    "color": "0.35",
    "linewidth": 0.8,
    "markersize": 3.4,
    "markerfacecolor": "white",
}
_PUBLISHED_LOOKS: dict[str, dict[str, Any]] = {
    "ScisTree2 as published: wall time, 30 threads": _GREY | {"marker": "v", "linestyle": ":"},
    "ScisTree2 as published: CPU time": _GREY | {"marker": "^", "linestyle": "--"},
}


def draw_bound(rows: Rows, summary: pd.DataFrame) -> Figure | None:
    """None unless two series differ in the bound alone."""
    with_bound, without = "spr (bound=True)", "spr (bound=False)"
    if not {with_bound, without} <= set(summary["series"]) or "moves_evaluated" not in summary:
        return None
    values = replicates_of(rows).set_index(["series", "setting", "unit"])[[m.key for m in _RATIOS]]
    ratios = (values.loc[without] / values.loc[with_bound]).reset_index().assign(series=with_bound)
    ratios = ratios.replace([0, np.inf], np.nan).dropna()
    for measure in _RATIOS:
        summary = _with_geometric_means(summary, ratios, measure)
    if not (panels := panels_of(rows, summary)[:_MOST_PANELS]):
        return None

    figure = Figure(figsize=(PAGE_INCHES, 4.1), layout="constrained")
    grid = figure.subplots(len(_RATIOS), len(panels), sharey="row", squeeze=False)
    looks = {with_bound: series_looks(rows)[with_bound] | {"linestyle": "-", "marker": "s"}}
    for line, measure in zip(grid, _RATIOS, strict=True):
        for axes, panel in zip(line, panels, strict=True):
            positions = panel.set_up(axes, PAGE_INCHES / len(panels) - 0.5)
            draw_panel(axes, panel, positions, measure, looks, ratios)
            if measure.key == "seconds":
                axes.set_title(panel.title, loc="left", fontsize=7, fontweight="bold")
                _draw_published(axes, rows, panel, positions)
        line[0].set_ylabel(measure.label)
        set_scale(line[0], measure, summary)
    n_pairs = summary["seconds_n"].min()
    ours = f"spr, ours: geometric mean of {n_pairs} pairs (dots), 95% t interval"
    shown = {ours: looks[with_bound]} | _PUBLISHED_LOOKS
    handles = [Line2D([], [], **look) for look in shown.values()]
    figure.legend(handles, shown, loc="outside lower center", ncols=2, handlelength=2.6)
    return figure


def _with_geometric_means(
    summary: pd.DataFrame, ratios: pd.DataFrame, measure: Measure
) -> pd.DataFrame:
    key = measure.key
    of_logs = Measure(key, "", "higher", (-np.inf, np.inf))
    means = with_means_of(summary, ratios.assign(**{key: np.log(ratios[key])}), of_logs)
    ends = [key, f"{key}_low", f"{key}_high"]
    means[ends] = np.exp(means[ends])
    return means.assign(**{f"{key}_margin": means[f"{key}_high"] - means[key]})


def _draw_published(axes: Axes, rows: Rows, panel: Panel, positions: Any) -> None:
    configs = rows.table.groupby("setting").first().loc[panel.points["setting"]].to_dict("records")
    found = sorted(
        (position, *_PUBLISHED[size])
        for position, config in zip(positions, configs, strict=True)
        if (size := _size_at_10x(config)) in _PUBLISHED
    )
    for number, look in enumerate(_PUBLISHED_LOOKS.values(), 1):
        axes.plot([each[0] for each in found], [each[number] for each in found], **look)


def _size_at_10x(config: Any) -> tuple[int, int] | None:
    n_cells, n_sites = config.get("data.n_cells"), config.get("data.n_sites")
    if pd.isna(n_cells) or config.get("data.observation.coverage") != 10:
        return None
    return n_cells, 5 * n_cells if pd.isna(n_sites) else n_sites
