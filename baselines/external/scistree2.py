"""The real ScisTree2 (Zhang, Zhang, Gao and Wu, Genome Research 2025)."""

import importlib.util
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scistree_bench.baselines.external.adapter import Adapter
from scistree_bench.io.newick import tree_from_newick
from scistree_bench.io.scistree_format import write_scistree
from scistree_bench.methods.contract import Estimate, Problem
from scistree_bench.model.dataset import numbered


@dataclass(frozen=True)
class ScisTree2(Adapter):
    """The authors' ScisTree2 program."""

    nni: bool = False
    executable: str | None = None

    def missing(self) -> str | None:
        return None if self._program() else "run 'pip install scistree2==0.5.1'"

    def prepare(self, problem: Problem, folder: Path) -> list[object]:
        write_scistree(folder / "input.txt", problem.evidence.wild_type_probabilities())
        return [self._program(), "-T", problem.threads, *["-q"] * self.nni, "input.txt"]

    def parse(self, problem: Problem, folder: Path, output: str) -> Estimate:
        return parse_output(output, (folder / "input.txt.genos.imp").read_text())

    def _program(self) -> Path | None:
        if self.executable:
            path = Path(self.executable).absolute()
        elif (package := importlib.util.find_spec("scistree2")) and package.origin:
            path = Path(package.origin).parent / "bin" / "scistree"
        else:
            return None
        return path if path.is_file() else None


def parse_output(output: str, genotype_text: str) -> Estimate:
    """Both versions of ScisTree print their tree and genotypes like this."""
    newick = re.search(r"^Constructed single cell phylogeny: (.+)", output, re.MULTILINE)
    imputed = genotype_text.partition("Imputed genotypes:")[2]
    sites = re.findall(r"^Site \S+:\t(.*)", imputed, re.MULTILINE)
    if not newick or not sites:
        raise ValueError("no tree or no genotypes in its output")
    genotypes = np.loadtxt(sites, dtype=np.int8, ndmin=2).T
    version = re.search(r"SCISTREE ver\. ([\d.]+)", output)
    return Estimate(
        tree_from_newick(newick[1], numbered(len(genotypes)), "its tree"),
        genotypes,
        details={"tool_version": version[1] if version else "unknown"},
    )
