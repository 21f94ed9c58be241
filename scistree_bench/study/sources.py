"""Where a study's data comes from."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol, runtime_checkable
from zipfile import is_zipfile

import numpy as np

from scistree_bench.baselines.sphyr.separation import tree_of
from scistree_bench.io.cellcoal import is_cellcoal_folder, read_cellcoal_folder
from scistree_bench.io.reading import read_file
from scistree_bench.io.result_folder import load_result
from scistree_bench.io.sphyr_format import read_completion
from scistree_bench.io.truth_folder import INDEX_FILE, as_truth, load_truth, truth_in_npz
from scistree_bench.model.building import build
from scistree_bench.model.dataset import Dataset
from scistree_bench.model.errors import InputError
from scistree_bench.model.lineage import Inference, Truth
from scistree_bench.simulators.noise import AddedNoise
from scistree_bench.study.job import Config


@runtime_checkable
class Source(Protocol):
    def generate(self, seed: int) -> tuple[Dataset, Truth | None]: ...


def build_source(config: Config) -> Source:
    source = build(config, "data")
    if not isinstance(source, Source):
        raise InputError(f"data: {config['_target_']} must have a method generate(seed)")
    return source


@dataclass(frozen=True)
class FileSource:
    """Without a truth, rows have the log-likelihood and the cost but no accuracy."""

    path: str
    truth: str | None = None
    kind: str | None = None
    rows: str | None = None
    encoding: str | None = None
    noise: AddedNoise = field(default_factory=AddedNoise)

    def __post_init__(self) -> None:
        for name, path in (("path", self.path), ("truth", self.truth)):
            if path is not None and not Path(str(path)).exists():
                raise InputError(f"data.{name}: there is no {path}; check the path")

    def generate(self, seed: int) -> tuple[Dataset, Truth | None]:
        path, truth = Path(str(self.path)), None
        if is_cellcoal_folder(path):
            data, truth = read_cellcoal_folder(path, self.kind, replicate=seed)
        else:
            data = read_file(path, self.kind, self.rows, self.encoding)
        if self.truth is not None or (path / INDEX_FILE).exists():
            truth = read_truth(Path(str(self.truth or path)))
        elif is_zipfile(path):
            truth = truth_in_npz(path, data)
        return self.noise.apply(np.random.default_rng(seed), data), truth


@dataclass(frozen=True)
class SphyrFolder:
    """Files `NAME_aRATE_bRATE.B` with their true completions `NAME.A`; seed 1 is the first."""

    path: str

    def __post_init__(self) -> None:
        if not self._instances():
            raise InputError(
                f"data.path: {self.path} has no file named like NAME_a0.001_b0.2.B; give a folder "
                "of SPhyR's noisy instances"
            )

    def _instances(self) -> list[Path]:
        return sorted(Path(str(self.path)).glob("*_a*_b*.B"))

    def generate(self, seed: int) -> tuple[Dataset, Truth]:
        paths = self._instances()
        if not 1 <= seed <= len(paths):
            raise InputError(f"{self.path} has {len(paths)} instances; use seeds from 1 to that")
        data = read_file(path := paths[seed - 1])
        states = read_completion(path.with_name(path.name.rpartition("_a")[0] + ".A"))
        if states.shape != data.observations.shape:
            raise InputError(f"{path}: its true completion has another shape; restore the files")
        return data, Truth(
            cell_names=data.cell_names,
            site_names=data.site_names,
            tree=tree_of(states, int(states.max())),
            genotypes=(states == 1).astype(np.int8),
            breaks_infinite_sites=states.max(axis=0) > 1,
        )


def read_truth(folder: Path) -> Truth:
    """From a simulation, from CellCoal, or a result taken as true."""
    if is_cellcoal_folder(folder):
        return read_cellcoal_folder(folder)[1]
    if (folder / "summary.json").exists() and not (folder / INDEX_FILE).exists():
        return as_truth(Inference(**load_result(folder)))
    return load_truth(folder)
