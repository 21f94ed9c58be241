"""Which means share a pair of axes, and what runs along its x axis."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from scistree_bench.model.arrays import Floats
from scistree_bench.report.labels import key_label
from scistree_bench.report.rows import Rows, describe, shown
from scistree_bench.report.style import clipped

_WIDE_RANGE, _MOST_TICKS, _LETTERS_PER_INCH = 8, 8, 12


@dataclass(frozen=True)
class Panel:
    """`points` are rows of the summary. `keys` are on the x axis."""

    title: str
    points: pd.DataFrame
    keys: list[str]

    @property
    def is_number_line(self) -> bool:
        values = self.points[self.keys]
        return len(self.keys) == 1 and self._is_numeric and bool(values.notna().all(axis=None))

    @property
    def _is_numeric(self) -> bool:
        return all(self.points[key].dtype.kind in "iuf" for key in self.keys)

    def has_slanted_ticks(self, inches: float) -> bool:
        letters = sum(map(len, self._names()[1]))
        return not self.is_number_line and letters > _LETTERS_PER_INCH * inches

    def set_up(self, axes: Axes, inches: float) -> Floats:
        """Returns each point's position."""
        axes.set_xlabel(" \N{MULTIPLICATION SIGN} ".join(map(key_label, self.keys)))
        if self.is_number_line:
            values = self.points[self.keys[0]].to_numpy(dtype=float)
            if 0 < _WIDE_RANGE * values.min() <= values.max():
                axes.set_xscale("log")
                axes.xaxis.set_minor_locator(NullLocator())
            axes.update_datalim([(values.min(), 1), (values.max(), 1)], updatey=False)
            axes.margins(x=0.11)
            ticks = _spaced(np.unique(values), axes.get_xscale() == "log", inches)
            axes.set_xticks(ticks, [shown(float(tick)) for tick in ticks])
            return values
        codes, names = self._names()
        slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
        look = slant if self.has_slanted_ticks(inches) else {}
        axes.set_xticks(range(len(names) * bool(self.keys)), names * bool(self.keys), **look)
        axes.set_xlim(-0.5, len(names) - 0.5)
        return codes

    def _names(self) -> tuple[Floats, list[str]]:
        joint = " \N{MULTIPLICATION SIGN} " if self._is_numeric else ", "
        rows = [tuple(map(shown, row)) for row in self.points[self.keys].to_numpy(dtype=object)]
        place = {row: number for number, row in enumerate(dict.fromkeys(rows))}
        names = [clipped(joint.join(v.rpartition("/")[2] for v in row), 24) for row in place]
        return np.array([place[row] for row in rows], dtype=float), names


def panels_of(rows: Rows, summary: pd.DataFrame) -> list[Panel]:
    """The most varied key of a grid is the x axis, and the others split it into panels. Settings
    that fill no grid stand side by side."""
    panels = []
    for name, part in summary.groupby("panel", sort=False):
        n_values = {key: part[key].nunique(dropna=False) for key in rows.varied}
        keys = [key for key in rows.varied if n_values[key] > 1]
        if 2 * part["setting"].nunique() <= math.prod(n_values.values()):
            panels.append(Panel(str(name), part, sorted(keys)))
            continue
        keys.sort(key=lambda key: -n_values[key])
        for title, points in part.groupby(describe(part, keys[1:]), sort=False):
            panels.append(Panel(": ".join(filter(None, (str(name), str(title)))), points, keys[:1]))
    return panels


def _spaced(values: Floats, is_log: bool, inches: float) -> list[float]:
    """The values whose labels do not collide."""
    place = np.log(values) if is_log else values
    letters = (place - place[0]) / (np.ptp(place) or 1) * inches * _LETTERS_PER_INCH
    widths = [len(shown(float(value))) for value in values]
    kept = [0]
    for i in range(1, len(values)):
        if letters[i] - letters[kept[-1]] >= (widths[i] + widths[kept[-1]]) / 2:
            kept.append(i)
    return [float(values[i]) for i in kept[:: math.ceil(len(kept) / _MOST_TICKS)]]
