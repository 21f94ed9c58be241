"""From a study and the command line's overrides to one plain config per combination."""

import contextlib
import copy
import hashlib
import itertools
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import yaml
from hydra import compose, initialize_config_module
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import MissingMandatoryValue, OmegaConfBaseException

from scistree_bench import conf
from scistree_bench.io.text import read_text
from scistree_bench.model.errors import InputError, check_choice, suggestion
from scistree_bench.study.job import Config, flatten

log = logging.getLogger(__name__)

# Each key, with any `+` before it, and the values that it takes.
Axes: TypeAlias = dict[str, list[Any]]

_MOST_COMBINATIONS = 1_000_000
# Folder names are taken as typed, since Hydra's grammar refuses brackets and accents.
_TAKEN_AS_TYPED = ("out", "study")


@contextlib.contextmanager
def hydra_session() -> Iterator[None]:
    """Our configs, without disturbing a caller who uses Hydra too."""
    outer = GlobalHydra.instance().hydra
    GlobalHydra.instance().clear()
    try:
        with initialize_config_module("scistree_bench.conf", "scistree-bench", version_base="1.3"):
            yield
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        raise InputError(_plain_message(error)) from None
    finally:
        GlobalHydra.instance().hydra = outer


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

        sweep = _composed(fixed)["sweep"]
        inherited = parse_axes([f"{key}={_as_override(value)}" for key, value in sweep.items()])
        axes = inherited | typed
        chosen = {key: axes.pop(key) for key in list(axes) if key in groups}
        for group, options in chosen.items():
            for option in options:
                check_choice(group, option, groups[group])
        bases = [
            _composed([*fixed, *(f"{key}={value}" for key, value in choice.items())])
            for choice in _combinations(chosen)
        ]
        replaced = tuple(f"{key.replace('/', '.')}." for key in typed if key in groups)
        for key in list(axes):
            if not key.startswith("+") and not any(_has(base, key) for base in bases):
                if key in typed or not key.startswith(replaced):
                    raise _unknown_key(key, bases, groups)
                log.info("the study's %s does not apply here, and is left out", key)
                del axes[key]
        return [_resolved(base, values) for values in _combinations(axes) for base in bases]


def parse_axes(overrides: Sequence[str]) -> Axes:
    parser = OverridesParser.create()
    axes: Axes = {}
    for text in overrides:
        key, equals, raw = text.partition("=")
        if not equals or key.startswith("~"):
            raise InputError(f"{text!r} is not an override; write key=value, or key=a,b to sweep")
        if key in _TAKEN_AS_TYPED:
            is_quoted = len(raw) > 1 and raw[0] == raw[-1] and raw[0] in "'\""
            axes[key] = [(raw[1:-1] if is_quoted else raw).replace("${", r"\${")]
            continue
        try:
            override = parser.parse_override(text)
        except HydraException as error:
            raise InputError(
                f"cannot read the override {text!r} ({_plain_message(error)}); put a value with "
                f"unusual characters in quotes, as in \"{key}='value'\""
            ) from None
        if not override.is_sweep_override():
            axes[key] = [override.value()]
        elif override.is_discrete_sweep():
            values = list(itertools.islice(override.sweep_string_iterator(), _MOST_COMBINATIONS))
            axes[key] = [parser.parse_override(f"key={value}").value() for value in values]
        else:
            raise InputError(f"{text!r}: sweep over a list or a range(), not an interval")
    return axes


def hydra_string(text: str) -> str:
    return "'" + text.replace("'", "\\'").replace("${", "\\${") + "'"


def _register_study_file(path: Path) -> str:
    try:
        study = yaml.safe_load(text := read_text(path))
    except yaml.YAMLError as error:
        raise InputError(f"{path}: {_plain_message(error)}; correct the YAML") from None
    if not isinstance(study, dict) or not isinstance(study.get("sweep", {}), dict):
        raise InputError(f"{path}: a study is a mapping, whose `sweep` maps keys to their values")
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
        for path in sorted(root.glob("*/**/*.yaml")):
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
    product = itertools.islice(itertools.product(*axes.values()), _MOST_COMBINATIONS + 1)
    combinations = [dict(zip(axes, values, strict=True)) for values in product]
    if not 0 < len(combinations) <= _MOST_COMBINATIONS:
        raise InputError(f"a sweep must have from 1 to {_MOST_COMBINATIONS:,} combinations")
    return combinations


def _as_override(value: Any) -> str:
    """YAML has already parsed single numbers and lists; a list is a sweep."""
    if isinstance(value, list):
        return ",".join(map(_as_override, value))
    return "null" if value is None else str(value)


def _has(config: Any, key: str) -> bool:
    for part in key.split("."):
        if not isinstance(config, dict) or part not in config:
            return False
        config = config[part]
    return True


def _resolved(base: Config, values: Config) -> Config:
    config = copy.deepcopy(base)
    del config["sweep"]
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
    known = {name for name in known if not name.startswith(("choices.", "sweep"))}
    by_last_part = {name.rpartition(".")[2]: name for name in sorted(known, reverse=True)}
    same_ending = by_last_part.get(key.rpartition(".")[2])
    hint = f". Did you mean {same_ending!r}?" if same_ending else suggestion(key, known)
    return InputError(f"there is no config key {key!r}{hint or suggestion(key, by_last_part)}")


def _plain_message(error: Exception) -> str:
    text = str(error).partition("Config search path")[0].partition("See https://")[0]
    return " ".join(text.split())
