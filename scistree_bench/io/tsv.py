"""The tab-separated tables of stored results and truths."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from scistree_bench.io.fields import guard_formula, read_grid, split_fields, unguard_formula
from scistree_bench.io.text import TextFile, read_lines
from scistree_bench.model.arrays import Genotypes


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        stream.write(_line(header))
        stream.writelines(map(_line, rows))


def read_table(path: Path, columns: Sequence[str]) -> list[dict[str, str]]:
    """Rows by column name; these columns must be there."""
    file = read_lines(path)
    header, rows = _names(file, 0), []
    for column in columns:
        if column not in header:
            raise file.error(0, f"the column {column!r} is missing; restore the file")
    for index in _body(file):
        fields = _names(file, index)
        if len(fields) != len(header):
            raise file.error(index, f"the row should have {len(header)} fields; restore the file")
        rows.append(dict(zip(header, fields, strict=True)))
    return rows


def write_genotypes(
    path: Path, genotypes: Genotypes, cell_names: Sequence[str], site_names: Sequence[str]
) -> None:
    row = np.full(2 * len(site_names) + 1, ord("\t"), dtype=np.uint8)
    row[-1] = ord("\n")
    with path.open("wb") as stream:
        stream.write(_line(["cell", *site_names]).encode())
        for name, calls in zip(cell_names, genotypes, strict=True):
            row[1::2] = calls + ord("0")
            stream.write(_line([name])[:-1].encode() + row.tobytes())


def read_genotypes(path: Path) -> tuple[Genotypes, list[str], list[str]]:
    """The matrix, its cells and its sites."""
    file = read_lines(path)
    site_names = _names(file, 0)[1:]
    if not site_names or not (rows := _body(file)):
        raise file.error(0, "the table has no genotypes; restore the file")
    grid = read_grid(file, rows, "\t", len(site_names), has_names=True)
    grid.refuse(~np.isin(grid.values, (0, 1, 2)), "is not a genotype; use 0, 1 or 2")
    return grid.values.astype(np.int8), grid.names("cell") or [], site_names


def _line(fields: Sequence[object]) -> str:
    text = io.StringIO()
    guarded = [guard_formula(field) if isinstance(field, str) else field for field in fields]
    csv.writer(text, delimiter="\t", lineterminator="\n").writerow(guarded)
    return text.getvalue()


def _names(file: TextFile, index: int) -> list[str]:
    return [unguard_formula(field) for field in split_fields(file.lines[index], "\t")]


def _body(file: TextFile) -> list[int]:
    return [index for index in range(1, len(file.lines)) if file.lines[index]]
