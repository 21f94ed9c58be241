"""What a report shows, and its means over replicates."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from scistree_bench.report.rows import Rows


@dataclass(frozen=True)
class Measure:
    key: str
    label: str
    log_axis: bool = False
    plate: str = ""


# The measures of a plate also share one figure and one table.
MEASURES = (
    Measure("genotype_error", "Genotype errors (%)", log_axis=True, plate="accuracy"),
    Measure("tree_accuracy", "Tree accuracy", plate="accuracy"),
    Measure("ad_f1", "AD F-score", plate="accuracy"),
    Measure("dl_f1", "DL F-score", plate="accuracy"),
    Measure("doublet_recall", "Doublet recall", plate="doublets"),
    Measure("doublet_precision", "Doublet precision", plate="doublets"),
    Measure("split_accuracy", "Split genotype accuracy", plate="doublets"),
    Measure("seconds", "Wall time (s)", log_axis=True, plate="cost"),
    Measure("cpu_seconds", "CPU time (s)", log_axis=True, plate="cost"),
    Measure("peak_mb", "Peak memory (MB)", log_axis=True, plate="cost"),
    Measure("moves_evaluated", "Moves evaluated", log_axis=True, plate="cost"),
    Measure("robinson_foulds", "Robinson-Foulds distance"),
    Measure("false_positive_rate", "Wrong among the 1s"),
    Measure("false_negative_rate", "Wrong among the 0s"),
    Measure("ancestral_recall", "Ancestral pair recall"),
    Measure("incomparable_recall", "Incomparable pair recall"),
    Measure("clustered_recall", "Clustered pair recall"),
    Measure("ternary_accuracy", "Ternary accuracy"),
    Measure("marked_pairs", "Marked pairs in order"),
    Measure("youden_j", "Youden's J"),
    Measure("log_likelihood_gap", "Log-likelihood below the best"),
)


def summarise(rows: Rows) -> pd.DataFrame:
    """A row per setting and series: the mean of each measure over the runs that ended well, half
    of its 95% t interval as `<key>_margin`, and how many runs there were and ended well."""
    table, measures = measured(rows)
    groups = table.groupby(["setting", "series"], sort=False)
    summary = groups[["method", "panel", *rows.varied]].first()
    summary["runs"], summary["runs_ok"] = groups.size(), groups["is_ok"].sum()
    for key in (measure.key for measure in measures):
        summary[key], summary[f"{key}_margin"] = mean_and_margin(groups[key])
    return summary.reset_index()


def measured(rows: Rows) -> tuple[pd.DataFrame, list[Measure]]:
    """The rows of the series that ran, in the order of the report, with values only where the run
    ended well; and the measures that have any."""
    table = _with_derived_measures(rows.table[rows.table["series"].isin(rows.series)])
    table["is_ok"] = table["status"] == "ok"
    measures = [m for m in MEASURES if m.key in table and table[m.key][table["is_ok"]].count()]
    for measure in measures:
        table[measure.key] = table[measure.key].where(table["is_ok"])
    table["place"] = table["series"].map(rows.series.index)
    return table.sort_values(["panel", *rows.varied[::-1], "place"]), measures


def mean_and_margin(groups: Any) -> tuple[Any, Any]:
    return groups.mean(), stdtrit(np.maximum(groups.count() - 1, 1), 0.975) * groups.sem()


def _with_derived_measures(table: pd.DataFrame) -> pd.DataFrame:
    table = table.copy()
    if "genotype_accuracy" in table:
        table["genotype_error"] = 100 * (1 - table["genotype_accuracy"])
    if "log_likelihood" in table:
        # Likelihoods compare only on the same data under the same error model.
        same = ["setting", "seed", *(key for key in table.columns if key.startswith("errors."))]
        best = table.groupby(same, dropna=False)["log_likelihood"].transform("max")
        table["log_likelihood_gap"] = best - table["log_likelihood"]
    return table
