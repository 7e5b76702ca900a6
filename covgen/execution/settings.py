"""How and where jobs run. No setting changes a result."""

import math
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from covgen.errors import InputError

ARRAY_SYSTEMS = ("slurm", "htcondor")


def default_cache_folder() -> Path:
    """`$COVGEN_CACHE`, else `covgen` in the user's cache folder."""
    if folder := os.environ.get("COVGEN_CACHE"):
        return Path(folder)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "covgen"


def allocated_cores() -> int:
    """The cores that this process may use: its affinity, capped by what a batch system has granted."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # Not every site binds a job to its cores. These are the grants of Slurm, SGE, PBS and LSF.
    for variable in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NSLOTS", "NCPUS", "LSB_DJOB_NUMPROC"):
        granted = os.environ.get(variable, "")
        if granted.isdecimal() and int(granted) > 0:
            return min(cores, int(granted))
    return cores


class Limits(NamedTuple):
    """What one job may take."""

    seconds: float | None = None
    memory: int | None = None


@dataclass(frozen=True)
class Settings:
    """The options of a run.

    Attributes:
        jobs: the number of local processes; None for all allocated cores.
        cache: the folder of finished jobs; None for no cache.
        emit_form: a folder that receives every FORM program of the run.
        scheduler: the address of a running Dask scheduler.
        cluster: a file that describes Dask workers to start through a batch system.
        job_array: a folder to which unfinished stages are written as job arrays.
        array_system: the batch system of the job array, "slurm" or "htcondor".
        array_tasks: the largest number of tasks in a job array.
        time_limit: the seconds that one job may take.
        memory_limit: the bytes that one worker may hold, its FORM included.
        scratch: the folder for temporary files; None for that of the allocation.
        small_stage: a stage estimated at fewer seconds is computed on the spot; None for the mode's default.
        timings: a JSON file that receives the time of every stage and job.
        progress: whether long stages report to standard error.
        dry_run: list the jobs and stop.
    """

    jobs: int | None = None
    cache: Path | None = field(default_factory=default_cache_folder)
    emit_form: Path | None = None
    scheduler: str | None = None
    cluster: Path | None = None
    job_array: Path | None = None
    array_system: str = "slurm"
    array_tasks: int = 100
    time_limit: float | None = None
    memory_limit: int | None = None
    scratch: Path | None = None
    small_stage: float | None = None
    timings: Path | None = None
    progress: bool = True
    dry_run: bool = False

    def __post_init__(self) -> None:
        # Python callers also write cache=True, cache=False and paths as text.
        if isinstance(self.cache, bool):
            object.__setattr__(self, "cache", default_cache_folder() if self.cache else None)
        for name in ("cache", "emit_form", "cluster", "job_array", "scratch", "timings"):
            if (path := getattr(self, name)) is not None:
                object.__setattr__(self, name, Path(os.path.expanduser(path)).absolute())
        self._check_numbers()
        if self.array_system not in ARRAY_SYSTEMS:
            raise InputError(f"array_system must be {' or '.join(ARRAY_SYSTEMS)}, not {self.array_system!r}")
        if sum(place is not None for place in (self.scheduler, self.cluster, self.job_array)) > 1:
            raise InputError("--scheduler, --cluster and --job-array exclude each other: give one of them")
        if self.emit_form and self.job_array:
            raise InputError("--emit-form runs every FORM program anew, so it cannot be combined with --job-array")

    @property
    def limits(self) -> Limits:
        """The limits of one job."""
        return Limits(self.time_limit, self.memory_limit)

    def _check_numbers(self) -> None:
        for name in ("jobs", "array_tasks", "memory_limit"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, int) and value > 0):
                raise InputError(f"{name} must be a positive whole number, not {value!r}")
        if self.time_limit is not None and not 0 < self.time_limit < math.inf:
            raise InputError(f"time_limit must be a positive number of seconds, not {self.time_limit!r}")
        if self.small_stage is not None and not self.small_stage >= 0:
            raise InputError(f"small_stage must be a number of seconds, not {self.small_stage!r}")
