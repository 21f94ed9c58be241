import subprocess
import sys

import numpy as np
import pytest

from scistree_bench.baselines.external.runner import run_tool
from scistree_bench.methods import limits
from scistree_bench.methods.limits import Limits
from scistree_bench.model.errors import MethodFailed, MethodTimedOut

from support import is_running, wait_until

LEAVE_A_CHILD = """
import os, pathlib, subprocess, time
child = subprocess.Popen(["sleep", "600"])
pathlib.Path("draft").write_text(f"{os.getpid()} {child.pid}")
os.rename("draft", "pids")
"""


def run_python(code, folder, *arguments, limits=None):
    command = [sys.executable, "-S", "-c", code, *arguments]
    return run_tool(command, folder, folder / "log", limits or Limits())


def assert_all_end(folder):
    pids = [int(pid) for pid in (folder / "pids").read_text().split()]
    wait_until(lambda: not any(map(is_running, pids)), "the tool's processes end")


def test_a_tool_has_its_folder_no_stdin_and_no_shell(tmp_path):
    code = "import os, sys; print(os.getcwd(), repr(sys.stdin.read()), sys.argv[1]); sys.exit(3)"
    done = run_python(code, tmp_path, "$(a); b")
    assert (done.status, done.output) == (3, f"{tmp_path} '' $(a); b\n")
    assert (tmp_path / "log").read_text() == done.output


def test_peak_memory_is_the_tools_own(tmp_path):
    ballast = np.ones(400 * 2**20, dtype=np.uint8)
    small = run_python("pass", tmp_path).usage.peak_mb
    large = run_python("x = b'x' * 150 * 2**20", tmp_path).usage.peak_mb
    assert small < 100 < 150 < large < ballast.nbytes / 2**20


def test_a_tools_children_end_with_it(tmp_path):
    assert run_python(LEAVE_A_CHILD, tmp_path).status == 0
    assert_all_end(tmp_path)


def test_the_time_limit_ends_the_whole_group(tmp_path):
    with pytest.raises(MethodTimedOut):
        run_python(LEAVE_A_CHILD + "time.sleep(600)", tmp_path, limits=Limits(seconds=3))
    assert_all_end(tmp_path)


def test_the_memory_limit_ends_the_whole_group(tmp_path):
    code = LEAVE_A_CHILD + "x = b'x' * 200 * 2**20; time.sleep(600)"
    with pytest.raises(MethodFailed, match="passes the limit of 100 MB"):
        run_python(code, tmp_path, limits=Limits(memory_mb=100))
    assert_all_end(tmp_path)


def test_a_tool_ends_when_we_are_killed(tmp_path):
    code = (
        "import sys; from scistree_bench.baselines.external.runner import *;"
        "run_tool([sys.executable, '-c', sys.argv[1]], Path(), Path('log'), Limits())"
    )
    command = [sys.executable, "-c", code, LEAVE_A_CHILD + "time.sleep(600)"]
    with subprocess.Popen(command, cwd=tmp_path) as caller:
        wait_until((tmp_path / "pids").exists, "the tool has started")
        caller.kill()
    assert_all_end(tmp_path)


def test_a_program_that_cannot_start(tmp_path):
    with pytest.raises(MethodFailed, match="cannot start"):
        run_tool([tmp_path / "absent"], tmp_path, tmp_path / "log", Limits())


@pytest.mark.parametrize(
    ("needs_peak", "cost", "expected"),
    [(True, 0.001, 0.1), (True, 0.04, 2.0), (True, 1.0, 5.0), (False, 1.0, 0.1)],
)
def test_costly_looks_at_memory_are_rare(monkeypatch, needs_peak, cost, expected):
    pauses, looks = [], []

    def select(descriptors, _, __, pause):
        pauses.append(pause)
        return (descriptors * (len(pauses) == 3),)

    monkeypatch.setattr(limits.select, "select", select)
    monkeypatch.setattr(limits.time, "thread_time", lambda: cost * len(looks))
    monkeypatch.setattr(limits, "_resident_mb", lambda *_: looks.append(1) or 7)
    assert limits.watch(1, 3, Limits(), needs_peak=needs_peak) == 7 * needs_peak
    assert pauses == pytest.approx([0.1, expected, expected])
    assert len(looks) == 2 * needs_peak
