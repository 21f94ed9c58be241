"""One look for all figures."""

import contextlib
import io
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import matplotlib
from matplotlib.figure import Figure

# Okabe and Ito's colour-blind-safe set, then some of Paul Tol's muted one.
PALETTE = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000",
    "#882255", "#999933", "#332288", "#44AA99", "#117733", "#AA4499", "#DDCC77", "#888888",
)  # fmt: skip
_IN_PALETTE_ORDER = (
    "spr", "nni", "nj", "external/scistree2", "posterior", "external/scistree", "external/scite",
    "external/huntress", "external/cellphy", "external/mrbayes", "upgma", "bme", "wpgma", "hdbscan",
    "random",
)  # fmt: skip

_SETTINGS: dict[Any, Any] = {
    "font.size": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    # Names are text, even with dollar signs in them.
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "scistree-bench",
    "pdf.fonttype": 42,
    "font.family": "sans-serif",
}


def colour_of(method: str) -> str:
    if method in _IN_PALETTE_ORDER:
        return PALETTE[_IN_PALETTE_ORDER.index(method)]
    return PALETTE[5 + zlib.crc32(method.encode()) % (len(PALETTE) - 5)]


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def rendered(figure: Figure, file_format: str) -> bytes:
    """Without dates or tool addresses, so the same figure gives the same bytes."""
    blank = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}
    content = io.BytesIO()
    with house_style():
        figure.savefig(content, format=file_format, dpi=200, metadata=blank.get(file_format))
    return content.getvalue()


def clipped(text: str, longest: int) -> str:
    """Shortened in the middle, since long names tend to differ at their end."""
    kept = (longest - 1) // 2
    return text if len(text) <= longest else f"{text[:kept]}…{text[-kept:]}"
