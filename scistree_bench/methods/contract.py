"""What a method is given, and what it gives back."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from scistree_bench.methods.usage import Usage
from scistree_bench.model.arrays import Floats, Genotypes
from scistree_bench.model.dataset import Dataset
from scistree_bench.model.error_model import ErrorModel
from scistree_bench.model.errors import check_count, check_number
from scistree_bench.model.evidence import Evidence, most_likely_calls, weigh_evidence
from scistree_bench.model.lineage import Uncertainty
from scistree_bench.model.tree import Tree

MAX_THREADS = 1024


def check_conditions(
    threads: int, seed: int, time_limit: float | None, memory_limit_mb: float | None
) -> None:
    check_count("threads", threads, 1, MAX_THREADS)
    check_count("seed", seed, 0)
    for name, limit in (("time_limit", time_limit), ("memory_limit_mb", memory_limit_mb)):
        if limit is not None:
            check_number(name, limit, 0, open_low=True)


@dataclass(frozen=True, eq=False)
class Problem:
    """The data and the conditions of one inference. It never holds the truth.

    Copy numbers are in `copy_numbers`, and `data` then has the markers made from them.
    `given_rates` has those of `errors.fp` and `errors.fn` that were not estimated.
    """

    data: Dataset
    errors: ErrorModel = field(default_factory=ErrorModel)
    threads: int = 1
    seed: int = 0
    time_limit: float | None = None
    memory_limit_mb: float | None = None
    start: Tree | None = None
    tool_log: Path | None = None
    copy_numbers: Dataset | None = None
    given_rates: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_conditions(self.threads, self.seed, self.time_limit, self.memory_limit_mb)

    @cached_property
    def evidence(self) -> Evidence:
        return weigh_evidence(self.data.observations, self.errors)

    @cached_property
    def calls(self) -> Genotypes:
        """Cells x sites: each entry's most likely genotype 0, 1 or 2, or -1 for missing."""
        return most_likely_calls(self.data.observations, self.errors)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A tree, genotypes (cells x sites), or both; the framework derives what is left out.

    `details` is for numbers and short texts. A method that runs another program puts that
    program's own cost in `usage`, and what it printed in `tool_output`. With doublets, the tree
    has the leaves that `Lineage` describes.
    """

    tree: Tree | None = None
    genotypes: Genotypes | None = None
    details: dict[str, Any] = field(default_factory=dict)
    trace: tuple[tuple[float, float], ...] = ()
    usage: Usage | None = None
    tool_output: str = ""
    support: Floats | None = None
    uncertainty: Uncertainty | None = None
    doublets: tuple[int, ...] = ()
    doublet_evidence: tuple[float, ...] = ()


class Method(ABC):
    """Subclass as a dataclass whose fields are the method's options.

    The first line of the docstring describes it in `scistree-bench methods`.
    """

    takes: ClassVar[str] = "probabilities"
    handles_ternary: ClassVar[bool] = False
    allows_losses: ClassVar[bool] = False
    uses_start_tree: ClassVar[bool] = False
    runs_a_program: ClassVar[bool] = False
    caveat: ClassVar[str] = ""

    @abstractmethod
    def fit(self, problem: Problem) -> Estimate: ...

    def missing(self) -> str | None:
        """How to install what the method lacks, or None if it is ready."""
        return None

    def version(self) -> str:
        """Changes when the library or program behind the method does, so that studies run again."""
        return ""

    def memory_needed(self, problem: Problem) -> float:
        """Bytes beyond the data and its evidence, if known."""
        return 0.0
