"""ScisTree2 (Zhang, Zhang, Gao and Wu, Genome Research 2025)."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scistree_bench.baselines.external.adapter import Adapter, Workspace, find_program
from scistree_bench.baselines.external.peer_environment import HOW_TO_GET, find_package
from scistree_bench.io.newick import tree_from_newick
from scistree_bench.io.readers.scistree import write_scistree
from scistree_bench.methods.contract import Estimate, Problem
from scistree_bench.model.dataset import numbered
from scistree_bench.model.errors import MethodFailed, check_flag

# On one thread, version 2.2.3.0 writes its start tree into 102,400 bytes, at 25 a cell. With a
# longer one it gives up, but only after the many minutes that it takes to build it.
_MOST_CELLS_ON_ONE_THREAD = 4140


@dataclass(frozen=True)
class ScisTree2(Adapter):
    """The authors' ScisTree2."""

    how_to_get = HOW_TO_GET
    nni: bool = False

    def __post_init__(self) -> None:
        check_flag("nni", self.nni)

    def program(self) -> Path | None:
        package = find_package("scistree2")
        default = package and str(package.folder / "bin" / "scistree")
        return find_program(name) if (name := self.executable or default) else None

    def drive(self, problem: Problem, workspace: Workspace) -> Estimate:
        is_too_large = problem.threads == 1 and problem.data.n_cells > _MOST_CELLS_ON_ONE_THREAD
        if is_too_large and self.executable is None:
            raise MethodFailed(
                f"ScisTree2 fails on one thread with over {_MOST_CELLS_ON_ONE_THREAD:,} cells; "
                "give --threads 2, or threads=2 in a study"
            )
        write_scistree(workspace.folder / "input.txt", problem.evidence.wild_type_probabilities())
        search = ["-q"] if self.nni else []
        output = workspace.run(self.program(), "-T", problem.threads, *search, "input.txt")
        return parse_scistree(output, (workspace.folder / "input.txt.genos.imp").read_text())


def parse_scistree(output: str, genotype_text: str) -> Estimate:
    """Both versions of ScisTree print their tree and genotypes like this."""
    newick = re.search(r"^Constructed single cell phylogeny: (.+)", output, re.MULTILINE)
    imputed = genotype_text.partition("Imputed genotypes:")[2]
    sites = re.findall(r"^Site +\S+:\t(.*)", imputed, re.MULTILINE)
    if not newick or not sites:
        raise ValueError("no tree or no genotypes in its output")
    genotypes = np.loadtxt(sites, dtype=np.int8, ndmin=2).T
    version = re.search(r"SCISTREE ver\. ([\d.]+)", output)
    return Estimate(
        tree_from_newick(newick[1], numbered(len(genotypes)), "its tree"),
        genotypes,
        details={"tool_version": version[1]} if version else {},
    )
