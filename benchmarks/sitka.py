"""Our sitka: its speed, its fit to real data and its accuracy, one thread, on an idle machine.

python benchmarks/sitka.py ../shared/data/copy-number/SA609_copy_number.csv.gz -o reports/sitka
"""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import scistree_bench
from scistree_bench.model.dataset import named
from scistree_bench.model.observations import Calls, ReadCounts

from timing import command

Rows = Iterator[dict[str, Any]]

DISTANCE_METHODS = ("upgma", "wpgma", "nj", "hdbscan", "bme", "ome")
SEEDS = range(101, 106)


def fit_to_real_data(path: Path) -> Rows:
    with tempfile.TemporaryDirectory() as scratch:
        options, folder = ["--method", "sitka", "--threads", "1", "--plot"], Path(scratch, "out")
        usage = command(Path(scratch), "infer", path.absolute(), "-o", folder, *options)
        results = [scistree_bench.load(folder)]

    data = scistree_bench.read(path)
    results += [scistree_bench.infer(data, name, threads=1) for name in ("spr", "random")]
    for name in DISTANCE_METHODS:
        for distance in ("expected", "copy-number"):
            results.append(scistree_bench.infer(data, name, threads=1, distance=distance))
    for result in results:
        assert result.fit
        yield {
            "method": result.method,
            "distance": result.parameters.get("distance"),
            "markers": result.n_sites,
            "clades": result.tree.n_nodes - result.n_cells - 1,
            "seconds": result.seconds,
            "command_seconds": usage.seconds if result.method == "sitka" else None,
            **result.fit.figures,
        }


def errors_removed() -> Rows:
    for seed in range(101, 121):
        data, truth = scistree_bench.simulate("data=markers", fp=0.01, fn=0.15, seed=seed)
        assert isinstance(data.observations, Calls)
        before = np.count_nonzero(data.observations.calls != truth.genotypes)
        for method in ("sitka", "spr"):
            result = scistree_bench.infer(data, method, threads=1)
            removed = 1 - np.count_nonzero(result.genotypes != truth.genotypes) / before
            yield {
                "seed": seed,
                "method": method,
                "removed": removed,
                "seconds": result.seconds,
            } | {key: result.details.get(key) for key in ("fp_estimate", "fn_estimate", "r_hat")}


def cost_of_scans() -> Rows:
    for n_cells, n_sites in ((750, 200), (3000, 200), (750, 800), (3000, 800)):
        settings = {"n_cells": n_cells, "n_sites": n_sites, "fp": 0.01, "fn": 0.15, "seed": 101}
        data, _ = scistree_bench.simulate("data=markers", **settings)
        seconds = scistree_bench.infer(data, "sitka", threads=1, chains=1).seconds
        yield settings | {"seconds": seconds, "ns_per_entry": 1e6 * seconds / (n_cells * n_sites)}


def snv_errors() -> Rows:
    """100 markers give the tree; 1,000 more sites of the same tree are the SNVs, at 0.2x."""
    for seed in SEEDS:
        calls, truth = scistree_bench.simulate("data=markers", n_sites=1100, seed=seed)
        assert isinstance(calls.observations, Calls)
        result = scistree_bench.infer(calls.observations.calls[:, :100], "sitka", threads=1)
        mutant, rng = truth.genotypes[:, 100:] > 0, np.random.default_rng(seed)
        depth = rng.poisson(0.2, mutant.shape)
        alt = rng.binomial(depth, np.where(mutant, 0.5, 0.01))
        row = {"seed": seed, "reads_alone": ((alt > 0) != mutant).mean()}
        for places in ("insertions", "branches"):
            chances = result.place_snvs(named(ReadCounts(depth - alt, alt)), places=places)
            row[places] = ((chances.to_numpy() > 0.5) != mutant).mean()
        yield row


def draw_example(path: Path) -> None:
    noise = ["data.call_noise.fp=0.001", "data.call_noise.fn=0.001", "doubling=0"]
    data, _ = scistree_bench.simulate("data=copy_number", *noise, n_cells=40, n_bins=1000)
    scistree_bench.infer(data, "sitka", threads=1).plot().savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("copy_numbers", type=Path)
    parser.add_argument("-o", "--out", type=Path, required=True)
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    draw_example(arguments.out / "tree.png")
    tables = {
        "fit": fit_to_real_data(arguments.copy_numbers),
        "errors": errors_removed(),
        "snvs": snv_errors(),
        "scans": cost_of_scans(),
    }
    for name, rows in tables.items():
        pd.DataFrame(rows).round(4).to_csv(arguments.out / f"{name}.csv", index=False)


if __name__ == "__main__":
    main()
