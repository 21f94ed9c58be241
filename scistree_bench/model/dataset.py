"""Observations with the names of their cells and sites."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scistree_bench.model.arrays import Ints
from scistree_bench.model.errors import InputError
from scistree_bench.model.names import Named
from scistree_bench.model.observations import Observations, map_matrices


@dataclass(frozen=True, eq=False, repr=False)
class Dataset(Named):
    """What a method may see. Made by `read` and `simulate`."""

    observations: Observations
    cell_names: tuple[str, ...]
    site_names: tuple[str, ...]

    def __post_init__(self) -> None:
        if self.observations.shape != (self.n_cells, self.n_sites):
            raise ValueError("the names do not match the shape of the observations")
        if not self.n_cells or not self.n_sites:
            raise InputError("the data must have at least one cell and one site")

    def __repr__(self) -> str:
        return f"<Dataset: {self.describe()}>"

    @property
    def kind(self) -> str:
        return self.observations.kind

    def describe(self) -> str:
        share = float(self.observations.missing().mean())
        missing = f"{share:.0%}" if share == 0 or share >= 0.005 else "under 1%"
        columns = "bins" if self.kind == "copy-number" else "sites"
        return (
            f"{self.n_cells:,} cells x {self.n_sites:,} {columns}, "
            f"{self.observations.describe()}, {missing} missing"
        )


def named(
    observations: Observations,
    cell_names: Sequence[str] | None = None,
    site_names: Sequence[str] | None = None,
) -> Dataset:
    """Cells and sites without names are numbered from 1."""
    n_cells, n_sites = observations.shape
    return Dataset(
        observations,
        numbered(n_cells) if cell_names is None else tuple(cell_names),
        numbered(n_sites) if site_names is None else tuple(site_names),
    )


def numbered(count: int) -> tuple[str, ...]:
    return tuple(str(number) for number in range(1, count + 1))


def subset(data: Dataset, cells: Ints | None = None, sites: Ints | None = None) -> Dataset:
    cells = np.arange(data.n_cells) if cells is None else cells
    sites = np.arange(data.n_sites) if sites is None else sites
    return Dataset(
        map_matrices(data.observations, lambda array: array.take(cells, -2).take(sites, -1)),
        tuple(data.cell_names[cell] for cell in cells),
        tuple(data.site_names[site] for site in sites),
    )


def positions(wanted: Sequence[str], names: Sequence[str], what: str, sides: str) -> Ints:
    """Where each wanted name is among the same names in another order."""
    position = {name: number for number, name in enumerate(names)}
    if odd := sorted(set(wanted) ^ set(names)):
        raise InputError(
            f"{sides} differ in {len(odd)} {what}s, such as {odd[0]!r}; "
            "give a result of the same data"
        )
    return np.array([position[name] for name in wanted])
