"""Layers of observations, with what is known about their cells and sites."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from scistree_bench.model.arrays import Ints
from scistree_bench.model.errors import InputError
from scistree_bench.model.names import Named
from scistree_bench.model.observations import Observations, map_matrices
from scistree_bench.model.sparse import SparseReads, share_missing

# Columns by their titles. Each has a value per cell, or a value per site.
Table: TypeAlias = Mapping[str, NDArray[Any]]
# The column of the cells' table whose labels are equal where their copy numbers are.
PROFILE = "copy_number_profile"


@dataclass(frozen=True, eq=False)
class Layer:
    """Observations of a dataset's cells: at its sites or, where they are named, in `bins`.

    It `is_source` if the dataset's sites were made from it, so that it is no further evidence.
    """

    observations: Observations
    bins: tuple[str, ...] | None = None
    is_source: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Dataset(Named):
    """What a method may see. Get one from `read` or `simulate`.

    Attributes
    ----------
    cell_names, site_names : tuple of str
        The rows and the columns of every matrix.
    n_cells, n_sites : int
    kind : str
        What trees are scored on: "reads", "likelihoods", "probabilities", "calls" or
        "copy-number".
    cell_table, site_table : mapping of str to array
        Columns of the source that hold no data, by title, with a value for each cell or site.
    warnings : tuple of str
        Doubts from reading it. Its results carry them on.

    Raises
    ------
    InputError
        If there is no cell or no site.

    Examples
    --------
    >>> import scistree_bench as sb
    >>> data = sb.read([[0, 1, 1], [1, 0, 1]], kind="calls")
    >>> data.n_cells, data.site_names, data.kind
    (2, ('1', '2', '3'), 'calls')
    """

    observations: Observations
    cell_names: tuple[str, ...]
    site_names: tuple[str, ...]
    other_layers: tuple[Layer, ...] = ()
    cell_table: Table = field(default_factory=dict)
    site_table: Table = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if len(self.layers) <= len(self.other_layers):
            raise ValueError("two layers are of the same kind")
        for layer in self.layers.values():
            if layer.observations.shape != (self.n_cells, len(layer.bins or self.site_names)):
                raise ValueError("the names do not match the shape of the observations")
        for table, count in ((self.cell_table, self.n_cells), (self.site_table, self.n_sites)):
            if any(len(column) != count for column in table.values()):
                raise ValueError("a table's column needs a value for each name")
        if not self.n_cells or not self.n_sites:
            raise InputError("the data must have at least one cell and one site")

    def __repr__(self) -> str:
        return f"<Dataset: {self.describe()}>"

    @property
    def kind(self) -> str:
        return self.observations.kind

    @property
    def layers(self) -> dict[str, Layer]:
        """By their kind. The first is `observations`, on which trees are scored."""
        layers = Layer(self.observations), *self.other_layers
        return {layer.observations.kind: layer for layer in layers}

    def describe(self) -> str:
        """The size, the kind and the share that is missing, in a line.

        Examples
        --------
        >>> import scistree_bench as sb
        >>> sb.read([[0, 1], [1, -1]], kind="calls").describe()
        '2 cells x 2 sites, hard calls, 25% missing'
        """
        share = share_missing(self.observations)
        missing = f"{share:.0%}" if share == 0 or share >= 0.005 else "under 1%"
        columns = "bins" if self.kind == "copy-number" else "sites"
        kinds = " and ".join(layer.observations.describe() for layer in self.layers.values())
        return f"{self.n_cells:,} cells x {self.n_sites:,} {columns}, {kinds}, {missing} missing"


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


def layer_alone(data: Dataset, kind: str) -> Dataset | None:
    """The layer of this kind as data of its own, if there is one."""
    if (layer := data.layers.get(kind)) is None:
        return None
    alone = Dataset(layer.observations, data.cell_names, layer.bins or data.site_names)
    return replace(
        alone, cell_table=data.cell_table, site_table={} if layer.bins else data.site_table
    )


def subset(data: Dataset, cells: Ints | None = None, sites: Ints | None = None) -> Dataset:
    """A layer with bins of its own keeps them all."""
    rows = np.arange(data.n_cells) if cells is None else cells
    columns = np.arange(data.n_sites) if sites is None else sites

    def part_of(layer: Layer) -> Layer:
        if isinstance(layer.observations, SparseReads):
            return Layer(layer.observations.part(rows, columns))
        part = map_matrices(layer.observations, lambda array: array.take(rows, -2))
        if layer.bins is None:
            part = map_matrices(part, lambda array: array.take(columns, -1))
        return replace(layer, observations=part)

    first, *others = map(part_of, data.layers.values())
    return Dataset(
        first.observations,
        tuple(data.cell_names[cell] for cell in rows),
        tuple(data.site_names[site] for site in columns),
        tuple(others),
        {title: column[rows] for title, column in data.cell_table.items()},
        {title: column[columns] for title, column in data.site_table.items()},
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
