"""Parsers on the peers' real output, and stand-ins that check the input and answer as the programs
do. A stand-in tests our half only; test_real_peers.py runs the programs that are installed."""

import json
import sys
import textwrap

import numpy as np
import pytest

import scistree_bench
from scistree_bench.baselines.external.adapter import positive_seed
from scistree_bench.baselines.external.cellcoal import CellCoal
from scistree_bench.baselines.external.mrbayes import parse_consensus
from scistree_bench.baselines.external.scistree2 import parse_scistree
from scistree_bench.baselines.external.scite import parse_cell_tree, parse_scite
from scistree_bench.baselines.external.sphyr import parse_sphyr
from scistree_bench.baselines.rooting import rooted_by_ancestor
from scistree_bench.engine.placement.branches import place_genotypes
from scistree_bench.methods.registry import named_method
from scistree_bench.model.errors import InputError, MethodFailed
from scistree_bench.study.kept.drawn import drawn_once
from scistree_bench.study.kept.identity import data_id_of

import reference
from support import require, shared

REF = np.array([[0, 5, 9], [4, 5, 9], [9, 9, 0], [9, 0, 4]])
ALT = np.array([[9, 5, 0], [4, 5, 0], [0, 0, 0], [0, 0, 4]])
# Unrooted, with the ancestor as taxon 5: rooted there, it is ((1, 2), (3, 4)).
UNROOTED = "({0}1:0.1,{0}2:0.1,(({0}3:0.1,{0}4:0.1):0.1,{0}5:0.1):0.1);"
ROOTED = "(({0}1,{0}2),({0}3,{0}4));"
CLADES = {frozenset([0, 1]), frozenset([2, 3])}


def stand_in(folder, body, name="tool"):
    """A program that records its arguments and the files it was given, then runs `body`."""
    path = folder / name
    prelude = f"""\
        #!{sys.executable}
        import json, pathlib, sys
        files = {{p.name: p.read_text() for p in pathlib.Path().iterdir() if p.is_file()}}
        pathlib.Path({f"{path}.json"!r}).write_text(json.dumps([sys.argv[1:], files]))
        def write(name, text):
            pathlib.Path(name).parent.mkdir(parents=True, exist_ok=True)
            pathlib.Path(name).write_text(text)
    """
    path.write_text(textwrap.dedent(prelude) + "\n" + body)
    path.chmod(0o755)
    return path


def seen_by(tool):
    arguments, files = json.loads(tool.with_name(f"{tool.name}.json").read_text())
    return " ".join(arguments), files


def infer_with(name, tool, data=(REF, ALT), **options):
    options = {"fp": 0.01, "fn": 0.2, "seed": 7, "threads": 1} | options
    return scistree_bench.infer(data, f"external/{name}", executable=str(tool), **options)


def widened(n_cells, n_sites):
    return np.resize(REF, (n_cells, n_sites)), np.resize(ALT, (n_cells, n_sites))


def output(name):
    return shared(f"tool-outputs/{name}").read_text()


@pytest.mark.parametrize(
    ("stdout", "genotypes", "version"),
    [
        ("scistree2/haploid-verbose.stdout", "scistree2/haploid.txt.genos.imp", "2.2.3.0"),
        ("scistree/plain-verbose.stdout", None, "1.2.0.6"),
        ("scistree/plain-verbose.scphylo.output", None, "1.2.0.6"),
    ],
)
def test_scistrees_real_output(stdout, genotypes, version):
    found = parse_scistree(output(stdout), output(genotypes or stdout))
    assert found.details == {"tool_version": version}
    assert found.genotypes.shape == (12, 20)
    assert frozenset([5, 8]) in reference.clades(found.tree)
    assert (place_genotypes(found.genotypes, found.tree).genotypes() == found.genotypes).all()
    with pytest.raises(ValueError, match="no tree"):
        parse_scistree(output("scistree2/v1-header-exit1.stdout"), "")


def test_scites_real_output():
    found = parse_scite(output("scite/out_ml0.gv"), 12, 20)
    assert (np.flatnonzero(found.genotypes[8]) + 1).tolist() == [9]
    assert (np.flatnonzero(found.genotypes[0]) + 1).tolist() == [1, 3, 5, 11, 17, 18, 20]
    assert frozenset([5, 8]) in reference.clades(found.tree)
    tied = parse_scite(output("scite/ties_ml0.gv"), 12, 20)
    assert not reference.has_conflict(tied.genotypes)
    with pytest.raises(ValueError, match="exactly one root"):
        parse_scite(output("scite/out_ml0.gv")[:-40], 12, 20)


def test_scites_real_tree_of_cells():
    tree = parse_cell_tree(output("scite/transpose_ml0.newick"), 12)
    assert {frozenset([5, 8]), frozenset(range(12)) - {5, 8}} <= reference.clades(tree)


@pytest.mark.parametrize(
    ("n_sites", "transpose", "expected"),
    [(5, None, True), (4, None, False), (5, False, False), (4, True, True)],
)
def test_scite_searches_cell_trees_when_sites_outnumber_cells(
    n_sites, transpose, expected, tmp_path
):
    edges = [
        f"{n_sites + 1} -> {node};" for node in [*range(1, n_sites + 1), "s0", "s1", "s2", "s3"]
    ]
    body = f"write('scite.output_ml0.gv', {chr(10).join(edges)!r})\n"
    tool = stand_in(tmp_path, body + "write('scite.output_ml0.newick', '((1,2)5,(3,4)6)7')")
    result = infer_with("scite", tool, widened(4, n_sites), transpose=transpose)
    assert ("-transpose" in seen_by(tool)[0]) == result.details["transposed"] == expected
    assert reference.clades(result.tree) == (CLADES if expected else set())


def test_seeds_stay_in_the_range_of_c_programs():
    seeds = [positive_seed(seed) for seed in (1, 7, 0, 2**31 - 1, 2**40)]
    assert seeds[:3] == [1, 7, 2**31 - 2]
    assert all(0 < seed < 2**31 - 1 for seed in seeds)


def test_unrooted_real_output_is_rooted_at_the_last_taxon():
    tree = parse_consensus(output("mrbayes/input.nex.con.tre"), 12)
    assert {frozenset([5, 8]), frozenset(range(12)) - {5, 8}} <= reference.clades(tree)
    taxa = [f"cell{number:04}" for number in range(1, 13)]
    tree = rooted_by_ancestor(output("fastme-ape/tree.nwk"), taxa)
    assert frozenset(range(11)) - {2} in reference.clades(tree)


def test_sphyrs_published_solution():
    found = parse_sphyr(shared("data/sphyr/crc1/SPhyR_k1.A"))
    calls = scistree_bench.read(shared("data/sphyr/crc1/CRC1.input")).observations.calls
    counts = [((calls == d) & (found.genotypes == b)).sum() for d in (1, 0) for b in (1, 0)]
    assert counts == [601, 13, 74, 1969]
    assert found.tree.n_cells == 178


def test_the_real_scistree2_scores_its_tree_as_we_do():
    require(named_method("external/scistree2"))
    result = scistree_bench.infer(shared("data/scistree/triv4-paper-1.txt"), "external/scistree2")
    assert result.log_likelihood == pytest.approx(-6.271255, abs=5e-7)
    assert "Maximum log-likelihood: -6.27126" in result.tool_output


def test_cellphy(tmp_path):
    tool = stand_in(tmp_path, f"write('run.raxml.bestTree', {UNROOTED.format('c')!r})")
    assert reference.clades(infer_with("cellphy", tool).tree) == CLADES
    arguments, files = seen_by(tool)
    assert arguments.startswith("RAXML --search --msa input.vcf --msa-format vcf --model GT10+FO")
    assert "--tree pars{1} --threads 1 --seed 7" in arguments

    (tmp_path / "input.vcf").write_text(files["input.vcf"])
    logs = scistree_bench.read(tmp_path / "input.vcf").observations.log_likelihoods
    expected = np.log(reference.read_likelihoods(4, 4, 0.2, 0.01))
    np.testing.assert_allclose(logs[:, 1, 0], expected - expected.max(), atol=0.12)
    assert not logs[:, 2, 2].any()
    assert (logs[1:, 4] < -100).all()


def test_cellphy_through_a_link_to_a_folder_with_a_space(tmp_path):
    home = tmp_path / "cell phy"
    (home / "bin").mkdir(parents=True)
    banner = "CellPhy v0.9.3\nRAxML-NG v. 1.2 (a branch) released on 01.02.2025 by a lab"
    body = f"print({banner!r})\nwrite('run.raxml.bestTree', {UNROOTED.format('c')!r})"
    for system in ("linux", "osx"):
        stand_in(home / "bin", body, f"raxml-ng-cellphy-{system}")
    (tmp_path / "link").symlink_to(stand_in(home, "sys.exit('no engine')", "cellphy.sh"))
    result = infer_with("cellphy", tmp_path / "link")
    assert result.details["tool_version"] == "RAxML-NG 1.2 (a branch) released on 01.02.2025"


@pytest.mark.parametrize(("n_sites", "cores", "threads"), [(3, 8, 1), (600, 8, 3), (600, 2, 2)])
def test_cellphy_gets_the_threads_that_it_can_use(n_sites, cores, threads, tmp_path, monkeypatch):
    monkeypatch.setattr("scistree_bench.baselines.external.cellphy.usable_cores", lambda: cores)
    tool = stand_in(tmp_path, f"write('run.raxml.bestTree', {UNROOTED.format('c')!r})")
    infer_with("cellphy", tool, widened(4, n_sites), threads=8, search="thorough")
    assert f"--tree pars{{10}},rand{{10}} --threads {threads} " in seen_by(tool)[0]


def test_sifit_keeps_its_own_root_and_its_share_of_the_cores(tmp_path):
    body = "import os\nprint(os.environ['JAVA_TOOL_OPTIONS'])"
    tool = stand_in(tmp_path, f"{body}\nwrite('input_mlTree.newick', {ROOTED.format('sc')!r})")
    result = infer_with("sifit", tool)
    assert reference.clades(result.tree) == CLADES
    assert "-XX:ActiveProcessorCount=1" in result.tool_output.split()
    assert seen_by(tool) == (
        "-m 4 -n 3 -fp 0.01 -fn 0.2 -r 1 -iter 10000 -df 0 -ipMat ./input.txt",
        {"input.txt": "1 1 1 0 0\n2 1 1 0 3\n3 0 0 3 1\n"},
    )


def test_sifit_can_be_rooted_at_an_added_ancestor(tmp_path):
    tool = stand_in(tmp_path, f"write('input_mlTree.newick', {UNROOTED.format('sc')!r})")
    assert reference.clades(infer_with("sifit", tool, add_ancestor=True).tree) == CLADES
    assert seen_by(tool)[1] == {"input.txt": "1 1 1 0 0 0\n2 1 1 0 3 0\n3 0 0 3 1 0\n"}


def test_a_programs_version_follows_its_content(tmp_path):
    def version(name, content):
        (tmp_path / name).write_bytes(content)
        return named_method("external/fastme", executable=str(tmp_path / name)).version()

    assert version("first", b"one") == version("copy", b"one") != version("other", b"two")


def test_a_jar_is_found_on_the_path(tmp_path, monkeypatch):
    (tmp_path / "SiFit.jar").touch()
    monkeypatch.setenv("PATH", str(tmp_path))
    assert named_method("external/sifit").program() == tmp_path / "SiFit.jar"


@pytest.mark.parametrize(("name", "n_cells"), [("sifit", 3), ("cellphy", 2), ("fastme", 2)])
def test_too_few_cells_never_reach_the_program(name, n_cells, tmp_path):
    with pytest.raises(MethodFailed, match=f"needs at least {n_cells + 1} cells"):
        infer_with(name, stand_in(tmp_path, ""), widened(n_cells, 3))


def test_scistree2_is_not_started_on_more_cells_than_its_one_thread_can_take():
    require(named_method("external/scistree2"))
    with pytest.raises(MethodFailed, match="over 4,140 cells; give --threads 2"):
        scistree_bench.infer(widened(4141, 3), "external/scistree2", threads=1, time_limit=5)


def test_sphyr(tmp_path):
    tool = stand_in(
        tmp_path, r"write('output.txt', '4 #cells\n3 #SNVs\n1 1 0\n2 1 0\n0 0 1\n0 0 1\n')"
    )
    result = infer_with("sphyr", tool)
    assert reference.clades(result.tree) == CLADES
    assert result.genotypes[:2].tolist() == [[1, 1, 0], [0, 1, 0]]
    assert seen_by(tool) == (
        "input.txt output.txt -a 0.01 -b 0.2 -k 1 -N 10 -s 7 -t 1 -lT 4 -lC 3",
        {"input.txt": "4 #cells\n3 #SNVs\n1 1 0\n1 1 0\n0 0 -1\n0 -1 1\n"},
    )


ALL_WILD_TYPE = r"""
n, m, *_ = files['input.txt'].splitlines()
write('output.txt', f"{n}\n{m}\n" + ("0 " * int(m.split()[0]) + "\n") * int(n.split()[0]))
"""


@pytest.mark.parametrize(
    ("shape", "options", "ending"),
    [
        ((50, 50), {}, "-lT 10 -lC 35"),
        ((100, 300), {}, "-lT 15 -lC 60"),
        ((100, 300), {"grow_clusters": False}, "-lT 10 -lC 15"),
        ((100, 300), {"cell_clusters": 5, "time_limit": 600}, "-lT 5 -lC 15 -T 480"),
    ],
)
def test_sphyrs_clusters_and_time_limit(shape, options, ending, tmp_path):
    tool = stand_in(tmp_path, ALL_WILD_TYPE)
    assert not infer_with("sphyr", tool, widened(*shape), **options).details["timed_out"]
    assert seen_by(tool)[0].endswith(ending)


def test_sphyrs_answer_at_its_time_limit_is_kept_and_marked(tmp_path, monkeypatch):
    monkeypatch.setattr("scistree_bench.baselines.external.sphyr._SHARE_OF_TIME_LIMIT", 0.001)
    tool = stand_in(tmp_path, f"{ALL_WILD_TYPE}import time\ntime.sleep(int(sys.argv[-1]))")
    assert infer_with("sphyr", tool, time_limit=1000).details["timed_out"]


def test_sitka(tmp_path):
    newick = "((cell_c1,cell_c2,locus_1_11_19)locus_1_1_9,(cell_c3,cell_c4)locus_1_21_29)ROOT;"
    first = stand_in(
        tmp_path, r"write('results/latest/samples/phylo.csv', 'sample,value\n0,a\n1,b\n2,c\n')"
    )
    second = stand_in(tmp_path, "write('results/latest/average.csv', 'means')", "corrupt-average")
    third = stand_in(tmp_path, f"write('results/latest/tree.newick', {newick!r})", "corrupt-greedy")
    assert reference.clades(infer_with("sitka", first).tree) == CLADES
    rows = seen_by(first)[1]["input.csv"].splitlines()
    assert (rows[:2], len(rows)) == (["cells,loci,tipInclusionProbabilities", "c1,1_1_9,1"], 13)
    words = seen_by(first)[0].split()
    given = dict(zip(words[::2], words[1::2], strict=True))
    assert (given["--engine.nScans"], given["--engine.random"]) == ("10000", "7")
    assert (given["--engine.nThreads"], given["--engine.nThreads.number"]) == ("Fixed", "1")
    assert float(given["--model.minBound"]) == 1e-6
    assert (seen_by(second)[1]["phylo.csv"], seen_by(third)[1]["average.csv"]) == (
        "sample,value\n1,b\n2,c\n",
        "means",
    )


def test_fastme(tmp_path):
    body = "write('input.phy_fastme_stat.txt', ' - FastME 2.1.6.1 - ')"
    tool = stand_in(tmp_path, f"{body}\nwrite('tree.nwk', {UNROOTED.format('c')!r})")
    result = infer_with("fastme", tool)
    assert (reference.clades(result.tree), result.details["tool_version"]) == (CLADES, "2.1.6.1")
    arguments, files = seen_by(tool)
    count, *rows = (line.split() for line in files["input.phy"].splitlines())
    distances = np.array([row[1:] for row in rows], dtype=float)
    assert (arguments, count) == ("-i input.phy -o tree.nwk -m B -n -s", ["5"])
    assert (distances == distances.T).all()
    assert distances[0, 0] == 0 < distances[0, 1] < distances[0, 4] <= 1


def test_cellcoal(tmp_path):
    source = str(shared("tool-outputs/cellcoal/out"))
    copy = "for p in S.glob('*_dir/*'): write('out' / p.relative_to(S), p.read_text())"
    tool = stand_in(tmp_path, f"S = pathlib.Path({source!r})\n{copy}")
    data, truth = scistree_bench.simulate(
        data="cellcoal", executable=str(tool), n_cells=12, n_sites=20, seed=5
    )
    assert (data.kind, truth.genotypes.shape) == ("likelihoods", (12, 20))
    assert seen_by(tool)[0] == (
        "-n1 -s12 -l20 -j20 -e1000 -u1e-2 -b1 -p0 -q0 -D0.2 -C10 -E0.01 -1 -6 -Y -v -y0 -#5 -oout"
    )
    scistree_bench.simulate(data="cellcoal", executable=str(tool), coverage=0.5, seed=0)
    arguments, files = seen_by(tool)
    assert arguments.endswith("-C1 -E0.01 -1 -6 -Y -v -y0 -#2147483646 -oout -Fcoverage")
    assert files["coverage"] == "C0.5\n"
    with pytest.raises(InputError, match="cannot hold -F"):
        scistree_bench.simulate(data="cellcoal", executable=str(tool), more_flags="-Fmine")


def test_a_study_draws_each_of_cellcoals_data_sets_once(tmp_path):
    def drawn(seed, **options):
        (tmp_path / "tool.json").unlink(missing_ok=True)
        data, truth = drawn_once(CellCoal(str(tool), **options), seed, tmp_path / "outputs")
        return (tmp_path / "tool.json").exists(), data_id_of(data), truth.tree

    source = str(shared("tool-outputs/cellcoal/out"))
    copy = "for p in S.glob('*_dir/*'): write('out' / p.relative_to(S), p.read_text())"
    tool = stand_in(tmp_path, f"S = pathlib.Path({source!r})\n{copy}")
    has_run, *first = drawn(5)
    assert has_run
    assert drawn(5) == (False, *first)
    assert drawn(6)[0]
    assert drawn(5, kind="reads")[0]
    tool.write_text(tool.read_text() + "\n# Another version")
    assert drawn(5)[0]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("print('Done!')", r"No such file.*Done!"),
        ("write('run.raxml.bestTree', '(c1,c2,c3);')", "2 missing from the tree"),
        ("write('run.raxml.bestTree', '((c1,')", "not a Newick tree"),
        ("sys.exit('no licence')", r"exit status 1.*no licence"),
        (r"print('ERROR: bad rate', *range(50), sep='\n')", r"ERROR: bad rate \| \.\.\. \| 47"),
    ],
)
def test_success_is_judged_by_the_output(body, message, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(MethodFailed, match=message) as failure:
        infer_with("cellphy", stand_in(tmp_path, body))
    (kept,) = tmp_path.glob("scistree-bench-*")
    assert str(kept) in str(failure.value)
