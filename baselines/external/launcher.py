"""Starts a tool and reports its cost. Run as a script in a bare interpreter.

A child's peak memory starts from its parent's, so the tool must be the child of a small process.
Arguments: the descriptor to report on, then the tool's command. The launcher leads the tool's
process group, and kills that group when the tool ends or when its own stdin closes, which
happens however the process that started it dies.
"""

import os
import signal
import sys
import threading
import time


def _kill_group() -> None:
    os.killpg(0, signal.SIGKILL)


def _watch_lifeline() -> None:
    os.read(0, 1)
    _kill_group()


def main(report: int, command: list[str]) -> None:
    os.set_inheritable(report, False)
    threading.Thread(target=_watch_lifeline, daemon=True).start()
    started = time.perf_counter()
    try:
        tool = os.posix_spawnp(
            command[0],
            command,
            os.environ,
            file_actions=[(os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0)],
            setsigdef=[signal.SIGPIPE, signal.SIGXFSZ],
        )
        _, status, usage = os.wait4(tool, 0)
        seconds, cpu_seconds = time.perf_counter() - started, usage.ru_utime + usage.ru_stime
        figures = os.waitstatus_to_exitcode(status), seconds, cpu_seconds, usage.ru_maxrss
        os.write(report, " ".join(map(str, figures)).encode())
    except OSError as error:
        print(f"cannot start {command[0]}: {error.strerror}", file=sys.stderr, flush=True)
    finally:
        _kill_group()


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
