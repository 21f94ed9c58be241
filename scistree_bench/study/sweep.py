"""From a study and the command line's overrides to one plain config per combination."""

import copy
import hashlib
import itertools
import logging
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from hydra import compose
from hydra.core.config_store import ConfigStore
from omegaconf import OmegaConf
from omegaconf.errors import MissingMandatoryValue

from scistree_bench import conf
from scistree_bench.io.options import READ_OPTIONS
from scistree_bench.io.tables.text import read_text
from scistree_bench.model.errors import InputError, check_choice, suggestion
from scistree_bench.study.design import DESIGN_KEYS, PICKING_KEYS, check_design, sweeps_of
from scistree_bench.study.job import Config, flatten
from scistree_bench.study.overrides import (
    MOST_COMBINATIONS,
    Axes,
    hydra_session,
    hydra_string,
    parse_axes,
    plain_message,
)

log = logging.getLogger(__name__)


def expand(overrides: Sequence[str], config_dirs: Sequence[Path] = ()) -> list[Config]:
    """Every config has the chosen groups under `choices`.

    A key is set only in the combinations that have it, so `method.kicks=0,5` leaves `nj` alone.
    One that no combination has is an error.
    """
    with hydra_session():
        typed = parse_axes(overrides)
        search_path = ",".join(hydra_string(f"file://{path.absolute()}") for path in config_dirs)
        fixed = [f"hydra.searchpath=[{search_path}]"]
        study = str(typed.pop("study", ["quick"])[0])
        if study.endswith((".yaml", ".yml")):
            study = _register_study_file(Path(study))
        groups = _groups(config_dirs)
        check_choice("study", study, groups["study"])
        fixed.append(f"study={study}")

        design = _composed(fixed)
        return _expanded(design, typed, groups, fixed)


def _expanded(
    design: Config, typed: Axes, groups: dict[str, list[str]], fixed: list[str]
) -> list[Config]:
    composed = cache(lambda *choices: _composed([*fixed, *choices]))
    laid_over = {key: values for key, values in typed.items() if key not in PICKING_KEYS}

    def part_of(sweep: list[str]) -> tuple[Axes, list[Config]]:
        axes = parse_axes(sweep) | {key: each for key, each in laid_over.items() if key != "size"}
        chosen = {key: axes.pop(key) for key in list(axes) if key in groups}
        for group, options in chosen.items():
            for option in options:
                check_choice(group, option, groups[group])
        choices = [[f"{key}={value}" for key, value in c.items()] for c in _combinations(chosen)]
        return axes, [composed(*choice) for choice in choices]

    def is_in_an_entry_not_picked(key: str) -> bool:
        unpicked = map(part_of, sweeps_of(design, laid_over))
        return any(_has(base, key) for _, bases in unpicked for base in bases)

    parts = [part_of(sweep) for sweep in sweeps_of(design, typed)]
    all_bases = [base for _, bases in parts for base in bases]
    replaced = tuple(f"{key.replace('/', '.')}." for key in typed if key in groups)
    for key in dict.fromkeys(key for axes, _ in parts for key in axes):
        if not key.startswith("+") and not any(_has(base, key) for base in all_bases):
            if key in typed or not (key.startswith(replaced) or is_in_an_entry_not_picked(key)):
                raise _unknown_key(key, all_bases, groups)
            log.info("the study's %s does not apply here, and is left out", key)
    return [
        _resolved(base, values)
        for axes, bases in parts
        for values in _combinations(axes)
        for base in bases
    ]


def _register_study_file(path: Path) -> str:
    try:
        study = yaml.safe_load(text := read_text(path))
    except yaml.YAMLError as error:
        raise InputError(f"{path}: {plain_message(error)}; correct the YAML") from None
    if not isinstance(study, dict):
        raise InputError(f"{path}: a study is a mapping, whose `sweep` maps keys to their values")
    check_design(study, str(path))
    name = "file_" + hashlib.sha256(f"{path}{text}".encode()).hexdigest()[:12]
    ConfigStore.instance().store(name, {"name": path.stem, **study}, "study", "_global_")
    return name


def _groups(config_dirs: Sequence[Path]) -> dict[str, list[str]]:
    """Each group's options. A method's name may hold a folder, as in external/scite."""
    groups: dict[str, list[str]] = {"study": []}
    if "study" in ConfigStore.instance().list(""):
        groups["study"] += [name[:-5] for name in ConfigStore.instance().list("study")]
    for root in (Path(conf.__file__).parent, *config_dirs):
        if not root.is_dir():
            raise InputError(f"{root}: there is no such folder of configs")
        for path in sorted(root.glob("*/**/[!_]*.yaml")):
            parts = path.relative_to(root).with_suffix("").parts
            cut = 1 if parts[0] == "method" else len(parts) - 1
            groups.setdefault("/".join(parts[:cut]), []).append("/".join(parts[cut:]))
    return groups


def _composed(overrides: list[str]) -> Config:
    composed = compose("config", overrides, return_hydra_config=True)
    config: Any = OmegaConf.to_container(composed, resolve=False)
    choices = config.pop("hydra")["runtime"]["choices"]
    config["choices"] = {key: value for key, value in choices.items() if "hydra" not in key}
    return dict(config)


def _combinations(axes: Axes) -> list[Config]:
    product = itertools.islice(itertools.product(*axes.values()), MOST_COMBINATIONS + 1)
    combinations = [dict(zip(axes, values, strict=True)) for values in product]
    if not 0 < len(combinations) <= MOST_COMBINATIONS:
        raise InputError(f"a sweep must have from 1 to {MOST_COMBINATIONS:,} combinations")
    return combinations


def _has(config: Any, key: str) -> bool:
    # Options of reading are not listed in the config, where a new one would change every job's id.
    is_file = str(config.get("data", {}).get("_target_")).endswith(".FileSource")
    if key == "data.held_out" or (is_file and key in (f"data.{name}" for name in READ_OPTIONS)):
        return True
    for part in key.split("."):
        if not isinstance(config, dict) or part not in config:
            return False
        config = config[part]
    return True


def _resolved(base: Config, values: Config) -> Config:
    config = copy.deepcopy(base)
    for key in DESIGN_KEYS:
        del config[key]
    for key, value in values.items():
        *sections, last = key.lstrip("+").split(".")
        if _has(config, key) or key.startswith("+"):
            section = config
            for name in sections:
                section = section.setdefault(name, {})
                if not isinstance(section, dict):
                    raise InputError(f"{key}: {name} is a single value, with no keys of its own")
            section[last] = value
    try:
        resolved: Any = OmegaConf.to_container(
            OmegaConf.create(config), resolve=True, throw_on_missing=True
        )
    except MissingMandatoryValue as error:
        raise InputError(f"{error.full_key} has no value; give {error.full_key}=...") from None
    return dict(resolved)


def _unknown_key(key: str, bases: list[Config], groups: dict[str, list[str]]) -> InputError:
    known = {name for base in bases for name in flatten(base)} | set(groups)
    known = {name for name in known if not name.startswith(("choices.", *DESIGN_KEYS))}
    by_last_part = {name.rpartition(".")[2]: name for name in sorted(known, reverse=True)}
    same_ending = by_last_part.get(key.rpartition(".")[2])
    hint = f". Did you mean {same_ending!r}?" if same_ending else suggestion(key, known)
    return InputError(f"there is no config key {key!r}{hint or suggestion(key, by_last_part)}")
