"""What a stored result records about the software that made it."""

import platform

import numpy as np

VERSION = "0.1.0"


def versions() -> dict[str, str]:
    return {"scistree_bench": VERSION, "python": platform.python_version(), "numpy": np.__version__}
