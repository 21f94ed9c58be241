"""Saves a report's figures in every format, which is most of the time that a report takes."""

from collections.abc import Mapping
from pathlib import Path

from joblib import Parallel, delayed
from matplotlib.figure import Figure

from scistree_bench.methods.usage import usable_cores
from scistree_bench.report.style import house_style, rendered

_FORMATS = ("svg", "pdf", "png")
_MOST_PROCESSES = 4


def save_for_print(figures: Mapping[str, Figure], folder: Path) -> dict[str, bytes]:
    """Returns the SVG of each."""
    n_processes = min(usable_cores(), _MOST_PROCESSES) if len(figures) > 1 else 1
    images = Parallel(n_processes, batch_size=1)(map(delayed(_in_all_formats), figures.values()))
    for name, by_ending in zip(figures, images, strict=True):
        for ending, image in by_ending.items():
            (folder / f"{name}.{ending}").write_bytes(image)
    return {name: by_ending["svg"] for name, by_ending in zip(figures, images, strict=True)}


def _in_all_formats(figure: Figure) -> dict[str, bytes]:
    with house_style():
        if layout := figure.get_layout_engine():
            layout.execute(figure)
        # With any engine, even the one named "none", each format would be drawn twice.
        figure.set_layout_engine(None)
    return {ending: rendered(figure, ending, dpi=300) for ending in _FORMATS}
