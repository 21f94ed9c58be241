"""FastME (Lefort, Desper and Gascuel, Molecular Biology and Evolution 2015)."""

import re
from dataclasses import dataclass

from scistree_bench.baselines.external.adapter import NEVER_RUN, Adapter, Workspace
from scistree_bench.baselines.rooting import rooted_by_ancestor, taxon_names
from scistree_bench.methods.contract import Estimate, Problem
from scistree_bench.methods.distances import distance_matrix


@dataclass(frozen=True)
class FastMe(Adapter):
    """FastME: balanced minimum evolution with NNI and SPR, on the expected Hamming distance."""

    caveat = NEVER_RUN
    program_name = "fastme"
    how_to_get = "install FastME, and name it as executable if it is not on the PATH"

    def drive(self, problem: Problem, workspace: Workspace) -> Estimate:
        taxa = taxon_names(problem.data.n_cells)
        with (workspace.folder / "input.phy").open("w") as stream:
            print(len(taxa), file=stream)
            for taxon, row in zip(taxa, distance_matrix(problem).tolist(), strict=True):
                print(taxon.ljust(10), *(f"{distance:.8f}" for distance in row), file=stream)
        output = workspace.run(
            *(self.program(), "-i", "input.phy", "-o", "tree.nwk"),
            *("-m", "B", "-n", "-s", "-T", problem.threads),
        )
        version = re.search(r"FastME v?(\d\S*)", output)
        return Estimate(
            rooted_by_ancestor((workspace.folder / "tree.nwk").read_text(), taxa),
            details={"tool_version": version[1]} if version else {},
        )
