"""Stages on Dask. Jobs and results travel over its connections, so the workers need no shared disk."""

import contextlib
import functools
import importlib.util
import logging
import os
import queue
import time
from concurrent.futures import CancelledError
from typing import Any

from covgen.errors import CovgenError, InputError
from covgen.execution import dask_tasks
from covgen.execution.cluster_file import DEFAULT_PATIENCE, read_cluster_file
from covgen.execution.job import Job
from covgen.execution.job_queue import cost_of
from covgen.execution.progress import format_seconds
from covgen.execution.settings import Settings
from covgen.execution.stage import Stage
from covgen.execution.toolchain import fingerprint

_LONGEST_BATCH_SECONDS = 0.5
_BATCHES_PER_THREAD = 2  # One runs while the next is on its way.
_SURVEY_SECONDS = 1.0
_CONNECT_SECONDS = 20
_NOTICE_SECONDS = 10


class DaskBackend:
    """A client of `--scheduler` or of the `--cluster` that it starts. It connects when the first stage needs it."""

    def __init__(self, settings: Settings) -> None:
        needed = ("distributed", "dask_jobqueue", "cryptography") if settings.cluster else ("distributed",)
        if absent := [name for name in needed if importlib.util.find_spec(name) is None]:
            raise InputError(f"--scheduler and --cluster need {absent[0]}: pip install 'covgen[cluster]'")
        self._settings = settings
        self._description = read_cluster_file(settings.cluster) if settings.cluster else None
        self._run = os.urandom(8).hex()
        self._cleanup = contextlib.ExitStack()
        self._client: Any = None
        self._cluster: Any = None

    def close(self) -> None:
        """Stop this run's work, and the cluster if it is this run's."""
        self._cleanup.close()

    def _connect(self) -> None:
        from distributed import Client

        # Dask logs every lost connection with a traceback; what matters reaches the user as an error.
        for name in ("distributed", "tornado.application", "tornado.general", "asyncio"):
            logger = logging.getLogger(name)
            self._cleanup.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        if self._description is not None:
            from covgen.execution.batch_cluster import BatchCluster

            self._cluster = self._cleanup.enter_context(contextlib.closing(BatchCluster(self._description)))
            self._cluster.start()
        address = self._cluster.dask if self._cluster else self._settings.scheduler
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (ValueError, TypeError) as error:
            raise InputError(f"--scheduler {address}: not a usable address: {error}") from error
        except (OSError, RuntimeError) as error:
            raise CovgenError(f"cannot reach the Dask scheduler at {address}: {error}") from error
        self._cleanup.callback(self._disconnect)

    def _disconnect(self) -> None:
        with contextlib.suppress(Exception):  # The scheduler may be gone, and then so is the work.
            self._release()
        self._client.close()

    def _release(self) -> None:
        if self._client.status == "running":
            self._client.run(dask_tasks.release, self._run, on_error="ignore", callback_timeout=_CONNECT_SECONDS)

    def run(self, stage: Stage) -> None:
        """Work until the stage is complete."""
        if self._client is None:
            self._connect()
        in_flight: dict[Any, list[Job]] = {}
        try:
            self._drive(stage, in_flight)
        except (OSError, CancelledError) as error:
            raise CovgenError(f"lost the connection to the Dask scheduler: {error!r}") from error
        finally:
            if in_flight:
                with contextlib.suppress(Exception):
                    self._client.cancel(list(in_flight))
                    self._release()

    def _drive(self, stage: Stage, in_flight: dict[Any, list[Job]]) -> None:
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        slots = self._wait_for_workers(stage)
        surveyed = time.monotonic()
        run_batch = functools.partial(
            dask_tasks.run_batch,
            run=self._run,
            fingerprint=fingerprint(),
            limits=self._settings.limits,
            keep_files=stage.keep_files,
            # Spare cores are known to be on a job's own node only up to the size of the smallest worker.
            threads=min(stage.threads_per_job(sum(slots)), *slots),
        )
        while stage.waiting or in_flight:
            while len(in_flight) < _BATCHES_PER_THREAD * sum(slots) and (
                batch := stage.take(sum(slots), _LONGEST_BATCH_SECONDS)
            ):
                key = f"covgen-{os.urandom(16).hex()}"
                # Wrapped in the callable, the jobs are not searched for Dask's own keys and futures.
                future = self._client.submit(functools.partial(run_batch, batch), key=key, priority=cost_of(batch[0]))
                in_flight[future] = batch
                future.add_done_callback(ended.put)
            with contextlib.suppress(queue.Empty):
                future = ended.get(timeout=0.2)
                self._receive(stage, future, in_flight)
            stage.tick()
            if time.monotonic() > surveyed + _SURVEY_SECONDS and (stage.waiting or in_flight):
                slots, surveyed = self._wait_for_workers(stage), time.monotonic()

    def _receive(self, stage: Stage, future: Any, in_flight: dict[Any, list[Job]]) -> None:
        from distributed import KilledWorker

        try:
            outcomes = future.result(timeout=_CONNECT_SECONDS * 30)
        except KilledWorker as error:
            name = in_flight[future][0].name
            raise CovgenError(f"Dask workers died again and again in job {name}. Is memory or time short?") from error
        except ImportError as error:
            raise CovgenError(f"a Dask worker cannot import covgen; install it there too: {error}") from error
        future.release()  # Else Dask would compute it again when its worker is lost.
        pairs = list(zip(in_flight.pop(future), outcomes))
        stage.put_back(job for job, outcome in pairs if outcome is None)
        ended = [(job, outcome) for job, outcome in pairs if outcome is not None]
        # Failures come last, so that the results beside them are kept.
        for job, outcome in sorted(ended, key=lambda pair: isinstance(pair[1].result, Exception)):
            stage.receive(job, outcome)

    def _wait_for_workers(self, stage: Stage) -> list[int]:
        """The number of threads of each worker, once there is one."""
        patience = self._description.patience if self._description else DEFAULT_PATIENCE
        start, notice = time.monotonic(), _NOTICE_SECONDS
        while True:
            if self._client.status != "running":
                raise ConnectionError("the scheduler has closed")
            if self._cluster is not None:
                self._cluster.replenish()
            if slots := list(self._client.nthreads().values()):
                return slots
            waited = time.monotonic() - start
            if waited > patience:
                raise CovgenError(f"no Dask worker came within {format_seconds(patience)}; see the batch system's logs")
            if waited > notice:
                stage.progress.say(f"waiting for Dask workers, for {format_seconds(waited)} now")
                notice *= 3
            time.sleep(0.2)
