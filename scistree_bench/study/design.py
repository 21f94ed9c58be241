"""A study's design: from `sweep`, `cases`, `compare` and its sizes to plain sweeps."""

from typing import Any

from scistree_bench.model.errors import InputError, check_choice
from scistree_bench.study.job import Config

_LARGER_SIZES = ("reported", "paper")
DESIGN_KEYS = ("sweep", "cases", "compare", "extras", *_LARGER_SIZES, "size")
# On the command line these choose among a study's entries; other keys are laid over all of them.
PICKING_KEYS = ("method", "data.set")


def check_design(study: Config, source: str) -> None:
    for key in ("sweep", *_LARGER_SIZES):
        if not isinstance(study.get(key, {}), dict):
            raise InputError(f"{source}: `{key}` maps keys to their values; write it as a mapping")
    for part in (study, *(study.get(size, {}) for size in _LARGER_SIZES)):
        for key in ("cases", "compare", "extras"):
            entries = part.get(key, [])
            if not isinstance(entries, list) or not all(isinstance(e, dict) for e in entries):
                raise InputError(f"{source}: `{key}` is a list of sweeps; start each with a dash")


def sweeps_of(study: Config, typed: dict[str, list[Any]]) -> list[list[str]]:
    """The overrides of each case with each entry of `compare`. `typed` is the command line."""
    check_design(study, f"study {study['name']}")
    size, *others = typed.get("size", [study["size"]])
    if others:
        raise InputError("size belongs to the whole study; give it one value")
    check_choice("size", size, ("small", *_LARGER_SIZES))
    if size != "small" and not study[size]:
        has = f"no size {size}" if any(map(study.get, _LARGER_SIZES)) else "only one size"
        raise InputError(f"study {study['name']} has {has}; leave out size={size}")
    resized = {} if size == "small" else {"name": f"{study['name']}_{size}"} | study[size]
    cases, compared = (resized.pop(key, study[key]) or [{}] for key in ("cases", "compare"))
    cases, compared = _picked("data.set", typed, cases), _picked("method", typed, compared)
    entries = [case | entry for case in cases for entry in compared]
    extras = resized.pop("extras", study["extras"])
    if not any(key.lstrip("+").startswith(("data", "method")) for key in typed):
        entries += extras
    sweeps = [study["sweep"] | entry | resized for entry in entries]
    return [[f"{key}={_as_override(value)}" for key, value in sweep.items()] for sweep in sweeps]


def _picked(key: str, typed: dict[str, list[Any]], entries: list[Config]) -> list[Config]:
    """What the command line picks keeps the settings that the study gives it."""
    picked = []
    for name in typed.get(key, []):
        naming_it = [
            entry
            for entry in entries
            if key not in entry or name in _as_override(entry[key]).replace(" ", "").split(",")
        ]
        picked += [entry | {key: name} for entry in naming_it or [{}]]
    return picked or entries


def _as_override(value: Any) -> str:
    """YAML has already parsed single numbers and lists; a list is a sweep."""
    if isinstance(value, list):
        return ",".join(map(_as_override, value))
    return "null" if value is None else str(value)
