"""The functions of the public interface. They only check arguments and join the parts."""

import logging
import os
from dataclasses import fields
from os import PathLike
from pathlib import Path
from typing import Any

from scistree_bench._result import Result
from scistree_bench.io.newick import tree_from_dendropy, tree_from_newick
from scistree_bench.io.reading import read_file
from scistree_bench.io.result_folder import load_result
from scistree_bench.io.text import read_text
from scistree_bench.methods.contract import Method, Problem
from scistree_bench.methods.registry import named_method
from scistree_bench.methods.solve import solve
from scistree_bench.model.dataset import Dataset
from scistree_bench.model.error_model import ErrorModel
from scistree_bench.model.errors import InputError
from scistree_bench.model.tree import Tree

log = logging.getLogger(__name__)

_MOST_DEFAULT_THREADS = 8


def read(
    source: Any, *, kind: str | None = None, rows: str | None = None, encoding: str | None = None
) -> Dataset:
    data = read_file(Path(source), kind, rows, encoding)
    log.info("read %s", data.describe())
    return data


def infer(
    data: Any,
    method: str | Method = "spr",
    *,
    prior: str = "flat",
    ado: float = 0.2,
    seq_error: float = 0.01,
    fp: float | None = None,
    fn: float | None = None,
    ternary: bool = False,
    threads: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    start: Any = None,
    **options: Any,
) -> Result:
    if isinstance(method, Method) and options:
        raise InputError(f"give {', '.join(options)} to the method's own constructor")
    name = type(method).__name__ if isinstance(method, Method) else method
    chosen = method if isinstance(method, Method) else named_method(method, **options)
    errors = ErrorModel(prior, ado, seq_error, fp, fn, ternary)
    data = data if isinstance(data, Dataset) else read(data)
    problem = Problem(
        data,
        errors,
        threads=_default_threads() if threads is None else threads,
        seed=seed,
        time_limit=time_limit,
        start=None if start is None else _start_tree(start, data),
    )
    found, _ = solve(name, chosen, problem)
    return Result(**{field.name: getattr(found, field.name) for field in fields(found)})


def load(folder: str | PathLike[str]) -> Result:
    """A result that `infer` or `Result.save` wrote."""
    return Result(**load_result(Path(folder)))


def _default_threads() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST_DEFAULT_THREADS)


def _start_tree(start: Any, data: Dataset) -> Tree:
    if isinstance(start, Result):
        start = start.newick()
    if isinstance(start, str) and start.rstrip().endswith(";"):
        return tree_from_newick(start, data.cell_names, "the start tree")
    if isinstance(start, str | PathLike):
        return tree_from_newick(read_text(Path(start)), data.cell_names, start)
    if hasattr(start, "preorder_node_iter"):
        return tree_from_dendropy(start, data.cell_names, "the start tree")
    raise InputError("start must be a Newick file, Newick text, a DendroPy tree or a Result")
