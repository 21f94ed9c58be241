"""Stated probabilities against how often they came true, pooled over a setting's replicates."""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scistree_bench.metrics.calibration import N_BINS, read_bins
from scistree_bench.report.charts.looks import series_looks
from scistree_bench.report.labels import series_label
from scistree_bench.report.measures import measured
from scistree_bench.report.rows import Rows
from scistree_bench.report.style import PAGE_INCHES, clipped
from scistree_bench.report.tables import Table

_FEWEST_ENTRIES, _COLUMNS, _MOST_PANELS = 100, 4, 24


def pooled_bins(rows: Rows) -> pd.DataFrame:
    """A row per setting, series and bin that has entries."""
    table, found = measured(rows)[0], []
    if "calibration_bins" in table:
        table = table[table["is_ok"] & (table["calibration_bins"] != "")]
        for names, part in table.groupby(["setting", "series"], sort=False):
            sums = np.sum([read_bins(text) for text in part["calibration_bins"]], axis=0)
            found += [
                (*names, number / N_BINS, int(n), stated / n, mutant / n)
                for number, (n, stated, mutant) in enumerate(sums.T)
                if n
            ]
    return pd.DataFrame(found, columns=["setting", "series", "from", "entries", "stated", "mutant"])


def well_filled(bins: pd.DataFrame) -> pd.DataFrame:
    return bins[bins["entries"] >= _FEWEST_ENTRIES]


def table_of_gaps(rows: Rows, bins: pd.DataFrame) -> Table:
    body = []
    for (setting, series), part in bins.groupby(["setting", "series"], sort=False):
        gaps = (part["stated"] - part["mutant"]).abs().to_numpy()
        worst = part.iloc[gaps.argmax()]
        numbers = [f"{value:.3f}" for value in (gaps.max(), worst["stated"], worst["mutant"])]
        names = [str(setting), series_label(rows, str(series))]
        body.append([*names, *numbers, f"{worst['entries']:,}"])
    caption = (
        f"The bin of probability that is furthest off, of those with {_FEWEST_ENTRIES} entries or "
        "more over all replicates. Entries of one clade err together, so small bins are noisy."
    )
    header = ["Data", "Method", "Largest gap", "Stated", "Truly mutant", "Entries"]
    return Table(caption, header, body, 2)


def draw_reliability(rows: Rows, bins: pd.DataFrame) -> Figure:
    settings = list(bins.groupby("setting", sort=False))[:_MOST_PANELS]
    n_rows, n_columns = math.ceil(len(settings) / _COLUMNS), min(len(settings), _COLUMNS)
    width = PAGE_INCHES * max(n_columns, 2) / _COLUMNS
    figure = Figure(figsize=(width, 1.9 * n_rows + 0.4), layout="constrained")
    looks, handles = series_looks(rows), {}
    for number, (setting, part) in enumerate(settings, 1):
        axes = figure.add_subplot(n_rows, n_columns, number, aspect="equal")
        axes.plot([0, 1], [0, 1], color="0.8", linewidth=0.7)
        for series, points in part.groupby("series", sort=False):
            (line,) = axes.plot(points["stated"], points["mutant"], **looks[str(series)])
            handles[clipped(series_label(rows, str(series)), 40)] = line
        axes.set(xlabel="Stated probability", ylabel="Share truly mutant")
        axes.set(xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])
        axes.set_title(clipped(str(setting), 32), loc="left", fontsize=6, fontweight="bold")
    figure.legend(handles.values(), handles, loc="outside lower center", ncols=max(n_columns, 2))
    return figure
