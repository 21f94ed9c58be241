"""What a report shows, and its means over replicates."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from scistree_bench.metrics.contract import COUNT, Measure
from scistree_bench.metrics.registry import all_metrics
from scistree_bench.report.rows import CEILING, Rows

# These are no metrics: they come from the run, or from several rows, and not from a result.
_COSTS = {
    "seconds": "Wall time (s)",
    "inference_seconds": "Inference within the command (s)",
    "cpu_seconds": "CPU time (s)",
    "peak_mb": "Peak memory (MB)",
    "moves_evaluated": "Moves evaluated",
}
GAP = Measure("log_likelihood_gap", "Log-likelihood below the best", "lower", COUNT)
_FIRST_PLATES = ("accuracy", "order", "held_out", "calibration", "doublets", "cost", "other")


def all_measures() -> list[Measure]:
    """One for every metric and cost, plate by plate."""
    costs = [Measure(*cost, "lower", COUNT, "cost", log_axis=True) for cost in _COSTS.items()]
    measures = [*(metric.measure for metric in all_metrics()), *costs, GAP]
    place = {plate: number for number, plate in enumerate(_FIRST_PLATES)}
    return sorted(measures, key=lambda measure: place.get(measure.plate, len(place)))


def summarise(rows: Rows) -> pd.DataFrame:
    """A row per setting and series, with how many runs there were and ended well. Each measure has
    its mean, the `_n` values behind it, half of its 95% t interval as `_margin`, and that interval
    within the measure's range as `_low` and `_high`."""
    table, measures = measured(rows)
    groups = table.groupby(["setting", "series"], sort=False)
    summary = groups[["method", "panel", *rows.varied]].first()
    columns = {"runs": groups.size(), "runs_ok": groups["is_ok"].sum()}
    units = by_unit(table, measures).groupby(["setting", "series"], sort=False)
    for measure in measures:
        columns |= _statistics(units[measure.key], measure)
    return summary.join(pd.DataFrame(columns)).reset_index()


def with_means_of(summary: pd.DataFrame, values: pd.DataFrame, measure: Measure) -> pd.DataFrame:
    """The summary's rows that have some of these values, with the measure's columns from them."""
    columns = _statistics(values.groupby(["setting", "series"])[measure.key], measure)
    rest = summary.drop(columns=list(columns), errors="ignore")
    return rest.merge(pd.DataFrame(columns).reset_index())


def _statistics(groups: Any, measure: Measure) -> dict[str, Any]:
    key, (mean, margin) = measure.key, mean_and_margin(groups)
    return {
        key: mean,
        f"{key}_margin": margin,
        f"{key}_n": groups.count(),
        f"{key}_low": (mean - margin).clip(*measure.range),
        f"{key}_high": (mean + margin).clip(*measure.range),
    }


def measured(rows: Rows) -> tuple[pd.DataFrame, list[Measure]]:
    """The rows in the order of the report, with values only where the run ended well; and the
    measures that have any. A series is left out of a setting that it skipped altogether."""
    ran = rows.table["status"] != "skipped"
    table = rows.table[ran.groupby([rows.table["setting"], rows.table["series"]]).transform("any")]
    table = table.assign(
        is_ok=table["status"] == "ok", place=table["series"].map(rows.series.index)
    )
    columns = {GAP.key: _likelihood_gaps(table)} if "log_likelihood" in table else {}
    for metric in all_metrics():
        if metric.name in table:
            columns[metric.measure.key] = metric.as_measured(_numbers(table, metric.name))
    for key in _COSTS.keys() & set(table.columns):
        columns[key] = _numbers(table, key).where(table["method"] != CEILING)
    measures = [m for m in all_measures() if m.key in columns and columns[m.key].count()]
    table = table.drop(columns=list(columns), errors="ignore").join(pd.DataFrame(columns))
    return table.sort_values(["panel", *rows.varied[::-1], "place"]), measures


def by_unit(table: pd.DataFrame, measures: list[Measure]) -> pd.DataFrame:
    """Indexed by setting, series and unit. Several runs on one data set count once."""
    keys = [measure.key for measure in measures]
    return table.groupby(["setting", "series", "unit"], sort=False)[keys].mean()


def replicates_of(rows: Rows) -> pd.DataFrame:
    """The values behind the means: a row per setting, series and unit."""
    return by_unit(*measured(rows)).reset_index()


def mean_and_margin(groups: Any) -> tuple[Any, Any]:
    return groups.mean(), stdtrit(np.maximum(groups.count() - 1, 1), 0.975) * groups.sem()


def _numbers(table: pd.DataFrame, key: str) -> "pd.Series[float]":
    values = pd.to_numeric(table[key], errors="coerce").astype(float)
    return values.where(table["is_ok"] & np.isfinite(values))


def _likelihood_gaps(table: pd.DataFrame) -> "pd.Series[float]":
    """On one data set and under one error model: the methods' own where they all share it, and else
    the common one. Rows too old to have that compare only within the setting's most used model."""
    told = [key for key in table.columns if key.startswith("errors.")]
    gaps = []
    for _, part in table[table["is_ok"]].groupby("setting"):
        values, data_sets = _numbers(part, "log_likelihood"), part["data_set"]
        models = pd.Series([str(row) for row in part[told].to_numpy().tolist()], part.index)
        has_ids = "likelihood_id" in part and (part["likelihood_id"] != "").all()
        shares_one = has_ids and part["likelihood_id"].groupby(data_sets).nunique().max() == 1
        if has_ids and not shares_one and _numbers(part, "common_log_likelihood").count():
            values = _numbers(part, "common_log_likelihood")
        elif not shares_one:
            has_own_model = part["method"].isin(["auto", "clonal"])
            values = values.where((models == models.mode()[0]) & ~has_own_model)
        # With nothing to compare it to, a result would look like the best.
        is_compared = part["series"].where(values.notna()).groupby(data_sets).transform("nunique")
        gaps.append((values.groupby(data_sets).transform("max") - values).where(is_compared > 1))
    return pd.concat(gaps).reindex(table.index) if gaps else pd.Series(np.nan, table.index)
