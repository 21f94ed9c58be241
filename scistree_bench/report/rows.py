"""A study's rows, sorted into series (what is compared) and settings (on which data)."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from scistree_bench.io.fields import unguard_formula
from scistree_bench.model.errors import InputError

NEWEST_FORMAT = 1
_REQUIRED = ("method", "status", "reason", "data", "seed")
_OF_A_SERIES = ("method.", "errors.", "threads", "time_limit", "memory_limit_mb")


@dataclass(frozen=True)
class Rows:
    """`table` has the added columns `series` and `setting`; `varied` are the data's swept keys."""

    table: pd.DataFrame
    varied: list[str]

    @property
    def series(self) -> list[str]:
        return sorted(self.table["series"].unique(), key=lambda name: ("/" in name, name))


def read_rows(path: Path) -> Rows:
    try:
        text = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path}: cannot read a study's rows ({error}); give the folder of a study"
        ) from None
    if missing := [column for column in _REQUIRED if column not in text]:
        raise InputError(f"{path}: it has no column {missing[0]!r}; give the folder of a study")
    if text.empty:
        raise InputError(f"{path}: it has no rows yet; run the study first")
    table = pd.DataFrame({name: _typed(column) for name, column in text.items()})
    if "format_version" in table and table["format_version"].max() > NEWEST_FORMAT:
        raise InputError(f"{path}: it is from a newer scistree-bench; upgrade to read it")

    varied = _varied(table, [key for key in table.columns if key.split(".")[0] == "data"])
    varied.sort(key=lambda key: -table[key].nunique())
    table["setting"] = describe(table, varied)
    table["series"] = table["method"]
    for _, of_method in table.groupby("method"):
        keys = [key for key in table.columns if key.startswith(_OF_A_SERIES)]
        if keys := _varied(of_method, keys, within=table["setting"]):
            table.loc[of_method.index, "series"] += " (" + describe(of_method, keys) + ")"
    return Rows(table, varied)


def describe(table: pd.DataFrame, keys: list[str]) -> "pd.Series[str]":
    """Such as `coverage=2, n_cells=100`, for each row."""
    labels = [
        ", ".join(f"{short(key)}={shown(value)}" for key, value in zip(keys, row, strict=True))
        for row in table[keys].to_numpy(dtype=object)
    ]
    return pd.Series(labels, index=table.index, dtype=object)


def short(key: str) -> str:
    return key.rpartition(".")[2]


def shown(value: Any) -> str:
    if pd.isna(value) or value == "":
        return "default"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _typed(column: "pd.Series[str]") -> "pd.Series[Any]":
    is_name = column.name in ("method", "data", "reason", "job", "code_version", "tool_version")
    if not is_name and not str(column.name).startswith("version."):
        numbers = pd.to_numeric(column, errors="coerce")
        if (numbers.notna() | (column == "")).all():
            return numbers
    return column.map(unguard_formula).astype(object)


def _varied(table: pd.DataFrame, keys: list[str], within: Any = None) -> list[str]:
    """The fewest keys, taken in order, that tell the rows' configs apart.

    A key that only follows another, such as a part's own options, or an error rate that is tied
    to the data's, adds nothing.
    """
    chosen: list[str] = []
    groups = pd.Series(0, index=table.index) if within is None else within[table.index]
    for key in sorted(keys, key=lambda key: key.count(".")):
        finer = groups.astype(str) + "\0" + table[key].map(shown)
        if finer.nunique() > groups.nunique():
            chosen.append(key)
            groups = finer
    return chosen
