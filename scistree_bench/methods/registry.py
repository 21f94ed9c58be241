"""Methods by name. The files of conf/method are the list; reading them does not need Hydra."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from scistree_bench import conf
from scistree_bench.methods.contract import Method
from scistree_bench.model.building import build
from scistree_bench.model.errors import InputError, check_choice

_FOLDER = Path(conf.__file__).with_name("method")


def method_names() -> list[str]:
    names = [str(path.relative_to(_FOLDER).with_suffix("")) for path in _FOLDER.rglob("*.yaml")]
    return sorted(names, key=lambda name: ("/" in name, name))


def method_config(name: str) -> dict[str, Any]:
    check_choice("method", name, method_names())
    return dict(yaml.safe_load((_FOLDER / f"{name}.yaml").read_text()))


def build_method(name: str, config: Mapping[str, Any]) -> Method:
    method = build(config, f"method {name}")
    if not isinstance(method, Method):
        raise InputError(f"method {name}: {config['_target_']} must be a subclass of Method")
    return method


def named_method(name: str, **options: Any) -> Method:
    return build_method(name, method_config(name) | options)
