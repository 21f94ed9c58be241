"""A real one-node Slurm on loopback. docs/clusters.md says how to opt in."""

import contextlib
import getpass
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pandas as pd
import pytest

from support import wait_until

pytestmark = pytest.mark.skipif(
    not os.environ.get("SCISTREE_BENCH_TEST_SLURM"), reason="set SCISTREE_BENCH_TEST_SLURM=1"
)

ON_SLURM = ["hydra/launcher=submitit_slurm", "hydra.launcher.timeout_min=5"]
CONFIG = """\
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SlurmdParameters=config_overrides
ReturnToService=2
KillWait=3
MailProg=/bin/true
NodeName={host} NodeAddr=127.0.0.1 CPUs=1 RealMemory=4000
PartitionName=debug Nodes={host} Default=YES State=UP
"""


@pytest.fixture
def slurm(study):
    """Yields a function that runs one of Slurm's commands."""
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as daemons:
        host, config = socket.gethostname().partition(".")[0], Path(folder, "slurm.conf")
        config.write_text(CONFIG.format(host=host, user=getpass.getuser(), folder=folder))
        study.environment["SLURM_CONF"] = str(config)

        def start(*command):
            daemon = daemons.enter_context(subprocess.Popen(command, env=study.environment))
            daemons.callback(daemon.terminate)

        def ask(*command):
            done = subprocess.run(command, env=study.environment, capture_output=True, text=True)
            return done.stdout.split()

        subprocess.run(["mungekey", "-c", "-k", f"{folder}/munge.key"], check=True)
        files = [f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed")]
        start("munged", "-F", "-f", f"--socket={folder}/munge.socket", *files)
        wait_until(Path(folder, "munge.socket").exists, "munge listens")
        start("slurmctld", "-D")
        start("slurmd", "-D")
        wait_until(lambda: ask("sinfo", "-h", "-o", "%t") == ["idle"], "the node is ready")
        yield ask


def test_slurm_gives_the_same_rows_and_survives_cancelled_tasks(study, slurm):
    overrides = ["method=misbehaving", "method.fault=wait", "replicates=4"]
    study.gate.touch()
    with study.started(*overrides, *ON_SLURM) as process:
        wait_until(study.waiting_pids, "the second job is stuck")
        (running,) = slurm("squeue", "-h", "-t", "running", "-o", "%i")
        slurm("scancel", running, running.replace("_1", "_3"))
        assert process.wait(180) == 0, process.stderr.read()
    study.assert_each_row_once(4)
    assert study.rows()["status"].tolist() == ["ok", "failed", "ok", "failed"]
    assert study.rows()["reason"].dropna().str.contains("cancelled|killed").all()

    study.gate.unlink()
    assert "2 still to run" in study.run(*overrides, *ON_SLURM).stderr
    study.assert_each_row_once(4)
    columns = ["job", "status", "log_likelihood", "tree_accuracy"]
    on_slurm = study.rows()[columns]
    shutil.rmtree(study.out / "jobs")
    study.run(*overrides)
    pd.testing.assert_frame_equal(study.rows()[columns], on_slurm)
