"""Each series against one reference, on the same data sets."""

import numpy as np
import pandas as pd

from scistree_bench.model.errors import check_choice
from scistree_bench.report.measures import mean_and_margin, measured
from scistree_bench.report.rows import Rows

_COLUMNS = ["setting", "series", "reference", "measure", "kind", "pairs", "estimate", "low", "high"]


def choose_reference(rows: Rows, chosen: str | None) -> str:
    """ScisTree2 with its usual prior if it has results, and else the first series that has."""
    if chosen is not None:
        check_choice("the series to compare against", chosen, rows.series)
        return chosen
    done = set(rows.table.loc[rows.table["status"] == "ok", "series"])
    return min(
        rows.series,
        key=lambda name: (
            name not in done,
            rows.method_of[name] != "external/scistree2",
            "prior=hwe" not in name,
        ),
        default="",
    )


def compare(rows: Rows, reference: str) -> pd.DataFrame:
    """A row per setting, series and measure, over the seeds on which both ended well, with a 95% t
    interval. A cost is the reference's over the series' (geometric mean), and any other measure
    the series' minus the reference's. `same_tree` counts the pairs with equal trees."""
    table, measures = measured(rows)
    table = table[table["is_ok"]]
    is_reference = table["series"] == reference
    pairs = table[~is_reference].merge(
        table[is_reference], on=["setting", "seed"], suffixes=("", "_reference")
    )
    by = [pairs["setting"], pairs["series"]]
    parts = []
    for measure in measures:
        own, other = pairs[measure.key], pairs[f"{measure.key}_reference"]
        is_ratio = measure.plate == "cost"
        values = (
            (other / own).where((own > 0) & (other > 0)).map(np.log) if is_ratio else own - other
        )
        groups = values.groupby(by, sort=False)
        mean, margin = mean_and_margin(groups)
        part = pd.DataFrame({"estimate": mean, "low": mean - margin, "high": mean + margin})
        part, kind = (part.map(np.exp), "ratio") if is_ratio else (part, "difference")
        parts.append(part.assign(measure=measure.key, kind=kind, pairs=groups.count()))
    if "tree_id" in table:
        same = (pairs["tree_id"] == pairs["tree_id_reference"]).groupby(by, sort=False)
        counts = pd.DataFrame({"estimate": same.sum(), "pairs": same.size()})
        parts.append(counts.assign(measure="same_tree", kind="count"))
    if pairs.empty or not parts:
        return pd.DataFrame(columns=_COLUMNS)
    compared = pd.concat(parts).reset_index().assign(reference=reference)
    return compared[compared["pairs"] > 0].reindex(columns=_COLUMNS)
