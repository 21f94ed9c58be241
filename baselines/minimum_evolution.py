"""Balanced and ordinary minimum evolution, from scikit-bio."""

import importlib
from dataclasses import dataclass
from typing import ClassVar

from scistree_bench.baselines.distance import DistanceMethod
from scistree_bench.baselines.rooting import rooted_by_ancestor, taxon_names
from scistree_bench.model.arrays import Floats
from scistree_bench.model.tree import Tree


@dataclass(frozen=True)
class BalancedMinimumEvolution(DistanceMethod):
    """Balanced minimum evolution with NNI, from scikit-bio; not the FastME program."""

    _balanced: ClassVar[bool] = True

    def missing(self) -> str | None:
        return None if self.version() else "run 'pip install scikit-bio' (the extra distance)"

    def version(self) -> str:
        """Importing here, and not only looking, keeps the slow import out of the timed part."""
        try:
            importlib.import_module("dendropy")
            return f"scikit-bio {importlib.import_module('skbio').__version__}"
        except ImportError:
            return ""

    def tree_from(self, distance: Floats) -> Tree:
        import skbio

        taxa = taxon_names(len(distance) - 1)
        matrix = skbio.DistanceMatrix(distance, taxa)
        start = (skbio.tree.bme if self._balanced else skbio.tree.gme)(matrix)
        return rooted_by_ancestor(str(skbio.tree.nni(start, matrix, self._balanced)), taxa)


@dataclass(frozen=True)
class OrdinaryMinimumEvolution(BalancedMinimumEvolution):
    """Least-squares minimum evolution with NNI, from scikit-bio; not the FastME program."""

    _balanced = False
