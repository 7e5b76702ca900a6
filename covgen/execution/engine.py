"""Running the stages of a computation: from the cache, in this process, on local workers, on Dask or as job arrays."""

import contextlib
import json
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Self

from covgen.errors import CovgenError
from covgen.execution.cache import Cache, job_key
from covgen.execution.job import Job
from covgen.execution.job_queue import perform
from covgen.execution.settings import Settings, allocated_cores
from covgen.execution.stage import Stage
from covgen.execution.workplace import workplace
from covgen.files import make_folder, write_atomically

if TYPE_CHECKING:
    from covgen.execution.dask_backend import DaskBackend
    from covgen.execution.pool import Pool

__all__ = ["Engine", "RunStoppedError", "Settings"]


class RunStoppedError(CovgenError):
    """The run has ended without a result, as it was asked to: it was a dry run, or it has written a job array."""


class Engine:
    """Runs lists of jobs, one stage after another. As a context manager it leaves no process and no file behind.

    It stays usable after a stage has failed.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings or Settings()
        self.cores = self.settings.jobs or allocated_cores()
        self._cache = Cache(self.settings.cache) if self.settings.cache else None
        self._pool: Pool | None = None
        self._dask: DaskBackend | None = None
        self._timings: list[dict[str, object]] = []
        self._cleanup = contextlib.ExitStack()

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as cleanup:
            cleanup.enter_context(exiting_on_termination())
            cleanup.enter_context(workplace.in_use(self.settings.scratch))
            if self.settings.emit_form:
                make_folder(self.settings.emit_form)
            if self.settings.scheduler or self.settings.cluster:
                from covgen.execution.dask_backend import DaskBackend

                self._dask = cleanup.enter_context(contextlib.closing(DaskBackend(self.settings)))
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        self._cleanup.close()
        self._pool = self._dask = None
        if kind is None and self.settings.timings:
            write_atomically(self.settings.timings, json.dumps({"stages": self._timings}) + "\n")
        if kind is None and self.settings.dry_run:
            raise RunStoppedError("Dry run: these are all the stages.")

    def run(self, jobs: Sequence[Job], title: str) -> list[str]:
        """The results, in the order of the jobs."""
        return list(self.stream(jobs, title))

    def stream(self, jobs: Sequence[Job], title: str) -> Iterator[str]:
        """The results, in the order of the jobs. All jobs run first; large results wait on disk."""
        start = time.perf_counter()
        stage = Stage(jobs, title, self.settings, self._cache)
        if self.settings.dry_run:
            print(stage.summary(), flush=True)
        with contextlib.closing(stage.progress):
            self._complete(stage)
        self._timings.append({"title": title, "seconds": time.perf_counter() - start, "jobs": stage.job_seconds})
        return stage.results()

    def remember(self, key: str, compute: Callable[[], str]) -> str:
        """A whole result, which `key` determines, from the cache if it is there."""
        if self._cache is None or self.settings.emit_form or self.settings.dry_run or self.settings.job_array:
            return compute()
        hashed = job_key(Job("remember", key))
        if (result := self._cache.get(hashed)) is None:
            result = compute()
            self._cache.put(hashed, result)
        return result

    def _complete(self, stage: Stage) -> None:
        settings = self.settings
        as_array = settings.job_array is not None and not settings.dry_run
        if as_array:
            from covgen.execution import job_array

            job_array.collect(stage, settings)
        small = self._small_stage_seconds()
        if stage.waiting and stage.waiting_cost < small:
            # Costs are rough, so a stage that only looked small is passed on after all.
            stage.deadline = time.monotonic() + 2 * small
            self._run_locally(stage, alone=True)
            stage.deadline = math.inf
        if not stage.waiting:
            return
        if settings.dry_run:
            raise RunStoppedError("Dry run: any later stages depend on the results of this one.")
        if as_array:
            raise RunStoppedError(job_array.write(stage, settings))
        if self._dask is not None:
            self._dask.run(stage)
        else:
            self._run_locally(stage, alone=self.cores == 1 or len(stage.waiting) == 1)

    def _small_stage_seconds(self) -> float:
        """The work that is not worth sending away."""
        if self.settings.small_stage is not None:
            return self.settings.small_stage
        return 1.0 if self.settings.dry_run or self.settings.job_array else 0.05

    def _run_locally(self, stage: Stage, alone: bool) -> None:
        """Run in this process if `alone`, unless there are limits: only a worker can be held to those."""
        threads = stage.threads_per_job(self.cores)
        if alone and not any(self.settings.limits):
            while batch := stage.take(workers=1, longest=0):
                stage.receive(batch[0], perform(batch[0], threads, stage.keep_files))
            return
        if self._pool is None:
            from covgen.execution.pool import Pool

            self._pool = self._cleanup.enter_context(contextlib.closing(Pool(self.cores)))
        self._pool.run(stage, self.settings.limits, threads)


@contextlib.contextmanager
def exiting_on_termination() -> Iterator[None]:
    """Make SIGTERM and SIGHUP unwind the stack, as Ctrl-C does, unless the caller has plans of its own for them."""
    numbers = (signal.SIGTERM, signal.SIGHUP) if threading.current_thread() is threading.main_thread() else ()
    taken = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]

    def leave(received: int, frame: object) -> None:
        for number in taken:  # A second signal must not cut the clean-up short.
            signal.signal(number, lambda *_: None)
        raise SystemExit(128 + received)

    for number in taken:
        signal.signal(number, leave)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
