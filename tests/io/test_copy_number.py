"""Copy numbers, from the file to the markers, the result and the SNVs on its tree."""

import numpy as np
import pandas as pd
import pytest

import scistree_bench
from scistree_bench.model.genome import Bin, bins_of_sites, parse_bin, parse_bins
from scistree_bench.model.markers import as_markers, change_points, fix_jitter

from support import shared

BINS = ("2_1_100", "2_101_200", "2_901_1000", "10_1_100", "X_1_100", "X_101_200")
COPIES = np.array([[2, 3, 2, 4, 2, 2], [2, 2, 5, 3, -1, 0]])
SHUFFLED = [3, 1, 5, 0, 4, 2]


def table(header, line, cells_too=False):
    """`line` is filled in for each bin, or for each pair of a cell and a bin."""
    lines = [header]
    for site in SHUFFLED:
        a, b = (str(value).replace("-1", "NA") for value in COPIES[:, site])
        for cell, value in (("a", a), ("b", b))[: 1 + cells_too]:
            lines.append(line.format(*BINS[site].split("_"), a=a, b=b, cell=cell, value=value))
    return "\n".join(lines) + "\n"


FORMS = {
    "one short": table("a,b", "{}_{}_{},{a},{b}"),
    "labelled": table("bin\ta\tb", "{}_{}_{}\t{a}\t{b}"),
    "three columns": table("CHR START END a b", "{} {} {} {a} {b}"),
    "with width": table("#chrom;start;end;width;a;b", '"{}";{};{};100;{a};{b}'),
    "long": table("cell,bin,copy_number", "{cell},{}_{}_{},{value}", True),
    "hmmcopy": table("chr,start,end,copy,state,cell_id", "{},{},{},2.17,{value},{cell}", True),
    "cells as rows": "cell,X_101_200,X_1_100,10_1_100,2_901_1000,2_101_200,2_1_100\n"
    "a,2,2,4,2,3,2\nb,0,,3,5,2,2\n",
}


def read_text(tmp_path, text, **options):
    (tmp_path / "cn.txt").write_text(text)
    return scistree_bench.read(tmp_path / "cn.txt", **options)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", [None, "copy-number"])
def test_every_form_gives_the_bins_in_genome_order(form, kind, tmp_path):
    data = read_text(tmp_path, FORMS[form], kind=kind)
    assert (data.kind, data.cell_names, data.site_names) == ("copy-number", ("a", "b"), BINS)
    np.testing.assert_array_equal(data.observations.copy_numbers, COPIES)


@pytest.mark.parametrize("form", ["one short", "hmmcopy"])
def test_a_data_frame_reads_as_its_file(form, tmp_path):
    expected = read_text(tmp_path, FORMS[form])
    data = scistree_bench.read(pd.read_csv(tmp_path / "cn.txt"))
    assert data.site_names == expected.site_names
    np.testing.assert_array_equal(data.observations.copy_numbers, COPIES)


@pytest.mark.parametrize(
    ("form", "old", "new", "message"),
    [
        ("one short", "200,3", "200,-1", "line 3, column 2: '-1' is a negative copy number"),
        ("one short", "200,3", "200,2.5", "line 3, column 2: '2.5' is a fractional copy number"),
        ("with width", "100;3;2", "100;3;1e9", "line 3, column 6: '1e9' is not a copy number"),
        ("long", "200,3", "200,2.5", "line 4, column 3: '2.5' is a fractional"),
        ("long", "200,3", "200,-2", "line 4, column 3: '-2' is a negative"),
        ("long", "b,10_1_100", "a,10_1_100", "line 3: .* have a row already"),
        ("one short", "2_101_200", "TP53", "line 3, column 1: 'TP53' is not a bin"),
        ("one short", "2_101_200", "2_200_101", "line 3, column 1: '2_200_101' is not a bin"),
        ("one short", "2_101_200", "chr2:50-200", "line 3, column 1: the bins .* overlap"),
        ("hmmcopy", "2,101,200", "2,?,200", r"line 4, column 1: '2_\?_200' is not a bin"),
        ("hmmcopy", "2,101,200", "2,about 101,200", "'2_about 101_200' is not a bin"),
        ("cells as rows", "X_1_100", "X", "line 1, column 3: 'X' is not a bin"),
        ("one short", "_", "x", "neither the rows nor the columns are named as bins"),
    ],
)
def test_bad_copy_numbers_are_refused_at_their_place(form, old, new, message, tmp_path):
    with pytest.raises(scistree_bench.InputError, match=f"cn.txt.*{message}"):
        read_text(tmp_path, FORMS[form].replace(old, new), kind="copy-number")


@pytest.mark.parametrize("name", ["7_100000_200000", "chr7:100,000-200,000", "Chr07_1e+05_2e+05"])
def test_spellings_of_a_bin(name):
    assert parse_bin(name) == Bin("7", 100_000, 200_000)


def test_an_snv_finds_its_bin():
    names = ["chr2:100:A:C", "2_101", "2:500", "X:150:G:T", "Y:5", "TP53"]
    assert bins_of_sites(parse_bins(BINS), names).tolist() == [0, 1, -1, 5, -1, -1]


def test_sitkas_own_format(tmp_path):
    text = "cells,loci,tipInclusionProbabilities\na,2_1_9,1\nb,2_1_9,0\nb,1_1_9,1\n"
    assert read_text(tmp_path, text).observations.calls.tolist() == [[1, -1], [0, 1]]
    unsure = read_text(tmp_path, text.replace(",0", ",0.25")).observations
    np.testing.assert_array_equal(unsure.wild_type, [[0, np.nan], [0.75, 0]])
    with pytest.raises(scistree_bench.InputError, match="line 3, column 3: '2' is not a marker"):
        read_text(tmp_path, text.replace(",0", ",2"))


def test_markers_span_no_gap_and_no_two_chromosomes(tmp_path):
    markers = as_markers(read_text(tmp_path, FORMS["long"]), jitter=0, min_share=0.5)
    assert (markers.site_names, markers.observations.calls.tolist()) == (("2_1_100",), [[1], [0]])
    changes, firsts = change_points(read_text(tmp_path, FORMS["long"]))
    assert (changes.tolist(), firsts.tolist()) == ([[1, 0], [0, -1]], [0, 4])
    with pytest.raises(scistree_bench.InputError, match="lower --min-share"):
        as_markers(read_text(tmp_path, FORMS["long"]), jitter=0, min_share=0.6)


def test_the_jitter_fix_keeps_its_centres_and_stays_in_its_run_of_bins():
    changes = np.zeros((7, 6), dtype=np.int8)
    changes[[0, 1, 2, 3, 4, 5, 6], [1, 1, 1, 3, 4, 4, 5]] = 1
    fixed = fix_jitter(changes, np.array([0, 1, 2, 3, 4, 6]), reach=2)
    assert fixed.argmax(axis=1).tolist() == [1, 1, 1, 1, 4, 4, 5]
    assert fixed.sum() == 7


def test_from_a_simulated_folder_to_the_figure_and_snvs(cli, tmp_path):
    sim, out, reads = tmp_path / "sim", tmp_path / "out", tmp_path / "reads.csv"
    settings = (
        "data=copy_number",
        "n_cells=30",
        "n_bins=600",
        "fn=0",
        "fp=0",
        "jitter=0",
        "mask_rate=0.01",
    )
    assert cli("simulate", "-o", sim, *settings)[0] == 0
    assert cli("infer", sim, "-o", out, "--method", "sitka", "--set", "scans=50", "--plot")[0] == 0
    assert "chromosome" in (out / "tree.svg").read_text()
    scores = scistree_bench.score(sim, out)
    assert scores["tree_accuracy"] > 0.25
    assert scores["youden_j_low"] < scores["youden_j"] < scores["youden_j_high"]

    result = scistree_bench.load(out)
    clade = result.tree.membership(np.array([result.tree.root - 1]))[:, 0]
    rows = [f"{c},1:77,{9 - 4 * m},{4 * m}" for c, m in zip(result.cell_names, clade, strict=True)]
    reads.write_text("\n".join(["cell,site,ref_reads,alt_reads", *rows[::-1]]))
    assert cli("place-snvs", out, reads)[0] == 0
    chances = pd.read_csv(out / "snv_probabilities.tsv", sep="\t", index_col=0)["1:77"]
    np.testing.assert_array_equal(chances > 0.5, clade)
    assert scistree_bench.load(out).copy_numbers.n_sites == 600


def test_the_published_counts_of_sa609():
    data = scistree_bench.read(shared("data/copy-number/SA609_copy_number.csv.gz"))
    assert (data.n_cells, data.n_sites, len(change_points(data)[1])) == (100, 4375, 3521)
    assert [as_markers(data, 0, share).n_sites for share in (0, 0.05)] == [1068, 150]


@pytest.mark.parametrize(
    "name", ["2_1.0_500000.0", "2_1E+00_5E+05", "chr2 1 500,000", "2.1.500000"]
)
def test_positions_as_other_programs_write_them(name):
    assert parse_bin(name) == Bin("2", 1, 500_000)
