"""A colour and a marker for each method."""

from collections.abc import Iterable

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from scistree_bench.model.arrays import Floats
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
        method: (colour, MARKERS[number % len(MARKERS)])
        for number, (method, colour) in enumerate(colours.items())
        if method in wanted
    }


def _as_seen(rgb: Floats) -> Floats:
    """Lightness and two differences of colour, in which distance is roughly as the eye has it."""
    lightness = rgb @ [0.3, 0.59, 0.11]
    return np.stack([lightness, 0.7 * (rgb[:, 0] - lightness), 0.4 * (rgb[:, 2] - lightness)], 1)
