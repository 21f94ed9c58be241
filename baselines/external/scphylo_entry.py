"""Starts one of the programs that scphylo-tools carries. Run as a script by the peers' Python.

Arguments: the program, the file that holds it, then its own. Loading that one file avoids the
package's slow import, and its wrappers, which change the methods.
"""

import importlib.util
import sys
import types
from typing import Any


class Table:
    """The little of a DataFrame that HUNTRESS uses, so that importing pandas is not in its time."""

    def __init__(self, values: Any) -> None:
        self.values = values

    def copy(self) -> "Table":
        return Table(self.values.copy())

    def to_numpy(self, copy: bool = True) -> Any:
        return self.values.copy()


def load(name: str, path: str) -> types.ModuleType:
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise SystemExit(f"cannot load {path}")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def run_huntress(module: types.ModuleType, arguments: list[str]) -> None:
    import multiprocessing

    import numpy as np

    # Its workers cannot import a module that was loaded by path.
    multiprocessing.set_start_method("fork")
    source, target, threads, fp, fn = arguments
    table = Table(np.loadtxt(source, dtype=int, ndmin=2))
    genotypes, _ = module.Reconstruct(
        table, n_proc=int(threads), fnfp=51, post_fn=float(fn), post_fp=float(fp)
    )
    np.savetxt(target, genotypes, fmt="%d")


def main(program: str, path: str, arguments: list[str]) -> None:
    module = load(f"_{program}", path)
    if program == "huntress":
        run_huntress(module, arguments)
    else:
        getattr(module, f"run_{program}")([program, *arguments])


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], sys.argv[3:])
