"""SiFit (Zafar and colleagues, Genome Biology 2017)."""

import shutil
from dataclasses import dataclass

import numpy as np

from scistree_bench.baselines.external.adapter import NEVER_RUN, Adapter, Workspace, binary_calls
from scistree_bench.baselines.rooting import rooted_by_ancestor, taxon_names
from scistree_bench.methods.contract import Estimate, Problem
from scistree_bench.model.errors import check_count


@dataclass(frozen=True)
class SiFit(Adapter):
    """SiFit, with a finite-sites model. It takes no seed."""

    takes = "calls"
    caveat = NEVER_RUN
    program_name = "SiFit.jar"
    how_to_get = "install Java, get SiFit.jar from its authors, and name it as executable"
    iterations: int = 10_000

    def __post_init__(self) -> None:
        check_count("iterations", self.iterations, 1)

    def missing(self) -> str | None:
        return super().missing() or (
            self.how_to_get if self._is_jar() and not shutil.which("java") else None
        )

    def drive(self, problem: Problem, workspace: Workspace) -> Estimate:
        calls, errors = binary_calls(problem, missing=3, with_ancestor=True), problem.errors
        n_taxa, n_sites = calls.shape
        indexed = np.column_stack([np.arange(1, n_sites + 1), calls.T])
        np.savetxt(workspace.folder / "input.txt", indexed, fmt="%d")
        # It names its output by cutting the path at the first "txt", so the path is relative.
        workspace.run(
            *(["java", "-jar"] if self._is_jar() else []),
            *(self.program(), "-m", n_taxa, "-n", n_sites, "-fp", errors.fp, "-fn", errors.fn),
            *("-r", 1, "-iter", self.iterations, "-df", 0, "-ipMat", "./input.txt"),
        )
        newick = (workspace.folder / "input_mlTree.newick").read_text()
        return Estimate(rooted_by_ancestor(newick, taxon_names(n_taxa - 1, prefix="sc")))

    def _is_jar(self) -> bool:
        return (self.executable or self.program_name).endswith(".jar")
