"""Asks Slurm whether a command's tasks are still there.

Without an accounting database, submitit waits forever for a task that was cancelled.
"""

import getpass
import shutil
import subprocess
import time

from scistree_bench.model.errors import InputError

_SECONDS_BETWEEN_QUERIES = 5.0


class SlurmQueue:
    def __init__(self, name: str) -> None:
        if not all(map(shutil.which, ("sbatch", "squeue", "srun"))):
            raise InputError(
                "Slurm's commands are not on the PATH; run this on a cluster's login node, "
                "or leave out hydra/launcher=submitit_slurm"
            )
        self._name, self._was_seen = name, False

    def has_drained(self, launcher_is_done: bool) -> bool:
        """Waits between queries, to spare the controller. One that fails is no answer."""
        time.sleep(_SECONDS_BETWEEN_QUERIES if self._was_seen else 1)
        tasks = self._task_ids()
        self._was_seen = self._was_seen or bool(tasks)
        if tasks is None:
            return launcher_is_done and not self._was_seen
        return not tasks and (self._was_seen or launcher_is_done)

    def cancel(self) -> None:
        if tasks := self._task_ids():
            subprocess.run(["scancel", *tasks], check=False, stdin=subprocess.DEVNULL)

    def _task_ids(self) -> list[str] | None:
        query = ["squeue", "--noheader", "--format=%F", "-u", getpass.getuser(), "-n", self._name]
        answer = subprocess.run(query, capture_output=True, text=True, stdin=subprocess.DEVNULL)
        return sorted(set(answer.stdout.split())) if answer.returncode == 0 else None
