import contextlib
import os
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from support import COMMAND, allow_ctrl_c, run_command


class Study:
    """Tiny studies, run as a user runs them, with the misbehaving plug-in at hand."""

    def __init__(self, folder):
        self.folder, self.out, self.gate = folder, folder / "my study (é)", folder / "gate"
        (folder / "conf/method").mkdir(parents=True)
        config = f"_target_: misbehaving.Misbehaving\nfault: none\ngate: {self.gate}\n"
        (folder / "conf/method/misbehaving.yaml").write_text(config)
        self.environment = os.environ | {"PYTHONPATH": str(Path(__file__).parent)}
        self.common = ["run", "--config-dir", "conf", f"out={self.out}", "study=custom"]
        self.common += ["data.n_cells=8"]

    def run(self, *overrides, status=0, report=False, **options):
        arguments = [*self.common, *overrides, *["--no-report"] * (not report)]
        done = run_command(*arguments, cwd=self.folder, env=self.environment, **options)
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    @contextlib.contextmanager
    def started(self, *overrides):
        command = [COMMAND, *self.common, *overrides, "--no-report"]
        with subprocess.Popen(
            command,
            cwd=self.folder,
            env=self.environment,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=allow_ctrl_c,
        ) as process:
            try:
                yield process
            finally:
                process.kill()

    def waiting_pids(self):
        return [int(path.suffixes[0][1:]) for path in self.folder.glob("gate.*.pid")]

    def rows(self):
        return pd.read_csv(self.out / "results.csv", dtype={"job": str})

    def client(self):
        from mlflow import MlflowClient

        return MlflowClient(
            self.environment.get("MLFLOW_TRACKING_URI", f"sqlite:///{self.out}/mlflow.db")
        )

    def runs(self):
        client = self.client()
        runs = client.search_runs([each.experiment_id for each in client.search_experiments()])
        return [run for run in runs if run.info.run_name != "report"]

    def assert_each_row_once(self, n_rows):
        jobs = sorted(self.rows()["job"])
        assert len(set(jobs)) == len(jobs) == n_rows
        assert sorted(run.data.tags["scistree_bench.job"] for run in self.runs()) == jobs
        assert all(run.info.status != "RUNNING" for run in self.runs())


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path)
