"""Tells a file's format from its content, and hands it to that format's reader."""

from pathlib import Path

from scistree_bench.io.long_table import find_long_header, read_long_table
from scistree_bench.io.npz import read_npz
from scistree_bench.io.scistree_format import find_scistree_header, read_scistree
from scistree_bench.io.text import read_bytes, read_lines
from scistree_bench.model.dataset import Dataset


def read_file(
    path: Path, kind: str | None = None, rows: str | None = None, encoding: str | None = None
) -> Dataset:
    if read_bytes(path, limit=4) == b"PK\x03\x04":
        return read_npz(path, rows)
    file = read_lines(path, encoding)
    if (header := find_scistree_header(file)) is not None:
        return read_scistree(file, header)
    if long_header := find_long_header(file):
        return read_long_table(file, *long_header)
    raise file.error(None, "unknown format")
