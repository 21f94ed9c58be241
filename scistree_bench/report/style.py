"""One look for all figures."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib
from matplotlib.figure import Figure

# Okabe and Ito's colour-blind-safe set, then some of Paul Tol's muted one.
PALETTE = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000",
    "#882255", "#999933", "#332288", "#44AA99", "#117733", "#AA4499", "#DDCC77", "#888888",
)  # fmt: skip
MARKERS = "osD^vP<>dph*"
# A journal's single and double column, 89 and 183 mm.
COLUMN_INCHES, PAGE_INCHES = 89 / 25.4, 183 / 25.4

_SETTINGS: dict[Any, Any] = {
    "font.size": 7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    # Names are text, even with dollar signs in them.
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "scistree-bench",
    "pdf.fonttype": 42,
    "font.family": "sans-serif",
}


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def rendered(figure: Figure, file_format: str, dpi: int = 200) -> bytes:
    """Without dates or tool addresses, so the same figure gives the same bytes."""
    blank = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}
    content = io.BytesIO()
    with house_style():
        figure.savefig(content, format=file_format, dpi=dpi, metadata=blank.get(file_format))
    return content.getvalue()


def crisp(image: Any, least_pixels: int = 600) -> Any:
    """With its pixels repeated, since many viewers smooth an image that they enlarge."""
    for axis in (0, 1):
        if image.shape[axis] > 1:
            image = image.repeat(max(1, least_pixels // image.shape[axis]), axis)
    return image


def clipped(text: str, longest: int) -> str:
    """Shortened in the middle, since long names tend to differ at their end."""
    kept = (longest - 1) // 2
    return text if len(text) <= longest else f"{text[:kept]}…{text[-kept:]}"
