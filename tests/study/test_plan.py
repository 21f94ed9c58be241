import pytest

from scistree_bench import InputError
from scistree_bench.study.launch import check_launcher
from scistree_bench.study.plan import make_plan


def planned(*overrides, keys):
    jobs = make_plan(overrides).jobs
    return [tuple(job.parameters().get(key) for key in keys) for job in jobs]


def test_the_quick_study_gives_all_methods_the_same_data():
    jobs = make_plan([]).jobs
    data_sets = [
        {(str(j.data_config), j.seed) for j in jobs if j.method == m} for m in ("nj", "nni", "spr")
    ]
    assert data_sets[0] == data_sets[1] == data_sets[2]
    assert len(jobs) == 4 * len(data_sets[0]) == 80


def test_any_key_is_swept_and_applies_only_where_it_exists():
    found = planned(
        "study=custom",
        "method=nj,spr",
        "method.kicks=range(0,4,2)",
        "data/observation=reads,calls",
        "data.observation.fn=0.1,0.3",
        keys=["method", "method.kicks", "data.observation", "data.observation.fn"],
    )
    assert sorted(found, key=str) == sorted(
        (
            (*method, *observation)
            for method in [("nj", None), ("spr", 0), ("spr", 2)]
            for observation in [("Reads", None), ("HardCalls", 0.1), ("HardCalls", 0.3)]
        ),
        key=str,
    )


def test_the_command_line_replaces_the_studys_sweep_key_by_key():
    overrides = ["method=upgma", "replicates=1", "data.observation.coverage=4"]
    assert planned(*overrides, keys=["method", "data.n_cells"]) == [("upgma", 100)]
    assert planned("data=clock", "replicates=1", keys=["method"]) == [("nj",), ("nni",), ("spr",)]


def test_a_study_is_a_short_file(tmp_path):
    path = tmp_path / "my (own).yaml"
    path.write_text(
        "replicates: 2\nseed: 7\nerrors:\n  ado: ${data.observation.ado}\n"
        "sweep:\n  method: [nj]\n  data.observation.ado: 0.1,0.4\n"
    )
    found = planned(f"study={path}", keys=["seed", "errors.ado"])
    assert found == [(7, 0.1), (7, 0.4), (8, 0.1), (8, 0.4)]
    assert make_plan([f"study={path}"]).name == "my (own)"
    for text, message in (
        ("replicate: 2", "Did you mean 'replicates'"),
        ("data: {n_cell: 2}", "Did you mean 'n_cells'"),
        ("sweep: {data.ncells: 2}", "Did you mean 'data.n_cells'"),
        ("sweep: [", "correct the YAML"),
        ("method: nj", "under `sweep`"),
    ):
        path.write_text(text)
        with pytest.raises(InputError, match=message):
            make_plan([f"study={path}"])


def test_a_job_is_known_by_its_config_and_its_version_by_its_input(tmp_path):
    def only_job(*overrides):
        (job,) = make_plan(["study=custom", *overrides]).jobs
        return job

    assert only_job("data.observation.coverage=10", "out=elsewhere").id == only_job().id
    assert only_job("errors.ado=0.3").id != only_job().id
    (path := tmp_path / "calls.csv").write_text("cell,s\na,1\n")
    before = only_job("data=file", f"data.path={path}")
    path.write_text("cell,s\na,0\nb,1\n")
    after = only_job("data=file", f"data.path={path}")
    assert before.id == after.id
    assert before.code_version != after.code_version


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("data.n_cell=5", "no config key 'data.n_cell'. Did you mean 'data.n_cells'"),
        ("coverage=5", "Did you mean 'data.observation.coverage'"),
        ("method.prior=hwe", "Did you mean 'errors.prior'"),
        ("methods=nj", "Did you mean 'method'"),
        ("method=nj,sprr", "Did you mean 'spr'"),
        ("study=quik", "Did you mean 'quick'"),
        ("data/tree=clock", "must be one of beta_splitting, coalescent, perturbed_clock"),
        ("data.n_cells=10,-1", "n_cells must be a whole number"),
        ("errors.prior=uniform", "prior must be one of"),
        ("time_limit=soon", "time_limit must be a number"),
        ("replicates=0", "replicates must be"),
        ("data=file", "data.path has no value"),
        ("name=a,b", "belongs to the whole study"),
        ("spr", "is not an override"),
        ("seed=(", "cannot read the override"),
        ("hydra.launcher.njobs=1", "Did you mean 'n_jobs'"),
        ("hydra/launcher=slurm", "submitit_slurm"),
    ],
)
def test_a_mistake_fails_before_any_work(override, message):
    with pytest.raises(InputError, match=message):
        check_launcher(make_plan([override]))


def test_a_dry_run_lists_the_jobs_and_writes_nothing(cli, tmp_path):
    status, out, _ = cli(
        "run", "--dry-run", "replicates=2", "method=nj,nni,spr", f"out={tmp_path / 'out'}"
    )
    assert (status, len(out.splitlines())) == (0, 18)
    assert out.startswith("to run method=nj seed=1 data.observation.coverage=0.5\n")
    assert not list(tmp_path.iterdir())


def test_the_quick_study_adds_auto_and_a_panel_unless_data_or_methods_are_chosen():
    jobs = make_plan(["seed=3"]).jobs
    assert {job.data for job in jobs if job.method == "auto"} == {"coalescent", "panel"}
    for override in ("data/observation=calls", "data.n_cells=9", "method=spr", "method.kicks=0"):
        jobs = make_plan([override]).jobs
        assert not any(job.method == "auto" or job.data == "panel" for job in jobs)
