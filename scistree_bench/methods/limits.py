"""Holding a process and its descendants to a time and a memory limit."""

import contextlib
import select
import time
from dataclasses import dataclass

from scistree_bench.model.errors import MethodFailed, MethodTimedOut

_SECONDS_BETWEEN_LOOKS = 0.1


@dataclass(frozen=True)
class Limits:
    seconds: float | None = None
    memory_mb: float | None = None


def watch(
    leader: int,
    done: int,
    limits: Limits,
    *,
    count_leader: bool = True,
    lifeline: int | None = None,
) -> float:
    """Wait until the descriptor `done` can be read, and return the most memory seen, in MB.

    Raises when a limit is passed or `lifeline` closes; ending the processes is the caller's job.
    Memory is resident memory: a limit on address space would stop Java and most threaded programs.
    """
    started, peak_mb = time.monotonic(), 0.0
    descriptors = [done] if lifeline is None else [done, lifeline]
    while done not in (ready := select.select(descriptors, [], [], _SECONDS_BETWEEN_LOOKS)[0]):
        if ready:
            raise EOFError("the process that asked for this work is gone")
        if limits.seconds is not None and time.monotonic() - started > limits.seconds:
            raise MethodTimedOut(f"no answer within {limits.seconds:g} s")
        peak_mb = max(peak_mb, _resident_mb(leader, count_leader))
        if limits.memory_mb is not None and peak_mb > limits.memory_mb:
            raise MethodFailed(
                f"out of memory: {peak_mb:,.0f} MB passes the limit of {limits.memory_mb:,.0f} MB"
            )
    return peak_mb


def _resident_mb(leader: int, count_leader: bool) -> float:
    """Several processes count the pages that they share once, where the system tells."""
    import psutil

    n_bytes, family = 0, []
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(leader)
        family = process.children(recursive=True) + [process] * count_leader
    for member in family:
        with contextlib.suppress(psutil.Error):
            memory = member.memory_full_info() if len(family) > 1 else member.memory_info()
            n_bytes += getattr(memory, "pss", memory.rss)
    return n_bytes / 2**20
