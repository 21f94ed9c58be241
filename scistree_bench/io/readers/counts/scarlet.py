"""SCARLET's read counts: a row per cell, its profile `c`, then NAME_v and NAME_t for each site."""

import re
from dataclasses import replace

import numpy as np

from scistree_bench.io.account import note, passed_over
from scistree_bench.io.contract import Reader, Strength
from scistree_bench.io.meaning.long import as_annotation
from scistree_bench.io.meaning.values import as_counts
from scistree_bench.io.options import ReadOptions
from scistree_bench.io.source import Form, Source
from scistree_bench.io.tables.coded import CodedTable, frame_as_text, read_coded
from scistree_bench.io.tables.columns import TextHeader, column_key, find_header
from scistree_bench.io.tables.labels import NAMES_OF_TOTALS, meaning_of_label
from scistree_bench.io.tables.text import TextFile
from scistree_bench.model.dataset import PROFILE, Dataset, named
from scistree_bench.model.observations import ReadCounts, transposed

_COUNT_LABEL = re.compile(r"(.+)_([vt])", re.IGNORECASE)


def _fits(keys: list[str], is_comment: bool) -> bool:
    """Only the first keys are given, so where all NAME_v come first, `c` must vouch for them."""
    variants, totals = ({key[:-2] for key in keys if key.endswith(end)} for end in ("_v", "_t"))
    is_paired = variants & totals or (variants and "c" in keys)
    return bool(is_paired) and 2 * (len(variants) + len(totals)) >= len(list(filter(None, keys)))


def _find_header(file: TextFile) -> TextHeader | None:
    if not any("_v" in line[:10_000].lower() for line in file.lines[:50]):
        return None
    return find_header(file, _fits, is_wide=True)


def recognise(source: Source, options: ReadOptions) -> str | None:
    if options.kind not in (None, "reads"):
        return None  # The words may be the names of cells or sites.
    found = _find_header(source.text) if source.is_on_disk else source.header(_fits)
    return "its columns are pairs of NAME_v and NAME_t" if found else None


def read(source: Source, options: ReadOptions) -> Dataset:
    file = source.text if source.is_on_disk else frame_as_text(source.content)
    if (header := _find_header(file)) is None:
        raise file.error(0, "put the columns NAME_v and NAME_t of each site side by side")
    table = read_coded(header)
    names, variants, totals = _pairs(table)
    others = sorted(set(range(len(table.labels))) - {*variants, *totals})
    name_column = _name_column(table, others)
    corner = None if name_column is None else meaning_of_label(table.labels[name_column])
    rows = options.rows or corner or "cells"
    row_what, column_what = ("cell", "site") if rows == "cells" else ("site", "cell")
    note(source, "rows", rows, quiet=True)
    note(source, "values", "NAME_v is the variant reads and NAME_t all reads", quiet=True)

    alt, total = (table.numbers(each, "a read count", as_counts) for each in (variants, totals))
    problem = "is more variant reads than the total in the column NAME_t; correct one of them"
    table.refuse_in(variants)(alt > total, problem)
    reads = ReadCounts(np.ascontiguousarray(total - alt), np.ascontiguousarray(alt))
    row_names = None if name_column is None else table.row_names(name_column, row_what)
    is_sum = np.array_equal(total[-1], total[:-1].sum(axis=0))
    if row_names and row_names[-1].casefold() in NAMES_OF_TOTALS and is_sum:
        problem = f"the row {row_names[-1]!r} is the sum of the others; remove or rename it"
        raise file.error(table.rows[-1], problem)
    names = table.column_names(names, variants, column_what)
    kept = [each for each in others if each != name_column and table.labels[each]]
    passed_over(source, [table.labels[each] for each in kept])
    annotations = {_title(table.labels[each]): as_annotation(table.column(each)) for each in kept}
    if rows == "cells":
        return replace(named(reads, row_names, names), cell_table=annotations)
    return replace(named(transposed(reads), names, row_names), site_table=annotations)


def _title(label: str) -> str:
    return PROFILE if column_key(label) == "c" else label


def _pairs(table: CodedTable) -> tuple[list[str], list[int], list[int]]:
    """The names, and the positions of their variant and total reads."""
    file, line = table.header.file, table.header.line
    positions: dict[str, dict[str, int]] = {}
    for position, label in enumerate(table.labels):
        if found := _COUNT_LABEL.fullmatch(label):
            if found[2].lower() in (pair := positions.setdefault(found[1], {})):
                raise file.error(line, f"two columns are named {label!r}; rename one", position)
            pair[found[2].lower()] = position
    if not positions:
        raise file.error(line, "name the columns of each site NAME_v and NAME_t")
    for name, pair in positions.items():
        if len(pair) < 2:
            lacking = f"{name}_{'t' if 'v' in pair else 'v'}"
            raise file.error(line, f"there is no column {lacking!r}; add it", *pair.values())
    return (
        list(positions),
        [p["v"] for p in positions.values()],
        [p["t"] for p in positions.values()],
    )


def _name_column(table: CodedTable, others: list[int]) -> int | None:
    """One that is labelled so, before the first, which may only number the rows."""
    labelled = [each for each in others if meaning_of_label(table.labels[each]) == "cells"]
    labelled += [each for each in others[:2] if meaning_of_label(table.labels[each]) is not None]
    is_first_free = 0 in others and _title(table.labels[0]) != PROFILE
    return labelled[0] if labelled else 0 if is_first_free else None


READER = Reader(
    "SCARLET's read counts",
    (Form.TEXT, Form.FRAME),
    Strength.OWN_NAMES,
    recognise,
    read,
    kinds=("reads",),
)
