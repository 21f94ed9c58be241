"""Carries out one job, in the process that was made for it."""

import os
import platform
import traceback
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeAlias

from threadpoolctl import threadpool_limits

from scistree_bench.baselines.published import Published
from scistree_bench.engine.search.hill_climbing import instruction_set
from scistree_bench.io.stored.versions import versions
from scistree_bench.likelihood.registry import ErrorModel
from scistree_bench.methods.contract import Method, Problem, restart_clock
from scistree_bench.methods.registry import build_method
from scistree_bench.methods.solve import prepare
from scistree_bench.methods.true_tree import told
from scistree_bench.methods.usage import Usage, forget_peak_memory
from scistree_bench.model.errors import InputError, MethodFailed, MethodTimedOut, MethodUnavailable
from scistree_bench.model.lineage import Inference
from scistree_bench.study.details import check_numbers
from scistree_bench.study.job import FAILED, SKIPPED, TIMEOUT, Config, Job
from scistree_bench.study.kept.drawn import drawn_once
from scistree_bench.study.kept.identity import data_id_of, output_key
from scistree_bench.study.kept.outputs import (
    Output,
    Outputs,
    solve_and_copy,
    solve_from,
    with_parts,
    write_output,
)
from scistree_bench.study.scoring import Case, score
from scistree_bench.study.sources import build_source

# What the job's process is doing, which decides the limits that it is held to.
OWN_WORK, OUR_METHOD, OTHER_PROGRAM = "o", "m", "p"

# Takes a phase, or fields of the record. These go ahead, so that a job that is killed has them.
Announce: TypeAlias = Callable[[str | Config], object]


class Shelf(NamedTuple):
    """Where outputs are kept, and what to note with a new one about the machine."""

    folder: Path
    machine: Config


def execute(job: Job, log: Path, announce: Announce, shelf: Shelf | None = None) -> Config:
    """The outcome: always `status` and `reason`, and with an answer `figures`, `tree`, `trace`."""
    try:
        return _run(job, log, announce, shelf)
    except MethodUnavailable as error:
        return {"status": SKIPPED, "reason": str(error)}
    except MethodTimedOut as error:
        return {"status": TIMEOUT, "reason": str(error)}
    except (InputError, MethodFailed) as error:
        return {"status": FAILED, "reason": str(error)}
    except MemoryError:
        return {"status": FAILED, "reason": "out of memory"}
    except Exception as error:
        traceback.print_exc()
        return {"status": FAILED, "reason": f"{type(error).__name__}: {error}"}


@cache
def machine() -> Config:
    cpu = platform.processor() or platform.machine()
    if (info := Path("/proc/cpuinfo")).exists():
        names = [line for line in info.read_text().splitlines() if line.startswith("model name")]
        cpu = names[0].partition(":")[2].strip() if names else cpu
    return {
        "machine.cpu": cpu,
        "machine.cores": os.cpu_count(),
        "machine.system": f"{platform.system()} {platform.machine()}",
        "machine.instructions": instruction_set(),
        **{f"version.{name}": version for name, version in versions().items()},
    }


def _run(job: Job, log: Path, announce: Announce, shelf: Shelf | None) -> Config:
    method, folder = build_method(job.method, job.method_config), shelf.folder if shelf else None
    shelf = shelf if job.method_version else None
    if (remedy := method.missing()) and not (shelf and Outputs(shelf.folder, job).exist()):
        raise MethodUnavailable(f"not installed: {remedy}")
    with threadpool_limits(job.threads):
        source = build_source(job.data_config)
        data, truth = drawn_once(source, job.seed, folder)
        announce({"data_id": (data_id := data_id_of(data))})
        problem = Problem(
            data,
            ErrorModel(**job.errors),
            threads=job.threads,
            seed=job.seed,
            time_limit=job.time_limit,
            memory_limit_mb=job.memory_limit_mb,
            tool_log=log,
        )
        # A kept output can be scored where its tool is not installed.
        problem = prepare(job.method, with_parts(method, missing=lambda: None), problem)
        if shelf:
            key = output_key(job, method, problem, data_id)
            found, usage = _kept_or_new(job, method, problem, announce, shelf, key)
        else:
            found, usage, _ = _new(job, told(method, truth), problem, announce, {})
        case = Case(source, job.seed, data, truth, problem)
        return score(case, found, None if isinstance(method, Published) else usage)


def _kept_or_new(
    job: Job, method: Method, problem: Problem, announce: Announce, shelf: Shelf, key: str
) -> tuple[Inference, Usage]:
    def named(path: Path) -> str:
        return path.relative_to(shelf.folder).as_posix()

    outputs, tool = Outputs(shelf.folder, job), None if method.missing() else method.version()
    if kept := outputs.find(key, tool, method.runs_a_program):
        path, output = kept
        announce({"output": named(path), "machine": output.machine})
        if output.estimate is None:
            raise MethodTimedOut(f"no answer within {job.time_limit:g} s")
        if problem.tool_log and output.estimate.tool_output:
            problem.tool_log.write_text(output.estimate.tool_output, errors="replace")
        return solve_from(job, method, problem, output)

    if tool is None:
        raise MethodUnavailable(f"not installed: {method.missing()}")
    announce({"if_stopped": named(outputs.path_for(key, tool, timed_out=True))})
    found, usage, output = _new(job, method, problem, announce, shelf.machine)
    check_numbers(found)  # A failure is tried again, so it must not be kept.
    try:
        write_output(path := outputs.path_for(key, tool, output.run.timed_out), output)
        announce({"output": named(path)})
    except (TypeError, OSError) as error:
        print(f"the method's output could not be kept for later scoring: {error}")
    return found, usage


def _new(
    job: Job, method: Method, problem: Problem, announce: Announce, machine: Config
) -> tuple[Inference, Usage, Output]:
    if problem.tool_log and problem.tool_log.exists():
        os.truncate(problem.tool_log, 0)
    # A study gives every method the same time, whatever had to be prepared for it.
    restart_clock(problem)
    forget_peak_memory()
    announce(OTHER_PROGRAM if method.runs_a_program else OUR_METHOD)
    solved = solve_and_copy(job, method, problem, machine)
    announce(OWN_WORK)
    return solved
