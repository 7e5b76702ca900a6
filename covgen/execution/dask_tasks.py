"""What runs on a Dask worker.

Each of its threads only supervises a process of covgen's own. So limits can be enforced, a long job cannot starve
the worker's heartbeat, and a job that crashes takes no Dask worker with it.
"""

import threading
import time

from covgen.errors import CovgenError
from covgen.execution.job import Job
from covgen.execution.job_queue import JobQueue, Outcome
from covgen.execution.pool import Pool
from covgen.execution.settings import Limits
from covgen.execution.toolchain import require_fingerprint
from covgen.execution.workplace import workplace

# Outcomes leave the worker only with their batch, so this bounds the finished work that its death can lose.
_BATCH_SECONDS = 1.0
_STOPPING_SECONDS = 10.0

_lock = threading.Condition()
_ended_runs: set[str] = set()
_idle_pools: list[Pool] = []
_running: list["_Batch"] = []


class _Batch(JobQueue):
    def __init__(self, jobs: list[Job], run: str, keep_files: bool) -> None:
        super().__init__(jobs)
        self.run, self.keep_files = run, keep_files
        self.outcomes: dict[Job, Outcome] = {}

    def take(self, workers: int, longest: float) -> list[Job]:
        return super().take(workers, longest=0)

    def receive(self, job: Job, outcome: Outcome) -> None:
        if not self.outcomes:
            self.deadline = time.monotonic() + _BATCH_SECONDS - outcome.seconds
        self.outcomes[job] = outcome

    def tick(self) -> None:
        if self.run in _ended_runs:
            raise CovgenError("the run has ended")


def run_batch(
    jobs: list[Job], *, run: str, fingerprint: str, limits: Limits, keep_files: bool, threads: int
) -> list[Outcome | None]:
    """The outcome of each job; None for those that the batch had no time for."""
    require_fingerprint(fingerprint, "a Dask worker")
    batch = _Batch(jobs, run, keep_files)
    with _lock:
        batch.tick()
        workplace.scratch()
        pool = _idle_pools.pop() if _idle_pools else Pool(1)
        _running.append(batch)
    try:
        pool.run(batch, limits, threads)
    finally:
        with _lock:
            _running.remove(batch)
            _idle_pools.append(pool)
            if run in _ended_runs:
                _close_idle()
            _lock.notify_all()
    return [batch.outcomes.get(job) for job in jobs]


def release(run: str) -> None:
    """Stop the batches of a run that has ended, and free what waits for more."""
    with _lock:
        _ended_runs.add(run)
        # The batch system may kill this worker as soon as the caller goes on, so the tidying must be done by then.
        _lock.wait_for(lambda: all(batch.run != run for batch in _running), _STOPPING_SECONDS)
        _close_idle()


def _close_idle() -> None:
    while _idle_pools:
        _idle_pools.pop().close()
    if not _running:
        workplace.close()
