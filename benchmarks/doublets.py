"""How well doublets are found and split: 100 cells x 1,000 sites of hard calls, fp 0.01, fn 0.2.

python benchmarks/doublets.py
"""

import argparse

import pandas as pd

import scistree_bench


def one_run(data_config: str, rate: float, known: bool, seed: int) -> dict[str, object]:
    data, truth = scistree_bench.simulate(
        data=data_config,
        observation="calls",
        n_cells=100,
        n_sites=1000,
        doublet_rate=rate,
        seed=seed,
    )
    doublets = len(truth.doublets) if known else "auto"
    result = scistree_bench.infer(data, fp=0.01, fn=0.2, doublets=doublets, seed=seed, threads=1)
    scores = scistree_bench.score(truth, result)
    return {
        "data": data_config,
        "doublet_rate": rate,
        "number": "known" if known else "auto",
        "share_called": len(result.doublets) / data.n_cells,
        **{
            key: scores.get(key)
            for key in ("doublet_recall", "doublet_precision", "split_accuracy")
        },
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=101)
    parser.add_argument("--replicates", type=int, default=20)
    arguments = parser.parse_args()
    rows = [
        one_run(data_config, rate, known, arguments.first_seed + replicate)
        for data_config in ("clock", "coalescent")
        for rate, known in ((0.05, True), (0.2, True), (0.0, False), (0.05, False), (0.2, False))
        for replicate in range(arguments.replicates)
    ]
    means = pd.DataFrame(rows).groupby(["data", "number", "doublet_rate"], sort=False).mean()
    print(means.astype(float).round(4).to_string())


if __name__ == "__main__":
    main()
