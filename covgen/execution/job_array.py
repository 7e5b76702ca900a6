"""A stage as an array of plain batch jobs: writing it, running one of its tasks, and collecting the results.

A stage's folder holds `index.json` (the task of each job), the submit file, and for each task `task-N.json` (its
jobs) and `task-N.results`, to which the task adds one checksummed line for each job that it ends.
"""

import contextlib
import hashlib
import heapq
import json
import shlex
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any

from covgen.errors import CovgenError, InputError
from covgen.execution.cache import job_key
from covgen.execution.job import Job
from covgen.execution.job_queue import JobQueue, Outcome, cost_of
from covgen.execution.pool import Pool
from covgen.execution.progress import counted
from covgen.execution.settings import Limits, Settings, allocated_cores
from covgen.execution.stage import Stage
from covgen.execution.submit_files import task_ranges, write_submit_file
from covgen.execution.toolchain import fingerprint, require_fingerprint
from covgen.execution.workplace import workplace
from covgen.files import explaining_write_errors, make_folder, write_atomically

COMMAND_FILE = "command.json"
_NAMES_SHOWN = 5


def read_record(path: Path, *keys: str) -> list[Any]:
    """The values of `keys` in one of the array's JSON files."""
    try:
        record = json.loads(path.read_bytes())
        return [record[key] for key in keys]
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from error
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: damaged, or not a file of a covgen job array") from error


def write(stage: Stage, settings: Settings) -> str:
    """Write the waiting jobs as tasks of about equal cost. Returns what the user is to do next."""
    assert settings.job_array is not None
    numbers = [path.name.removeprefix("stage-") for path in make_folder(settings.job_array).glob("stage-*")]
    last = max((int(number) for number in numbers if number.isdecimal()), default=0)
    folder = make_folder(settings.job_array / f"stage-{last + 1}")
    tasks: list[list[Job]] = [[] for _ in range(min(settings.array_tasks, len(stage.waiting)))]
    loads = [(0.0, number) for number in range(len(tasks))]
    for job in stage.waiting:
        load, number = loads[0]
        tasks[number].append(job)
        heapq.heapreplace(loads, (load + cost_of(job), number))
    for number, jobs in enumerate(tasks):
        task = {"fingerprint": fingerprint(), "limits": settings.limits, "jobs": [asdict(job) for job in jobs]}
        write_atomically(folder / f"task-{number}.json", json.dumps(task))
        write_atomically(folder / f"task-{number}.results", "", durable=False)
    command = write_submit_file(folder, "submit", range(len(tasks)), settings)
    # The index comes last: a folder without one was interrupted, and is ignored.
    index = {stage.key(job): number for number, jobs in enumerate(tasks) for job in jobs}
    write_atomically(folder / "index.json", json.dumps({"tasks": index}))
    again = f"    covgen collect {shlex.quote(str(settings.job_array))}"
    if not (settings.job_array / COMMAND_FILE).exists():
        again = "the same call again."
    return (
        f"{stage.title}: wrote {counted(len(index), 'job')} as an array of {counted(len(tasks), 'task')}. "
        f"Submit it with\n    {command}\nand, when it has ended, go on with\n{again}"
    )


def collect(stage: Stage, settings: Settings) -> None:
    """Finish the waiting jobs that earlier arrays hold. If some of those have no result, raise an error naming them."""
    assert settings.job_array is not None
    wanted = {stage.key(job): job for job in stage.waiting}
    complaints = []
    for index in sorted(settings.job_array.glob("stage-*/index.json")) if wanted else ():
        task_of = {key: task for key, task in read_record(index, "tasks")[0].items() if key in wanted}
        errors = {}
        for task in sorted(set(task_of.values())):
            for line in _read_results(index.parent / f"task-{task}.results"):
                if "error" in line:
                    errors[line["key"]] = line["error"]
                elif line["key"] in wanted:
                    stage.receive(wanted.pop(line["key"]), Outcome(line["result"], line["seconds"]))
        if missing := [key for key in task_of if key in wanted]:
            tasks = sorted({task_of[key] for key in missing})
            lines = [
                f"    task {task_of[key]}, job {wanted[key].name}: {errors.get(key, 'no result')}"
                for key in sorted(missing, key=lambda key: key not in errors)[:_NAMES_SHOWN]
            ]
            if len(missing) > _NAMES_SHOWN:
                lines.append(f"    and {len(missing) - _NAMES_SHOWN:,} more")
            complaints += [
                f"{index.parent}: {stage.title}: missing {counted(len(missing), 'job')}, "
                f"of task{'s' * (len(tasks) > 1)} {task_ranges(tasks)}:",
                *lines,
                "If those tasks are no longer queued or running, submit them again with",
                f"    {write_submit_file(index.parent, 'resubmit', tasks, settings)}",
            ]
    if complaints:
        raise CovgenError("\n".join(complaints))
    stage.waiting.clear()
    stage.waiting_cost = 0.0
    stage.put_back(wanted.values())


def _read_results(path: Path) -> Iterator[dict[str, Any]]:
    """The lines that are whole."""
    with contextlib.suppress(FileNotFoundError), path.open("rb") as file:
        for line in file:
            checksum, _, data = line.rstrip(b"\n").partition(b" ")
            if checksum == hashlib.sha256(data).hexdigest().encode():
                yield json.loads(data)


class _Task(JobQueue):
    """Writes down each outcome at once, and goes on after a failure."""

    def __init__(self, jobs: list[Job], results: IO[bytes]) -> None:
        super().__init__(jobs)
        self._results = results
        self.errors: list[str] = []

    def receive(self, job: Job, outcome: Outcome) -> None:
        line: dict[str, object] = {"key": job_key(job), "seconds": outcome.seconds}
        if isinstance(error := outcome.result, Exception):
            self.errors.append(str(error) if isinstance(error, CovgenError) else repr(error))
            line["error"] = self.errors[-1]
        else:
            line["result"] = outcome.result
        data = json.dumps(line).encode()
        # The first line break ends any line that an earlier attempt left torn.
        self._results.write(b"\n%s %s\n" % (hashlib.sha256(data).hexdigest().encode(), data))
        self._results.flush()


def run_task(path: Path) -> None:
    """Run those jobs of a task that have no result yet, on the allocated cores."""
    written_by, limits, records = read_record(path, "fingerprint", "limits", "jobs")
    require_fingerprint(written_by, f"{path}: this node")
    results = path.with_suffix(".results")
    done = {line["key"] for line in _read_results(results) if "result" in line}
    jobs = [job for job in (Job(**record) for record in records) if job_key(job) not in done]
    cores = allocated_cores()
    with (
        workplace.in_use(),
        contextlib.closing(Pool(cores)) as pool,
        explaining_write_errors(results),
        results.open("ab") as file,
    ):
        task = _Task(jobs, file)
        pool.run(task, Limits(*limits), task.threads_per_job(cores))
    if task.errors:
        raise CovgenError(f"{path}: {counted(len(task.errors), 'job')} failed. The first: {task.errors[0]}")
