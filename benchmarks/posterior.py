"""The posterior method beside the real ScisTree2 and `spr`, one thread each, on an idle machine.

    python benchmarks/posterior.py ../shared/data -o reports/posterior

ScisTree2 gets its default input (`hwe`), and ours run at their default settings.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import scistree_bench
from scistree_bench import Dataset, Truth
from scistree_bench.io.hgsoc import read_hgsoc
from scistree_bench.study.sources import FileSource

# Coverage and growth rate, under the names of CellCoal's sets.
CONDITIONS = {
    "10x": (10, 0),
    "2x": (2, 0),
    "0.5x": (0.5, 0),
    "0.1x": (0.1, 0),
    "2x_growth": (2, 100),
}
METHODS = {"external/scistree2": "hwe", "spr": "flat", "posterior": "flat"}
BIN_EDGES = [0.05, 0.15, 0.25, 0.35, 0.45, 0.55, 0.65, 0.75, 0.85, 0.95]


def data_sets(folder: Path, first_seed: int) -> Iterator[tuple[str, str, Dataset, Truth]]:
    for name in CONDITIONS:
        data, truth = FileSource(str(folder / f"cellcoal/n200_m1000_{name}.npz")).generate(0)
        assert truth is not None
        yield "cellcoal", name, data, truth
    for seed, (name, (coverage, growth)) in enumerate(CONDITIONS.items(), first_seed):
        yield "ours", name, *scistree_bench.simulate(coverage=coverage, growth=growth, seed=seed)


def calibration(chances: Any, mutant: Any) -> pd.DataFrame:
    bins = np.digitize(chances.ravel(), BIN_EDGES)
    entries = pd.DataFrame(
        {"near": bins / 10, "expected": chances.ravel(), "mutant": mutant.ravel()}
    )
    return entries.assign(entries=1).groupby("near", as_index=False).sum()


def against_hgsoc_clones(folder: Path) -> pd.DataFrame:
    hgsoc = read_hgsoc(folder, all_sites=False)
    reads, mutant = hgsoc.reads, hgsoc.truth().genotypes
    rows = []
    for method in ("spr", "posterior"):
        result = scistree_bench.infer(reads, method, threads=1)
        differing = (result.genotypes != mutant).mean()
        rows.append(
            {"method": method, "differing": differing, "seconds": result.seconds, **result.details}
        )
    return pd.DataFrame(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds cellcoal/ and hgsoc/")
    parser.add_argument("-o", "--out", type=Path, required=True)
    parser.add_argument("--first-seed", type=int, default=101)
    parser.add_argument("--only", choices=CONDITIONS, help="just this condition, and no HGSOC")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    if not arguments.only:
        hgsoc = against_hgsoc_clones(arguments.data / "hgsoc")
        hgsoc.round(5).to_csv(arguments.out / "hgsoc.csv", index=False)

    rows, bins = [], []
    for source, name, data, truth in data_sets(arguments.data, arguments.first_seed):
        if arguments.only not in (None, name):
            continue
        for method, prior in METHODS.items():
            result = scistree_bench.infer(data, method, prior=prior, threads=1)
            figures = scistree_bench.score(truth, result) | result.details
            rows.append(
                {
                    "source": source,
                    "data": name,
                    "method": method,
                    "seconds": result.seconds,
                    **figures,
                }
            )
            if result.uncertainty:
                found = calibration(result.uncertainty.genotype_probabilities, truth.genotypes > 0)
                bins.append(found.assign(source=source, data=name))
        pd.DataFrame(rows).round(6).to_csv(arguments.out / "results.csv", index=False)
        pd.concat(bins).round(2).to_csv(arguments.out / "calibration.csv", index=False)


if __name__ == "__main__":
    main()
