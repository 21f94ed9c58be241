"""What all adapters share: a fresh folder, the limits, the log, and judging by the output."""

import dataclasses
import tempfile
from abc import abstractmethod
from pathlib import Path

from scistree_bench.baselines.external.runner import last_lines, run_tool
from scistree_bench.methods.contract import Estimate, Method, Problem
from scistree_bench.methods.limits import Limits
from scistree_bench.model.errors import MethodFailed


class Adapter(Method):
    """Cells and sites go to a tool as numbers, never under users' names."""

    @abstractmethod
    def prepare(self, problem: Problem, folder: Path) -> list[object]:
        """Write the tool's input in the folder, and return the command to run there."""

    @abstractmethod
    def parse(self, problem: Problem, folder: Path, output: str) -> Estimate:
        """Read the tool's answer, and raise `ValueError` or `OSError` if there is none."""

    def fit(self, problem: Problem) -> Estimate:
        limits = Limits(problem.time_limit, problem.memory_limit_mb)
        with tempfile.TemporaryDirectory(prefix="scistree-bench-") as scratch:
            folder = Path(scratch, "work")
            folder.mkdir()
            log = problem.tool_log or Path(scratch, "log")
            run = run_tool(self.prepare(problem, folder), folder, log, limits, problem.threads)
            try:
                if run.status != 0:
                    raise ValueError(f"exit status {run.status}")
                estimate = self.parse(problem, folder, run.output)
            except (OSError, ValueError) as error:
                raise MethodFailed(
                    f"{type(self).__name__} gave no usable answer ({error}); "
                    f"its last output: {last_lines(run.output)}"
                ) from None
        return dataclasses.replace(estimate, usage=run.usage)
