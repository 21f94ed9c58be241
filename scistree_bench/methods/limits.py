"""Holding a process and its descendants to limits on time, memory and threads."""

import contextlib
import math
import select
import time
from dataclasses import dataclass

from scistree_bench.model.errors import MethodFailed, MethodTimedOut

# A look at memory grows with that memory and with the machine's processes, and must not compete
# with the work that is being timed.
_SHORTEST_PAUSE, _LONGEST_PAUSE, _PAUSE_PER_LOOK = 0.1, 5.0, 50


@dataclass(frozen=True)
class Limits:
    seconds: float | None = None
    memory_mb: float | None = None


def thread_variables(threads: int) -> dict[str, str]:
    """The environment that sizes the numerical libraries' pools."""
    pools = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
    return dict.fromkeys(pools, str(threads))


def watch(
    leader: int,
    done: int,
    limits: Limits,
    *,
    count_leader: bool = True,
    needs_peak: bool = True,
    lifeline: int | None = None,
) -> float:
    """Wait until the descriptor `done` can be read, and return the most memory seen, in MB.

    Raises when a limit is passed or `lifeline` closes; ending the processes is the caller's job.
    Memory is resident memory: a limit on address space would stop Java and most threaded programs.
    """
    import psutil  # noqa: F401  Not within the first look, whose cost sets the first pause.

    deadline = time.monotonic() + (math.inf if limits.seconds is None else limits.seconds)
    descriptors = [done] if lifeline is None else [done, lifeline]
    pause, peak_mb = _SHORTEST_PAUSE, 0.0
    while True:
        seconds_left = max(0, deadline - time.monotonic())
        ready = select.select(descriptors, [], [], min(pause, seconds_left))[0]
        if done in ready:
            return peak_mb
        if ready:
            raise EOFError("the process that asked for this work is gone")
        if time.monotonic() >= deadline:
            raise MethodTimedOut(f"no answer within {limits.seconds:g} s")
        if not needs_peak and limits.memory_mb is None:
            continue
        before = time.thread_time()
        peak_mb = max(peak_mb, _resident_mb(leader, count_leader))
        pause = _PAUSE_PER_LOOK * (time.thread_time() - before)
        pause = min(max(pause, _SHORTEST_PAUSE), _LONGEST_PAUSE)
        if limits.memory_mb is not None and peak_mb > limits.memory_mb:
            raise MethodFailed(
                f"out of memory: {peak_mb:,.0f} MB passes the limit of {limits.memory_mb:,.0f} MB"
            )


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
