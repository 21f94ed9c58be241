"""A tree as a circle, with rings for what is known about its cells, and marked mutations."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from scistree_bench.model.arrays import Floats
from scistree_bench.model.tree import Tree
from scistree_bench.report.categories import colours_of
from scistree_bench.report.style import PAGE_INCHES, PALETTE, clipped

_SWEEP, _ROOT_RADIUS, _RING, _GAP = 1.97 * np.pi, 0.12, 0.06, 0.015
_GREYS = ("#222222", "#888888", "#D0D0D0")


def draw_circle(drawing: dict[str, Any], title: str) -> Figure:
    """A node's radius follows the size of its clade, so that the large clades stand apart."""
    tree = Tree(drawing["parent"], drawing["n_leaves"])
    angle = _SWEEP * (tree.first_rank + tree.sizes / 2) / tree.n_cells
    for node in range(tree.n_cells, tree.n_nodes):
        angle[node] = (angle[tree.children[node][0]] + angle[tree.children[node][-1]]) / 2
    depth = 1 - np.log(tree.sizes) / np.log(max(2, tree.n_cells))
    radius = _ROOT_RADIUS + (1 - _ROOT_RADIUS) * depth**0.6
    figure = Figure(figsize=(PAGE_INCHES, 0.78 * PAGE_INCHES))
    axes = figure.add_axes((0, 0.02, 0.74, 0.93), aspect="equal")
    edge = 1.02 + len(drawing["rings"]) * (_RING + _GAP)
    axes.set(xlim=(-edge, edge), ylim=(-edge, edge))
    axes.set_axis_off()
    figure.text(0.01, 0.99, clipped(title, 100), va="top", fontweight="bold")

    _draw_branches(axes, tree, angle, radius)
    handles, labels = [], []
    for number, (name, values) in enumerate(drawing["rings"].items()):
        has_greys = number % 2 and len(set(values)) <= len(_GREYS)
        colour, in_legend = colours_of(values, _GREYS if has_greys else PALETTE)
        shades = [colour.get(values[leaf], "white") for leaf in tree.cell_order]
        _draw_ring(axes, 1 + _GAP + number * (_RING + _GAP), shades)
        handles += [Patch(visible=False), *(Patch(color=colour[value]) for value in in_legend)]
        labels += [f"Ring {number + 1}: {clipped(name, 18)}", *(clipped(v, 22) for v in in_legend)]
    columns: dict[str, Any] = {"ncols": 1 + len(labels) // 36, "handlelength": 1}
    figure.legend(handles, labels, loc="center left", bbox_to_anchor=(0.76, 0.5), **columns)
    _draw_marks(axes, tree, angle, radius, drawing["marks"])
    return figure


def _points(angle: Any, radius: Any) -> Floats:
    return np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=-1)


def _arc(start: float, stop: float, radius: float) -> Floats:
    return _points(np.linspace(start, stop, 2 + int(30 * abs(stop - start))), radius).round(4)


def _draw_branches(axes: Axes, tree: Tree, angle: Floats, radius: Floats) -> None:
    tips = _points(angle, radius)
    paths = [
        np.vstack([_arc(angle[above], angle[node], radius[above]), tips[node]])
        for node, above in enumerate(tree.parent[:-1])
    ]
    paths.append(np.vstack([(0, 0), tips[-1]]))
    widths = np.clip(60 / tree.n_cells, 0.25, 0.8) + 0.4 * np.sqrt(tree.sizes / tree.n_cells)
    lines = LineCollection(paths, colors="0.25", linewidths=widths)
    lines.set_rasterized(tree.n_cells > 5000)
    axes.add_collection(lines, autolim=False)


def _draw_ring(axes: Axes, inner: float, shades: list[Any]) -> None:
    """A piece for each run of one colour."""
    starts = [i for i, shade in enumerate(shades) if not i or shade != shades[i - 1]]
    ends = _SWEEP * np.array([*starts, len(shades)]) / len(shades)
    pieces = [
        np.vstack([_arc(start, stop, inner), _arc(stop, start, inner + _RING)])
        for start, stop in pairwise(ends)
    ]
    colours = [shades[start] for start in starts]
    axes.add_collection(PolyCollection(pieces, facecolors=colours, linewidths=0), autolim=False)


def _draw_marks(
    axes: Axes, tree: Tree, angle: Floats, radius: Floats, marks: dict[str, int]
) -> None:
    """A star on each branch with marked mutations. Labels of close stars are stacked."""
    above = np.append(radius[tree.parent[:-1]], 0)
    places: list[Floats] = []
    for node in sorted({node for node in marks.values() if node >= 0}, reverse=True):
        names = ", ".join(clipped(label, 20) for label, at in marks.items() if at == node)
        star = _points(angle[node], (above[node] + radius[node]) / 2)
        place = star + np.array([0, 0.09])
        while any((np.abs(place - other) < (0.4, 0.07)).all() for other in places):
            place = place + np.array([0, 0.07])
        places.append(place)
        axes.plot(*star, "*", color="#D55E00", markersize=9, markeredgecolor="black", mew=0.4)
        box = {"boxstyle": "round,pad=0.15", "facecolor": "#FFFFFFBB", "linewidth": 0.4}
        line = {"arrowstyle": "-", "linewidth": 0.4, "shrinkA": 0, "shrinkB": 3}
        text: dict[str, Any] = {"ha": "center", "va": "center", "style": "italic"}
        axes.annotate(names, tuple(star), tuple(place), bbox=box, arrowprops=line, **text)
