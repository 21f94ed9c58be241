"""CellCoal's data sets, kept since one can take far longer to draw than a method on it."""

import contextlib
import hashlib
from pathlib import Path

from scistree_bench.baselines.external.adapter import find_program
from scistree_bench.baselines.external.cellcoal import CellCoal
from scistree_bench.io.stored.folders import write_atomically
from scistree_bench.model.dataset import Dataset
from scistree_bench.model.lineage import Truth
from scistree_bench.study.job import digest
from scistree_bench.study.kept.code import code_of
from scistree_bench.study.kept.packing import pack, unpack
from scistree_bench.study.sources import Source


def drawn_once(source: Source, seed: int, outputs: Path | None) -> tuple[Dataset, Truth | None]:
    """Other sources are quick, or may depend on more than we can see, and are always asked."""
    if not (outputs and type(source) is CellCoal and (program := find_program(source.executable))):
        return source.generate(seed)
    versions = (
        hashlib.sha256(Path(program).read_bytes()).hexdigest(),
        code_of([CellCoal.__module__]).version,
    )
    path = outputs / "data" / f"{digest([vars(source), seed, versions])}.zip"
    if kept := unpack(path):
        return kept["data"], kept["truth"]
    data, truth = source.generate(seed)
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, pack({"data": data, "truth": truth}))
    return data, truth
