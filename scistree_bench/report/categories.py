"""Colours for what is known about cells, such as their sample."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps

from scistree_bench.report.style import PALETTE


def colours_of(
    values: Sequence[str | None], palette: Sequence[str] = PALETTE
) -> tuple[dict[str | None, Any], list[str]]:
    """Each value's colour, and the values for the legend. More values than colours are shown on a
    scale, in their order."""
    distinct = sorted({value for value in values if value is not None}, key=_natural_order)
    if len(distinct) <= len(palette):
        return dict(zip(distinct, palette, strict=False)), distinct
    scale = colormaps["viridis"](np.linspace(0, 1, len(distinct)))
    in_legend = [distinct[round(at)] for at in np.linspace(0, len(distinct) - 1, 5)]
    return dict(zip(distinct, map(tuple, scale), strict=True)), in_legend


def _natural_order(value: str) -> tuple[float, list[Any]]:
    try:
        number = float(value)
    except ValueError:
        number = math.inf
    padded = [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", value)]
    return math.inf if math.isnan(number) else number, padded
