"""The published data sets, against the published figures."""

import csv

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import scistree_bench
from scistree_bench.io.hgsoc import read_hgsoc
from scistree_bench.model.dataset import subset

import reference
from support import shared


@pytest.fixture(scope="module")
def hgsoc():
    return scistree_bench.read(shared("data/hgsoc/read_counts.tsv.gz"))


def authors_input(only_789):
    return read_hgsoc(shared("data/hgsoc"), all_sites=not only_789).authors_input()


def test_the_papers_example():
    result = scistree_bench.infer(shared("data/scistree/triv4-paper-1.txt"))
    assert reference.clades(result.tree) == {
        frozenset(int(cell) - 1 for cell in clade) for clade in ("13", "24", "1234")
    }
    assert result.log_likelihood == pytest.approx(-6.271255, abs=5e-7)


def test_the_search_is_at_least_as_good_as_scistree2s_on_cellcoals_data():
    with shared("data/cellcoal/scistree2_results.tsv").open() as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    assert len(rows) == 8
    for row in rows:
        result = scistree_bench.infer(shared(f"data/cellcoal/{row['name']}.npz"), prior="hwe")
        assert result.log_likelihood >= float(row["log_likelihood"]), row["name"]


def test_hgsoc_is_read_whole(hgsoc):
    assert hgsoc.describe() == "891 cells x 14,068 sites, read counts, 83% missing"
    assert np.count_nonzero(~hgsoc.observations.missing()) == 2_133_014


@pytest.mark.parametrize(("n_sites", "published"), [(789, -419856.14), (14068, -7898188.04)])
def test_the_published_hgsoc_trees_get_the_published_scores(n_sites, published):
    tree = shared(f"data/hgsoc/published/scistree2_{n_sites}.nwk")
    result = scistree_bench.infer(authors_input(n_sites == 789), "place", start=tree)
    assert result.log_likelihood == pytest.approx(published, abs=0.01)


def test_the_default_search_beats_the_published_hgsoc_tree():
    assert scistree_bench.infer(authors_input(only_789=True)).log_likelihood > -419856.14


def test_three_clones_of_hgsoc_are_its_three_cell_lines(hgsoc):
    result = scistree_bench.infer(subset(hgsoc, sites=np.arange(0, 14068, 8)), kicks=0)
    cells = pd.read_csv(shared("data/hgsoc/cells.tsv"), sep="\t", index_col="cell")
    clones = result.clone_table(3)["clone"]
    assert adjusted_rand_score(cells.loc[clones.index, "sample"], clones) > 0.9


def test_ternary_files_give_ternary_genotypes():
    result = scistree_bench.infer(shared("data/scistree/exampleTernary.dat"))
    assert result.parameters["ternary"]
    assert result.genotypes.max() == 2
    assert result.cell_names == ("c1", "c2", "c3", "c4")
