"""A colour, a marker and a line for each method, which tell it apart in grey too."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from scistree_bench.model.arrays import Floats
from scistree_bench.report.labels import tool_of
from scistree_bench.report.rows import CEILING, Rows
from scistree_bench.report.style import MARKERS, PALETTE

_COLOURS = dict(
    zip(
        ("spr", "nni", "nj", "external/scistree2", "posterior", "external/scistree",
         "external/scite", "external/huntress", "external/cellphy", "external/mrbayes", "upgma",
         "bme", "wpgma", "hdbscan", "random"),
        PALETTE,
        strict=True,
    )
) | {
    "sphyr": "#CC6677", "sitka": "#661100", "ome": "#6699CC", "external/sifit": "#EE8866",
    "external/sitka": "#004488", "external/sphyr": "#997700", "external/fastme": "#994455",
    "place": "#44BB99", "published": "#EE99AA", "true_tree": "#555555", "auto": "#7A1FFF",
    "clonal": "#F0143C", "external/compass": "#66CC00", "calls": "#B3B3E6", "command": "#00B8C4",
}  # fmt: skip
# Of the methods that meet most often.
_MARKERS = {
    "auto": "o", "spr": "s", "posterior": "D", "nni": "d", "nj": "P", "external/scistree2": "^",
    "external/cellphy": "v", "external/scistree": "<", "external/scite": ">",
    "external/huntress": "p", "external/sifit": "h", "external/compass": "*",
}  # fmt: skip
_OURS = ("auto", "clonal", "posterior", "spr", "nni", "sitka", "sphyr")
_DASHES = ("--", ":", "-.")


def series_looks(rows: Rows) -> dict[str, dict[str, Any]]:
    """Our methods have solid lines, and `auto` stands out. A method's variants share its colour."""
    looks, seen, n_dashed = {}, Counter[str](), 0
    of_tool = looks_of(tool_of(rows, name) for name in rows.series)
    for name in rows.series:
        colour, marker = of_tool[method := tool_of(rows, name)]
        is_dashed = bool(seen[method]) or method not in (*_OURS, CEILING)
        looks[name] = {
            "color": colour,
            "marker": MARKERS[(MARKERS.index(marker) + 7 * seen[method]) % len(MARKERS)],
            "linestyle": _DASHES[n_dashed % len(_DASHES)] if is_dashed else "-",
            "markersize": 4.4 if method == "auto" else 3.4,
            "markeredgewidth": 0.6,
            "linewidth": 1.9 if method == "auto" else 0.9,
            "zorder": 4 if method == "auto" else 3,
        }
        if method == CEILING:
            band = {"color": "0.72", "linewidth": 2.4, "markeredgewidth": 2.4, "zorder": 1.5}
            looks[name] |= band | {"marker": "_", "markersize": 9}
        seen[method] += 1
        n_dashed += is_dashed
    return looks


def looks_of(methods: Iterable[str]) -> dict[str, tuple[str, str]]:
    """The methods above look the same in every study. Each other one gets the colour that lies
    farthest from theirs and from those already given."""
    colours, wanted = dict(_COLOURS), set(methods)
    levels = np.linspace(0, 1, 12)
    free = np.stack(np.meshgrid(levels, levels, levels), axis=-1).reshape(-1, 3)
    lightness = _as_seen(free)[:, 0]
    free = free[(lightness > 0.25) & (lightness < 0.7)]
    for method in sorted(wanted - set(colours)):
        taken = _as_seen(np.array([to_rgb(colour) for colour in colours.values()]))
        distances = np.linalg.norm(_as_seen(free)[:, None] - taken, axis=2).min(axis=1)
        colours[method] = to_hex(tuple(free[distances.argmax()])).upper()
    return {
        method: (colour, _MARKERS.get(method, MARKERS[number % len(MARKERS)]))
        for number, (method, colour) in enumerate(colours.items())
        if method in wanted
    }


def _as_seen(rgb: Floats) -> Floats:
    """Lightness and two differences of colour, in which distance is roughly as the eye has it."""
    lightness = rgb @ [0.3, 0.59, 0.11]
    return np.stack([lightness, 0.7 * (rgb[:, 0] - lightness), 0.4 * (rgb[:, 2] - lightness)], 1)
