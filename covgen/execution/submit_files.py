"""The files that submit a job array to Slurm or HTCondor."""

import itertools
import math
import os
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path

from covgen.execution.settings import Settings
from covgen.execution.toolchain import form_command
from covgen.files import write_atomically

_SUPERVISOR_MEGABYTES = 200


def task_ranges(tasks: Iterable[int]) -> str:
    """Ascending numbers as Slurm writes them: "0-3,7"."""
    runs = ([task for _, task in run] for _, run in itertools.groupby(enumerate(tasks), lambda p: p[1] - p[0]))
    return ",".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def write_submit_file(folder: Path, stem: str, tasks: Iterable[int], settings: Settings) -> str:
    """Write the file that submits `tasks` of the stage in `folder`, and return the shell command that submits it."""
    megabytes = settings.memory_limit and math.ceil(settings.memory_limit / 2**20) + _SUPERVISOR_MEGABYTES
    if settings.array_system == "slurm":
        name, submit = f"{stem}.sh", "sbatch"
        lines = [
            "#!/bin/sh",
            "#SBATCH --job-name=covgen",
            f"#SBATCH --array={task_ranges(tasks)}",
            "#SBATCH --ntasks=1",
            "#SBATCH --cpus-per-task=1",
            "#SBATCH --output=task-%a.log",
            *([f"#SBATCH --mem-per-cpu={megabytes}M"] if megabytes else []),
            *_task_commands(f'{shlex.quote(str(folder))}/"task-$SLURM_ARRAY_TASK_ID.json"'),
        ]
    else:
        name, submit = f"{stem}.sub", "condor_submit"
        write_atomically(folder / "task.sh", "\n".join(["#!/bin/sh", *_task_commands('"task-$1.json"'), ""]))
        # The files travel with the job, so the nodes need no shared disk.
        lines = [
            "universe = vanilla",
            "executable = /bin/sh",
            "transfer_executable = false",
            "arguments = task.sh $(task)",
            "should_transfer_files = YES",
            "when_to_transfer_output = ON_EXIT",
            "transfer_input_files = task.sh, task-$(task).json, task-$(task).results",
            "transfer_output_files = task-$(task).results",
            "output = task-$(task).out",
            "error = task-$(task).log",
            "log = condor.log",
            "request_cpus = 1",
            "request_disk = 1GB",  # The default is the size of the input, which leaves no room for results.
            *([f"request_memory = {megabytes}"] if megabytes else []),
            f"queue task in ({', '.join(map(str, tasks))})",
        ]
    write_atomically(folder / name, "\n".join([*lines, ""]))
    return f"(cd {shlex.quote(str(folder))} && {submit} {name})"


def form_exports() -> list[str]:
    """Shell lines that make a node use the FORM that this process uses."""
    return [f"export FORM={shlex.quote(shlex.join(form_command()))}"] if os.environ.get("FORM", "").strip() else []


def _task_commands(task_file: str) -> list[str]:
    return [*form_exports(), f"exec {shlex.quote(sys.executable)} -m covgen run-task {task_file}"]
