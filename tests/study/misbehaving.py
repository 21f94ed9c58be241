"""A plug-in that fails in every way that a study must survive."""

import os
import signal
import time
from dataclasses import dataclass, replace
from pathlib import Path

import psutil
from threadpoolctl import threadpool_info

from scistree_bench.methods import Estimate, Method
from scistree_bench.methods.tree_search import NeighbourJoining


@dataclass(frozen=True)
class Misbehaving(Method):
    """`wait` blocks while the file `gate` exists, and leaves its process id beside that file."""

    fault: str = "none"
    gate: str = ""

    def fit(self, problem):
        match self.fault:
            case "raise":
                raise KeyError("<b>bold</b>")
            case "crash":
                os.kill(os.getpid(), signal.SIGSEGV)
            case "killed":
                os.kill(os.getpid(), signal.SIGKILL)
            case "exit":
                os._exit(0)
            case "nothing":
                return Estimate()
            case "hang":
                time.sleep(600)
            case "greedy":
                self.__dict__["hoard"] = b"x" * 500 * 2**20
                time.sleep(600)
            case "count_threads":
                alive = psutil.Process().num_threads()
                import scipy.linalg  # noqa: F401  It brings a pool of its own.

                sizes = [pool["num_threads"] for pool in threadpool_info()]
                counts = {"alive": alive, "smallest_pool": min(sizes), "largest_pool": max(sizes)}
                return replace(NeighbourJoining().fit(problem), details=counts)
            case "wait" if problem.seed % 2 == 0:
                Path(f"{self.gate}.{os.getpid()}.pid").touch()
                while Path(self.gate).exists():
                    time.sleep(0.02)
        return NeighbourJoining().fit(problem)
