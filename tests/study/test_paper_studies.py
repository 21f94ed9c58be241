"""Designs that are no grid, the papers' studies, and annotated trees."""

import json
from collections import Counter

import numpy as np
import pytest

import scistree_bench
from scistree_bench import InputError
from scistree_bench.baselines.rooting import likeliest_rooting
from scistree_bench.methods.contract import Problem
from scistree_bench.metrics.order import order_scores
from scistree_bench.model.lineage import Lineage
from scistree_bench.model.perfect_phylogeny import perfect_phylogeny
from scistree_bench.model.tree import rooted_at
from scistree_bench.report.build import write_report
from scistree_bench.study.execute import execute
from scistree_bench.study.plan import make_plan

from support import shared

STUDIES = "cells runtime dropout coverage low_coverage targeted finite_sites start_tree hgsoc"
STUDIES += " hgsoc_robustness bound_ablation doublets violations"
DESIGN = """
sweep: {data.n_sites: 9}
cases:
  - {data.n_cells: [4, 5], panel: "first (a, b)"}
  - {data.n_cells: 6, data.n_sites: 7}
compare:
  - {method: [spr, nj]}
  - {method: nni, errors.prior: hwe, label: mine}
paper: {replicates: 3, data.n_sites: 50}
"""


def test_each_case_meets_each_compared_method(tmp_path):
    def planned(*overrides):
        jobs = make_plan([f"study={tmp_path / 'my.yaml'}", *overrides]).jobs
        sizes = Counter((j.data_config["n_cells"], j.data_config["n_sites"], j.panel) for j in jobs)
        return sizes, {(job.method, job.errors["prior"], job.label) for job in jobs}

    (tmp_path / "my.yaml").write_text(DESIGN)
    assert planned() == (
        {(4, 9, "first (a, b)"): 3, (5, 9, "first (a, b)"): 3, (6, 7, ""): 3},
        {("spr", "flat", ""), ("nj", "flat", ""), ("nni", "hwe", "mine")},
    )
    assert planned("method=nni,upgma")[1] == {("nni", "hwe", "mine"), ("upgma", "flat", "")}
    assert planned("size=paper", "data.n_cells=8", "panel=")[0] == {(8, 50, ""): 9}
    for text, message in (("cases: {a: 1}", "list of sweeps"), ("paper: 3", "as a mapping")):
        (tmp_path / "my.yaml").write_text(text)
        with pytest.raises(InputError, match=f"my.yaml: .*{message}"):
            planned()
    with pytest.raises(InputError, match="only one size"):
        make_plan(["size=paper"])


@pytest.mark.parametrize("name", STUDIES.split())
def test_a_papers_study_has_both_sizes(name):
    data = [f"data.path={shared('data/hgsoc')}"] if "hgsoc" in name else []
    chosen = [f"study={name}", "method=spr,external/scistree2", *data]
    small, full = (make_plan([*chosen, f"size={size}"]) for size in ("small", "paper"))
    assert (small.out.name, full.out.name) == (name, f"{name}_paper")
    assert len({job.seed for job in full.jobs}) == (1 if name == "hgsoc" else 50)
    # ScisTree2 needs 1,600 s for HGSOC's 789 sites.
    limit = 1800 if name == "hgsoc" else 900
    assert max(j.time_limit for j in small.jobs) <= limit < min(j.time_limit for j in full.jobs)


def test_the_published_tree_has_the_six_genes_in_the_studys_order(tmp_path):
    jobs = make_plan(["study=hgsoc", f"data.path={shared('data/hgsoc')}", "method=published"]).jobs
    by_result = {job.method_config["result"]: job for job in jobs}
    figures = execute(by_result["scistree2_14068"], tmp_path / "log", str)["figures"]
    assert figures["log_likelihood"] == pytest.approx(-7898188.04, abs=0.01)
    assert figures["marked_order"].startswith("TP53 = FOXP2 = SUGCT > (")
    assert figures["marked_pairs"] == 1
    assert "seconds" not in figures


def test_published_genotypes_are_matched_by_name(tmp_path):
    data, truth = scistree_bench.simulate(n_cells=6, n_sites=9)
    table = scistree_bench.infer(data).genotype_table()
    table.T[::-1].to_csv(tmp_path / "old_genotypes.tsv.gz", sep="\t")
    result = scistree_bench.infer(data, "published", folder=str(tmp_path), result="old")
    np.testing.assert_equal(result.genotypes, table.to_numpy())
    assert result.cell_names == truth.cell_names


def test_an_unrooted_tree_gets_the_root_that_fits_best():
    data, truth = scistree_bench.simulate(n_cells=9, n_sites=200, coverage=50, ado=0)
    parent = np.append(truth.tree.parent, [truth.tree.parent[0], truth.tree.n_nodes])
    parent[0] = truth.tree.n_nodes
    misrooted = rooted_at(parent, len(parent) - 1, 9)
    assert misrooted != truth.tree
    assert likeliest_rooting(misrooted, Problem(data).evidence) == truth.tree


def test_the_order_of_marked_mutations():
    def lineage(*columns):
        genotypes = np.array([list(map(int, column)) for column in columns], np.int8).T
        names = {"cell_names": tuple("wxyz"), "site_names": tuple("abcd")}
        return Lineage(tree=perfect_phylogeny(genotypes), genotypes=genotypes, **names)

    genes = dict(zip("ABCD", "abcd", strict=True))
    truth, found = lineage("1111", "1111", "1100", "0011"), lineage("1111", "1110", "1100", "0001")
    assert order_scores(truth, truth, genes)["marked_order"] == "A = B > (C, D)"
    # Of the five pairs that the truth tells apart, only B above D is missed.
    assert order_scores(truth, found, genes) == {
        "marked_order": "A > (B > C, D)",
        "marked_pairs": 0.8,
    }


def test_a_users_annotations_are_drawn_around_the_tree(study):
    (study.folder / "own.csv").write_text("cell,x,y\na,1,0\nb,1,1\nc,0,0\n")
    (study.folder / "cells.csv").write_text("cell,<site>\nc,$liver$\na,lung\nb,\n")
    study.common.remove("data.n_cells=8")
    study.run("data=file", "data.path=own.csv", "data.annotations=cells.csv")
    rows = study.rows()[["method", "status", "reason", "data", "seed", "job"]]
    rows.to_csv(study.out / "results.csv", index=False)
    write_report(study.out, "Only the tree")
    (drawing,) = json.loads((study.out / "trees.json").read_text())["trees"].values()
    assert drawing["rings"] == {"<site>": ["lung", None, "$liver$"]}
    picture = (study.out / "report/tree_1.svg").read_text()
    assert all(text in picture for text in ("&lt;site&gt;", "$liver$", "lung"))


@pytest.mark.parametrize(
    "name",
    [
        "cells",
        "dropout",
        "coverage",
        "low_coverage",
        "targeted",
        "finite_sites",
        "start_tree",
        "runtime",
    ],
)
def test_the_reported_size_has_ten_replicates_of_auto_in_every_setting(name):
    jobs = make_plan([f"study={name}", "size=reported"]).jobs
    settings = {(job.panel, str(job.data_config)) for job in jobs}
    of_auto = Counter((job.panel, str(job.data_config)) for job in jobs if job.method == "auto")
    assert of_auto == dict.fromkeys(settings, 10)


def test_a_picked_method_may_lack_a_key_that_the_studys_other_entries_have(tmp_path):
    jobs = make_plan(["study=coverage", "size=reported", "method=external/cellphy"]).jobs
    assert Counter(job.data_config["coverage"] for job in jobs) == dict.fromkeys([2, 5, 10, 20], 5)
    (tmp_path / "my.yaml").write_text("sweep: {data.n_cels: 5}")
    with pytest.raises(InputError, match="n_cels"):
        make_plan([f"study={tmp_path / 'my.yaml'}", "method=nj"])
