"""What a report shows, and its means over replicates."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from scistree_bench.report.rows import Rows


@dataclass(frozen=True)
class Measure:
    key: str
    label: str
    log_axis: bool = False


MEASURES = (
    Measure("tree_accuracy", "Tree accuracy"),
    Measure("robinson_foulds", "Robinson-Foulds distance"),
    Measure("genotype_error", "Genotype errors (%)", log_axis=True),
    Measure("ad_f1", "Ancestor-descendant F-score"),
    Measure("dl_f1", "Different-lineage F-score"),
    Measure("false_positive_rate", "Wrong among the 1s"),
    Measure("false_negative_rate", "Wrong among the 0s"),
    Measure("ancestral_recall", "Ancestral pair recall"),
    Measure("incomparable_recall", "Incomparable pair recall"),
    Measure("clustered_recall", "Clustered pair recall"),
    Measure("ternary_accuracy", "Ternary accuracy"),
    Measure("doublet_recall", "Doublet recall"),
    Measure("doublet_precision", "Doublet precision"),
    Measure("split_accuracy", "Accuracy of split genotypes"),
    Measure("youden_j", "Youden's J"),
    Measure("log_likelihood_gap", "Log-likelihood below the best"),
    Measure("seconds", "Wall time (s)", log_axis=True),
    Measure("peak_mb", "Peak memory (MB)"),
)


def summarise(rows: Rows) -> pd.DataFrame:
    """A row per setting and series: the mean of each measure over the runs that ended well, half
    of its 95% t interval as `<key>_margin`, and how many runs there were and ended well."""
    table = _with_derived_measures(rows.table)
    keys = [m.key for m in MEASURES if m.key in table and table[m.key].notna().any()]
    table["is_ok"] = table["status"] == "ok"
    table[keys] = table[keys].where(table["is_ok"], axis=0)

    groups = table.groupby(["setting", "series"], sort=False)
    summary = groups[["method", *rows.varied]].first()
    summary["runs"], summary["runs_ok"] = groups.size(), groups["is_ok"].sum()
    for key in keys:
        n_values = groups[key].count()
        summary[key] = groups[key].mean()
        summary[f"{key}_margin"] = stdtrit(np.maximum(n_values - 1, 1), 0.975) * groups[key].sem()
    return summary.reset_index()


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
