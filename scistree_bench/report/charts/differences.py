"""Each series minus a reference on the same data sets, which takes out the data's own spread."""

from dataclasses import replace

import pandas as pd
from matplotlib.figure import Figure

from scistree_bench.metrics.contract import Measure
from scistree_bench.report.charts.means import draw_measures
from scistree_bench.report.labels import series_label
from scistree_bench.report.measures import replicates_of, with_means_of
from scistree_bench.report.rows import CEILING, Rows


def draw_differences(
    rows: Rows, summary: pd.DataFrame, measure: Measure, reference: str
) -> Figure | None:
    """None where no series shares a data set with the reference."""
    key, values = measure.key, replicates_of(rows)
    is_reference = values["series"] == reference
    pairs = values[~is_reference].merge(
        values.loc[is_reference, ["setting", "unit", key]],
        on=["setting", "unit"],
        suffixes=("", "_of_reference"),
    )
    pairs = pairs.assign(**{key: pairs[key] - pairs[f"{key}_of_reference"]}).dropna(subset=key)
    span = measure.range[1] - measure.range[0]
    label = f"{measure.label} minus\nthat of {series_label(rows, reference)}"
    difference = replace(measure, label=label, range=(-span, span), log_axis=False)
    # The true tree's lead in a score of the tree would flatten the rest.
    shown = summary[(summary["method"] != CEILING) | (key != "tree_accuracy")]
    means = with_means_of(shown, pairs, difference)
    return draw_measures(rows, means, [difference], pairs) if len(means) else None
