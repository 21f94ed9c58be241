"""SCITE (Jahn, Kuipers and Beerenwinkel, Genome Biology 2016)."""

import re
from dataclasses import dataclass

import numpy as np

from scistree_bench.baselines.external.adapter import Workspace, binary_calls
from scistree_bench.baselines.external.scphylo import ScphyloAdapter
from scistree_bench.methods.contract import Estimate, Problem
from scistree_bench.model.errors import check_count
from scistree_bench.model.tree import Tree


@dataclass(frozen=True)
class Scite(ScphyloAdapter):
    """The authors' SCITE: MCMC over mutation trees."""

    takes = "calls"
    program_name = "scite"
    file_in_package = "external/_scite.*.so"
    iterations: int = 500_000
    restarts: int = 1

    def __post_init__(self) -> None:
        check_count("iterations", self.iterations, 1)
        check_count("restarts", self.restarts, 1)

    def drive(self, problem: Problem, workspace: Workspace) -> Estimate:
        data, errors = problem.data, problem.errors
        np.savetxt(workspace.folder / "input.txt", binary_calls(problem, missing=3).T, fmt="%d")
        self.launch(
            workspace,
            *("-i", "input.txt", "-n", data.n_sites, "-m", data.n_cells),
            *("-r", self.restarts, "-l", self.iterations, "-fd", errors.fp, "-ad", errors.fn),
            *("-a", "-seed", problem.seed % 2**31, "-max_treelist_size", 1),
            *("-o", "scite.output"),  # scphylo's copy insists on this name, in last place.
        )
        workspace.take_into_log("scite.log")
        graph = (workspace.folder / "scite.output_ml0.gv").read_text()
        found = parse_scite(graph, data.n_cells, data.n_sites)
        return Estimate(found.tree, found.genotypes, {"tool_version": self.carrier()})


def parse_scite(graph: str, n_cells: int, n_sites: int) -> Estimate:
    """Mutations are 1..M, the root M + 1, cells s0...; a cell takes the first of its places."""
    parent = [-1] * (n_cells + n_sites + 1)
    for above, is_cell, below in reversed(re.findall(r"^(\d+) -> (s?)(\d+);", graph, re.MULTILINE)):
        if int(below) >= (n_cells if is_cell else n_sites + 1):
            raise ValueError("its tree has more cells or sites than the data")
        parent[int(below) + (0 if is_cell else n_cells - 1)] = n_cells + int(above) - 1
    tree, genotypes = Tree(parent, n_cells), np.zeros((n_cells, n_sites + 1), dtype=np.int8)
    for cell in range(n_cells):
        node = cell
        while (node := parent[node]) >= 0:
            genotypes[cell, node - n_cells] = 1
    return Estimate(tree, genotypes[:, :-1])
