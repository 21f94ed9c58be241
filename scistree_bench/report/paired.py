"""Each series against one reference, on the same data sets."""

import math
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from scistree_bench.metrics.contract import Measure
from scistree_bench.model.arrays import Floats
from scistree_bench.model.errors import check_choice
from scistree_bench.report.measures import by_unit, measured
from scistree_bench.report.rows import CEILING, Rows

_COLUMNS = ["setting", "series", "reference", "measure", "kind", "pairs", "estimate", "low", "high"]
LEVEL = 0.05
YARDSTICK = "external/scistree2"


@dataclass(frozen=True)
class Contrast:
    """A `difference` or a `ratio`, with its t interval."""

    kind: str
    pairs: int
    estimate: float = math.nan
    low: float = math.nan
    high: float = math.nan


def contrast(first: Floats, second: Floats, measure: Measure, level: float = LEVEL) -> Contrast:
    """The first minus the second, or for a cost over it, where both have a value."""
    is_ratio = measure.plate == "cost"
    kind = "ratio" if is_ratio else "difference"
    usable = (first > 0) & (second > 0) if is_ratio else ~np.isnan(first - second)
    first, second = first[usable], second[usable]
    values = np.log(first / second) if is_ratio else first - second
    if not (n_pairs := len(values)):
        return Contrast(kind, 0)
    margin = math.nan
    if n_pairs > 1:
        margin = stdtrit(n_pairs - 1, 1 - level / 2) * values.std(ddof=1) / math.sqrt(n_pairs)
    found = values.mean() + np.array([0, -margin, margin])
    widest = measure.range[1] - measure.range[0]
    found = np.exp(found.clip(-700, 700)) if is_ratio else found.clip(-widest, widest)
    return Contrast(kind, n_pairs, *found.tolist())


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
            rows.method_of[name] == CEILING,
            rows.method_of[name] != YARDSTICK,
            "prior=hwe" not in name,
        ),
        default="",
    )


def compare(rows: Rows, reference: str) -> pd.DataFrame:
    """A row per setting, series and measure, over the data sets on which both ended well, with a
    95% t interval. A cost is the reference's over the series' (geometric mean), and any other
    measure the series' minus the reference's. `same_tree` counts the pairs with equal trees."""
    table, measures = measured(rows)
    found = []
    for setting, part in table[table["is_ok"]].groupby("setting", sort=False):
        if reference not in (names := list(part["series"].unique())):
            continue
        units = by_unit(part, measures).droplevel("setting")
        of_reference = part[part["series"] == reference]
        for series in (name for name in names if name != reference):
            own, other = units.loc[series].align(units.loc[reference], join="inner")
            contrasts = {}
            for measure in measures:
                first, second = (other, own) if measure.plate == "cost" else (own, other)
                values = first[measure.key].to_numpy(), second[measure.key].to_numpy()
                contrasts[measure.key] = contrast(*values, measure)
            if "tree_id" in part:
                contrasts["same_tree"] = _same_trees(part[part["series"] == series], of_reference)
            place = {"setting": setting, "series": series, "reference": reference}
            found += [place | {"measure": k} | asdict(c) for k, c in contrasts.items() if c.pairs]
    return pd.DataFrame(found, columns=_COLUMNS)


def _same_trees(own: pd.DataFrame, other: pd.DataFrame) -> Contrast:
    keys = ["data_set", "seed"]
    pairs = own[[*keys, "tree_id"]].merge(other[[*keys, "tree_id"]], on=keys)
    return Contrast("count", len(pairs), (pairs["tree_id_x"] == pairs["tree_id_y"]).sum())
