"""The floor that any method must beat."""

from dataclasses import dataclass

import numpy as np

from scistree_bench.methods.contract import Estimate, Method, Problem
from scistree_bench.simulators.trees import Coalescent

# Keeps the draw apart from that of a simulation with the same seed.
_STREAM = 0x7EE5


@dataclass(frozen=True)
class RandomTree(Method):
    """A random tree, with the mutations placed on it as well as they can be."""

    handles_ternary = True

    def fit(self, problem: Problem) -> Estimate:
        rng = np.random.default_rng([_STREAM, problem.seed])
        return Estimate(Coalescent().sample(rng, problem.data.n_cells).tree)
