"""The jobs that wait, handed out in batches, largest first."""

import math
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from covgen.errors import CovgenError
from covgen.execution.job import Job
from covgen.execution.workplace import workplace

_BATCHES_PER_WORKER = 4
_LEAST_COST = 1e-4
_THREADED_JOB_SECONDS = 1.0  # Below this, TFORM's threads cost more than they gain.


@dataclass(frozen=True)
class Outcome:
    """What a job hands back: its result, or the exception that ended it."""

    result: str | Exception
    seconds: float = 0.0
    kept_files: dict[str, str] | None = None


def perform(job: Job, threads: int, keep_files: bool) -> Outcome:
    """Run a job in this process."""
    workplace.label, workplace.threads, workplace.kept_files = job.name, threads, {} if keep_files else None
    start = time.perf_counter()
    try:
        return Outcome(job.compute(), time.perf_counter() - start, workplace.kept_files)
    except MemoryError:
        return Outcome(CovgenError(f"job {job.name} ran out of memory"))
    except Exception as error:
        return Outcome(error, kept_files=workplace.kept_files)
    finally:
        workplace.label, workplace.threads, workplace.kept_files = "", 1, None


def cost_of(job: Job) -> float:
    """The job's estimate, but never nothing: every job has some overhead."""
    return max(job.cost, _LEAST_COST)


class JobQueue(ABC):
    """Distinct jobs that wait. A subclass decides what becomes of their outcomes."""

    keep_files = False

    def __init__(self, jobs: Iterable[Job]) -> None:
        self.waiting = deque(sorted(jobs, key=cost_of, reverse=True))
        self.waiting_cost = sum(map(cost_of, self.waiting))
        self.deadline = math.inf  # on the monotonic clock; no batch is handed out after it

    def take(self, workers: int, longest: float) -> list[Job]:
        """The next batch, of at most `longest` seconds unless it is one job; empty if there is none.

        Batches shrink as the queue does, so that the workers end together.
        """
        room = min(longest, self.waiting_cost / (workers * _BATCHES_PER_WORKER))
        batch: list[Job] = []
        while self.waiting and time.monotonic() < self.deadline and (not batch or cost_of(self.waiting[0]) <= room):
            job = self.waiting.popleft()
            self.waiting_cost -= cost_of(job)
            if not self.finished_elsewhere(job):
                batch.append(job)
                room -= cost_of(job)
        return batch

    def put_back(self, jobs: Iterable[Job]) -> None:
        """Return unfinished jobs to the front."""
        for job in reversed(list(jobs)):
            self.waiting.appendleft(job)
            self.waiting_cost += cost_of(job)

    def threads_per_job(self, cores: int) -> int:
        """More than one if the jobs are large, and too few to fill the cores."""
        all_large = self.waiting and self.waiting[-1].cost >= _THREADED_JOB_SECONDS
        return max(cores // len(self.waiting), 1) if all_large else 1

    def finished_elsewhere(self, job: Job) -> bool:
        """Asked just before a job is handed out."""
        return False

    @abstractmethod
    def receive(self, job: Job, outcome: Outcome) -> None:
        """Take in a job's outcome. Unless this raises, the other jobs go on."""

    def tick(self) -> None:  # noqa: B027
        """Called several times a second while other processes work."""
