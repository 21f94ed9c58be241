"""The result that users hold."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scistree_bench.io.lineage_files import doublet_table
from scistree_bench.io.newick import to_dendropy, to_newick
from scistree_bench.io.result_folder import mutation_table, save_result
from scistree_bench.model.lineage import Inference

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Inference):
    """A tree with its genotypes and mutations, from `infer` or `load`."""

    def newick(self) -> str:
        """Rooted, with the number of mutations on each branch as its length."""
        tree = self.tree
        return to_newick(tree.children, tree.root, self.node_names, self.placement.mutation_counts())

    def to_dendropy(self) -> Any:
        return to_dendropy(self.tree, self.node_names, self.placement.mutation_counts())

    def genotype_table(self) -> "pd.DataFrame":
        """Cells x sites. A doublet has a row for each half."""
        import pandas as pd

        cells, sites = pd.Index(self.leaf_names, name="cell"), pd.Index(self.site_names, name="site")
        return pd.DataFrame(self.genotypes, index=cells, columns=sites, copy=True)

    def mutation_table(self) -> "pd.DataFrame":
        return _frame(*mutation_table(self))

    def doublet_table(self) -> "pd.DataFrame":
        return _frame(*doublet_table(self, self.doublet_evidence))

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the files of `scistree-bench infer`, replacing an earlier result as a whole."""
        save_result(self, Path(folder))


def _frame(header: list[str], rows: list[list[object]]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows, columns=header).set_index(header[0])
