"""MrBayes (Ronquist and colleagues, Systematic Biology 2012)."""

import re
from dataclasses import dataclass

import numpy as np

from scistree_bench.baselines.external.adapter import Adapter, Workspace, binary_calls
from scistree_bench.baselines.rooting import rooted_by_ancestor, taxon_names
from scistree_bench.methods.contract import Estimate, Problem
from scistree_bench.model.dataset import numbered
from scistree_bench.model.errors import check_count
from scistree_bench.model.tree import Tree

_N_SAMPLES = 1000


@dataclass(frozen=True)
class MrBayes(Adapter):
    """MrBayes on binary calls; the consensus of all compatible clades."""

    takes = "calls"
    program_name = "mb"
    how_to_get = "install the system's package, as with 'apt-get install mrbayes'"
    generations: int = 10_000_000
    chains: int = 1

    def __post_init__(self) -> None:
        check_count("generations", self.generations, 100)
        check_count("chains", self.chains, 1)

    def drive(self, problem: Problem, workspace: Workspace) -> Estimate:
        (workspace.folder / "input.nex").write_text(self.nexus(problem))
        output = workspace.run(self.program(), "input.nex")
        consensus = (workspace.folder / "input.nex.con.tre").read_text()
        version = re.search(r"MrBayes v?(\d\S*)", output)
        return Estimate(
            parse_consensus(consensus, problem.data.n_cells),
            details={"tool_version": version[1]} if version else {},
        )

    def nexus(self, problem: Problem) -> str:
        taxa, seed = taxon_names(problem.data.n_cells), 1 + problem.seed % (2**31 - 2)
        letters = np.array(list("01?"))[binary_calls(problem, missing=2, with_ancestor=True)]
        lines = [
            "#NEXUS",
            "begin data;",
            f"dimensions ntax={len(taxa)} nchar={problem.data.n_sites};",
            "format datatype=restriction missing=?;",
            "matrix",
            *(f"{taxon} {''.join(row)}" for taxon, row in zip(taxa, letters, strict=True)),
            ";",
            "end;",
            "begin mrbayes;",
            f"set autoclose=yes nowarn=yes seed={seed} swapseed={seed};",
            f"outgroup {taxa[-1]};",
            "lset coding=all;",
            f"mcmc ngen={self.generations} samplefreq={max(1, self.generations // _N_SAMPLES)}",
            f"  printfreq={self.generations // 10} nruns=1 nchains={self.chains} checkpoint=no;",
            "sumt contype=allcompat conformat=simple;",
            "quit;",
            "end;",
        ]
        return "\n".join(lines) + "\n"


def parse_consensus(text: str, n_cells: int) -> Tree:
    """Its leaves are the taxa's numbers, in the order of the matrix."""
    trees = re.findall(r"^\s*tree \S+ = (.*;)", text, re.MULTILINE)
    if not trees:
        raise ValueError("no consensus tree in its output")
    return rooted_by_ancestor(trees[-1], numbered(n_cells + 1))
