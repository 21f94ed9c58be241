"""Read counts as a row per covered pair: cell, site, ref_reads, alt_reads."""

import io
import re
from typing import Any

import numpy as np

from scistree_bench.io._numbers import MISSING_WORDS
from scistree_bench.io.fields import (
    DELIMITERS,
    SPACES,
    name_problem,
    shown,
    split_fields,
    unguard_formula,
)
from scistree_bench.io.text import TextFile
from scistree_bench.io.values import as_counts
from scistree_bench.model.arrays import Flags, Floats, Ints
from scistree_bench.model.dataset import Dataset, named
from scistree_bench.model.memory import require_matrix
from scistree_bench.model.observations import ReadCounts

COLUMNS = ("cell", "site", "ref_reads", "alt_reads")
_LINES_ABOVE_HEADER = 50


def column_key(label: object) -> str:
    return re.sub(r"[\s.\-]+", "_", str(label).strip().lstrip("#").strip().lower())


def find_long_header(file: TextFile) -> tuple[int, str] | None:
    """The line and delimiter of a header that names a column of read counts."""
    for index, line in enumerate(file.lines[:_LINES_ABOVE_HEADER]):
        if len(line) < 10_000 and "reads" in line.lower():
            for delimiter in DELIMITERS:
                keys = set(map(column_key, split_fields(line, delimiter)))
                needed = 4 if line.startswith("#") else 2
                if keys & set(COLUMNS[2:]) and len(keys & set(COLUMNS)) >= needed:
                    return index, delimiter
    return None


def read_long_table(file: TextFile, header: int, delimiter: str) -> Dataset:
    keys = [column_key(label) for label in split_fields(file.lines[header].lstrip("# "), delimiter)]
    for column in COLUMNS:
        if keys.count(column) != 1:
            raise file.error(
                header,
                f"the header has {keys.count(column)} columns named {column}; "
                f"it needs one each of {', '.join(COLUMNS)}",
            )
    rows, n_fields = _data_rows(file, header, delimiter, len(keys))
    position = {column: keys.index(column) + n_fields - len(keys) for column in COLUMNS}
    labels = _parsed(file, rows, delimiter, n_fields, position)
    cells, cell_names = _names(file, rows, *labels["cell"], "cell", position["cell"])
    sites, site_names = _names(file, rows, *labels["site"], "site", position["site"])
    ref, alt = (_counts(file, rows, *labels[name], position[name]) for name in COLUMNS[2:])
    if (repeat := _first_repeat(cells, sites)) is not None:
        raise file.error(
            rows[repeat],
            f"cell {shown(cell_names[cells[repeat]])} and site {shown(site_names[sites[repeat]])} "
            "have a row already; keep one row for each pair",
        )
    shape = len(cell_names), len(site_names)
    require_matrix(*shape, ref.itemsize + alt.itemsize + 2, f"{file.path}: reading")
    reads = ReadCounts(np.zeros(shape, ref.dtype), np.zeros(shape, alt.dtype))
    reads.ref_reads[cells, sites], reads.alt_reads[cells, sites] = ref, alt
    return named(reads, cell_names, site_names)


def _first_repeat(cells: Ints, sites: Ints) -> int | None:
    pairs = cells.astype(np.int64) * (int(sites.max()) + 1) + sites
    order = np.argsort(pairs, kind="stable")
    repeats = order[1:][np.diff(pairs[order]) == 0]
    return int(repeats.min()) if len(repeats) else None


def _data_rows(file: TextFile, header: int, delimiter: str, n_labels: int) -> tuple[list[int], int]:
    """The lines with data and their number of fields, which R makes one more than the header's."""
    rows, n_fields = [], 0
    for index in range(header + 1, len(file.lines)):
        line = file.lines[index]
        is_plain = delimiter != SPACES and line.count(delimiter) + 1 == n_fields and '"' not in line
        if not line.strip(' \t,;"'):
            continue
        if not is_plain:
            count = len(split_fields(line, delimiter))
            if count not in (n_labels, n_labels + 1) and line.startswith("#"):
                continue
            n_fields = n_fields or (count if count == n_labels + 1 else n_labels)
            if count != n_fields or line.count('"') % 2:
                raise file.error(
                    index,
                    f"the row has {count} fields where {n_fields} are expected, or an open quote; "
                    "complete it, or copy the file again if it was cut short",
                    min(count, n_fields - 1),
                )
        rows.append(index)
    if not rows:
        raise file.error(header, "no rows follow the header; add one for each covered pair")
    return rows, n_fields


def _parsed(
    file: TextFile, rows: list[int], delimiter: str, n_fields: int, position: dict[str, int]
) -> dict[str, tuple[Ints, list[str]]]:
    """For each column, its distinct texts in order of first appearance, and each row's index."""
    import pandas as pd

    try:
        table = pd.read_csv(
            io.BytesIO("\n".join([file.lines[index] for index in rows]).encode()),
            sep=r"\s+" if delimiter == SPACES else delimiter,
            names=range(n_fields),
            dtype="category",
            na_filter=False,
            index_col=False,
            skipinitialspace=True,
            low_memory=False,
        )
    except pd.errors.ParserError:
        table = pd.DataFrame()
    if len(table) != len(rows):
        quoted = next((index for index in rows if '"' in file.lines[index]), None)
        raise file.error(quoted, "quotes from here on do not pair up; remove the stray ones")
    labels = {}
    for column, field in position.items():
        values: Any = table[field].cat
        stripped = values.categories.str.strip()
        same, texts = pd.factorize(stripped)
        codes, order = pd.factorize(same[values.codes.to_numpy()])
        labels[column] = codes, texts[order].tolist()
    return labels


def _names(
    file: TextFile, rows: list[int], codes: Ints, texts: list[str], what: str, field: int
) -> tuple[Ints, list[str]]:
    names = [unguard_formula(text) for text in texts]
    if found := name_problem(names, what):
        raise file.error(rows[int((codes == found[0]).argmax())], found[1], field)
    return codes, names


def _counts(file: TextFile, rows: list[int], codes: Ints, texts: list[str], field: int) -> Ints:
    def refuse(wrong: Flags, problem: str) -> None:
        if wrong.any():
            row = int(wrong[codes].argmax())
            raise file.error(rows[row], f"{shown(texts[codes[row]])} {problem}", field)

    values: Floats = np.array([_number(text) for text in texts])
    refuse(np.isinf(values), "is not a read count; use whole numbers, or NA for missing")
    return as_counts(values, refuse)[codes]


def _number(text: str) -> float:
    """NaN for missing, and infinity for what is no number."""
    if text.lower() in MISSING_WORDS:
        return np.nan
    # 1,000 and 1.000 may each be a thousand, so a separator is taken only before one or two zeros.
    found = re.fullmatch(r"([+-]?[0-9]{1,18})(?:[.,]00?)?|([0-9.]{1,18}[eE]\+?[0-9]{1,2})", text)
    try:
        return float(found[1] or found[2]) if found else np.inf
    except ValueError:
        return np.inf
