"""HUNTRESS (Kizilkale and colleagues, Nature Computational Science 2022)."""

from dataclasses import dataclass

import numpy as np

from scistree_bench.baselines.external.adapter import Workspace, binary_calls
from scistree_bench.baselines.external.scphylo import ScphyloAdapter
from scistree_bench.methods.contract import Estimate, Problem
from scistree_bench.model.errors import InputError


@dataclass(frozen=True)
class Huntress(ScphyloAdapter):
    """HUNTRESS, as ported into scphylo-tools. It gives genotypes and no tree."""

    takes = "calls"
    program_name = "huntress"
    file_in_package = "tl/solver/huntress/_huntress.py"

    def __post_init__(self) -> None:
        if self.executable:
            raise InputError("external/huntress runs only scphylo's port; leave out executable")

    def drive(self, problem: Problem, workspace: Workspace) -> Estimate:
        np.savetxt(workspace.folder / "input.txt", binary_calls(problem, missing=3), fmt="%d")
        errors = problem.errors
        self.launch(workspace, "input.txt", "output.txt", problem.threads, errors.fp, errors.fn)
        genotypes = np.loadtxt(workspace.folder / "output.txt", dtype=np.int8, ndmin=2)
        return Estimate(genotypes=genotypes, details={"tool_version": self.carrier()})
