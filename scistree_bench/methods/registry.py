"""Methods by name. The files of conf/method are the list; reading them does not need Hydra."""

import inspect
import pkgutil
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

import yaml

from scistree_bench.methods.contract import Method
from scistree_bench.model.errors import InputError, check_choice, suggestion

_FOLDER = Path(str(files("scistree_bench.conf") / "method"))


def method_names() -> list[str]:
    names = [str(path.relative_to(_FOLDER).with_suffix("")) for path in _FOLDER.rglob("*.yaml")]
    return sorted(names, key=lambda name: ("/" in name, name))


def method_config(name: str) -> dict[str, Any]:
    check_choice("method", name, method_names())
    return dict(yaml.safe_load((_FOLDER / f"{name}.yaml").read_text()))


def build_method(name: str, config: Mapping[str, Any]) -> Method:
    """From a `_target_` and its options."""
    options = dict(config)
    target = options.pop("_target_", None)
    try:
        factory = pkgutil.resolve_name(target)
    except (ImportError, AttributeError, TypeError, ValueError) as error:
        raise InputError(
            f"method {name}: cannot import its _target_ {target!r} ({error}); "
            "give the dotted name of a Method class that Python can import"
        ) from None
    known = list(inspect.signature(factory).parameters)
    for option in options:
        if option not in known:
            raise InputError(
                f"method {name} has no option {option!r}; its options are: "
                f"{', '.join(known) or 'none'}{suggestion(option, known)}"
            )
    method = factory(**options)
    if not isinstance(method, Method):
        raise InputError(f"method {name}: {target} must be a subclass of Method")
    return method


def named_method(name: str, **options: Any) -> Method:
    return build_method(name, method_config(name) | options)
