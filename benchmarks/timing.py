"""Timing a call, or the command as a process of its own."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from scistree_bench.baselines.external.runner import run_tool
from scistree_bench.methods.limits import Limits
from scistree_bench.methods.usage import Usage

COMMAND = Path(sys.executable).with_name("scistree-bench")


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    started = time.perf_counter()
    return work(*arguments), time.perf_counter() - started


def command(folder: Path, *arguments: object) -> Usage:
    run = run_tool([COMMAND, *arguments], folder, folder / "log", Limits())
    if run.status:
        raise RuntimeError(run.output)
    return run.usage
