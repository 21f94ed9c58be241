"""What went wrong in a study, and under which conditions it ran."""

from typing import Any

import numpy as np
import pandas as pd

from scistree_bench.metrics.registry import all_metrics
from scistree_bench.report.labels import series_label
from scistree_bench.report.measures import all_measures, measured
from scistree_bench.report.rows import Rows, shown

_CONDITIONS = ("data.", "errors.", "machine.", "version.", "threads", "time_limit")


def circumstances(rows: Rows) -> dict[str, Any]:
    table, tried = rows.table, measured(rows)[0]
    ran = table[table["series"].isin(rows.series)]
    troubles = table.assign(setting=ran["setting"]).fillna({"setting": "all"})
    troubles = troubles[troubles["status"] != "ok"]
    shared = [key for key in table.columns if key == "data" or key.startswith(_CONDITIONS)]
    values = {key: sorted(set(table[key].dropna().map(shown)) - {"default"}) for key in shared}
    orders = table[table.get("marked_order", pd.Series("", table.index)).fillna("") != ""]
    done = tried[tried["is_ok"]]
    differing = done.groupby(["setting", "seed"], sort=False)["data_set"].nunique().gt(1)
    lost = tried.groupby(["setting", "series"])["is_ok"].mean().between(0, 1, "neither")
    return {
        "n_rows": len(tried),
        "n_ok": len(done),
        "n_inapplicable": len(ran) - len(tried),
        "not_run": [series_label(rows, name) for name in rows.not_run],
        "partial": sorted({series_label(rows, name) for _, name in lost[lost].index}),
        "other_data": list(dict.fromkeys(s or "this study" for s, _ in differing[differing].index)),
        "has_digests": "data_id" in done and bool((done["data_id"] != "").all()),
        "undefined": _undefined(rows),
        "mixes_versions": "code_version" in table
        and table.groupby(["series", "setting"])["code_version"].nunique().max() > 1,
        "ran_in_parallel": ran_in_parallel(rows),
        "orders": orders.to_dict("records"),
        "troubles": troubles.value_counts(["series", "setting", "status", "reason"], sort=False),
        "conditions": {key: ", ".join(found) for key, found in values.items() if found},
    }


def ran_in_parallel(rows: Rows) -> bool:
    return "machine.parallel_jobs" in rows.table and rows.table["machine.parallel_jobs"].max() > 1


def _undefined(rows: Rows) -> list[str]:
    """The figures that a run which ended well gave as something other than a finite number."""
    done, found = rows.table[rows.table["status"] == "ok"], set()
    keys = {"log_likelihood", *(m.name for m in all_metrics()), *(m.key for m in all_measures())}
    for key in keys & set(done.columns):
        is_given = done[key].notna() & (done[key] != "")
        is_bad = is_given & ~np.isfinite(pd.to_numeric(done[key], errors="coerce"))
        found |= {(key, series) for series in done.loc[is_bad, "series"]}
    if "not_a_number" in done:
        named = done[done["not_a_number"] != ""]
        found |= set(zip(named["not_a_number"], named["series"], strict=True))
    return [f"{key} of {series_label(rows, series)}" for key, series in sorted(found)]
