"""Hydra's grammar of overrides, and its errors in plain words."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import yaml
from hydra import initialize_config_module
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf.errors import OmegaConfBaseException

from scistree_bench.model.errors import InputError
from scistree_bench.study.job import TITLES

# Each key, with any `+` before it, and the values that it takes.
Axes: TypeAlias = dict[str, list[Any]]

MOST_COMBINATIONS = 1_000_000
# Folder names and titles are taken as typed, since Hydra's grammar refuses brackets and accents.
_TAKEN_AS_TYPED = ("out", "study", *TITLES)


@contextlib.contextmanager
def hydra_session() -> Iterator[None]:
    """Our configs, without disturbing a caller who uses Hydra too."""
    outer = GlobalHydra.instance().hydra
    GlobalHydra.instance().clear()
    try:
        with initialize_config_module("scistree_bench.conf", "scistree-bench", version_base="1.3"):
            yield
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        raise InputError(plain_message(error)) from None
    finally:
        GlobalHydra.instance().hydra = outer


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
                f"cannot read the override {text!r} ({plain_message(error)}); put a value with "
                f"unusual characters in quotes, as in \"{key}='value'\""
            ) from None
        if not override.is_sweep_override():
            axes[key] = [override.value()]
        elif override.is_discrete_sweep():
            values = list(itertools.islice(override.sweep_string_iterator(), MOST_COMBINATIONS))
            axes[key] = [parser.parse_override(f"key={value}").value() for value in values]
        else:
            raise InputError(f"{text!r}: sweep over a list or a range(), not an interval")
    return axes


def hydra_string(text: str) -> str:
    return "'" + text.replace("'", "\\'").replace("${", "\\${") + "'"


def plain_message(error: Exception) -> str:
    text = str(error).partition("Config search path")[0].partition("See https://")[0]
    return " ".join(text.split())
