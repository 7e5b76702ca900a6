"""Workers on this machine: fed from a queue, held to the limits, and replaced when they die."""

import time
from collections import Counter
from multiprocessing.connection import wait

from covgen.errors import CovgenError
from covgen.execution.job import Job
from covgen.execution.job_queue import JobQueue, Outcome
from covgen.execution.progress import format_bytes, format_seconds
from covgen.execution.settings import Limits
from covgen.execution.worker import Worker

_LONGEST_BATCH_SECONDS = 0.2
_CHECK_SECONDS = 0.1
_ATTEMPTS = 3


class Pool:
    """Up to `size` workers, started when first needed and kept from one queue to the next."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._workers: list[Worker] = []

    def run(self, queue: JobQueue, limits: Limits, threads: int = 1) -> None:
        """Work until the queue hands out no more."""
        deaths: Counter[Job] = Counter()
        next_check = 0.0
        try:
            while busy := self._feed(queue, threads):
                ready = wait([worker.connection for worker in busy], _CHECK_SECONDS)
                for worker in busy:
                    if worker.connection in ready:
                        self._hear(worker, queue, deaths)
                if time.monotonic() >= next_check:
                    self._enforce(limits, queue)
                    queue.tick()
                    next_check = time.monotonic() + _CHECK_SECONDS
        finally:
            for worker in self._busy():
                self._dismiss(worker)

    def close(self) -> None:
        """End all workers."""
        while self._workers:
            self._dismiss(self._workers[-1])

    def _busy(self) -> list[Worker]:
        return [worker for worker in self._workers if worker.unfinished]

    def _feed(self, queue: JobQueue, threads: int) -> list[Worker]:
        """Give a batch to every idle worker, and return the busy ones."""
        while len(busy := self._busy()) < self._size and (batch := queue.take(self._size, _LONGEST_BATCH_SECONDS)):
            if len(busy) == len(self._workers):
                self._workers.append(Worker())
            idle = next(worker for worker in self._workers if not worker.unfinished)
            idle.send(batch, threads, queue.keep_files)
        return busy

    def _hear(self, worker: Worker, queue: JobQueue, deaths: Counter[Job]) -> None:
        outcome = worker.receive()
        job = worker.unfinished.popleft()
        if outcome is not None:
            queue.receive(job, outcome)
        else:
            status = self._dismiss(worker)
            queue.put_back(worker.unfinished)
            deaths[job] += 1
            if deaths[job] < _ATTEMPTS:
                queue.put_back([job])
            else:
                how = f"killed by signal {-status} (is memory short?)" if status < 0 else f"with status {status}"
                message = f"the worker of job {job.name} died {_ATTEMPTS} times, the last time {how}"
                queue.receive(job, Outcome(CovgenError(message)))

    def _enforce(self, limits: Limits, queue: JobQueue) -> None:
        for worker in self._busy():
            overdue = limits.seconds and time.monotonic() - worker.busy_since > limits.seconds
            if limits.seconds and overdue and not worker.connection.poll():
                excess = f"took more than the --time-limit of {format_seconds(limits.seconds)}"
            elif limits.memory and worker.memory() > limits.memory:
                excess = f"needed more than the --memory-limit of {format_bytes(limits.memory)}"
            else:
                continue
            self._dismiss(worker)
            job = worker.unfinished.popleft()
            queue.put_back(worker.unfinished)
            queue.receive(job, Outcome(CovgenError(f"job {job.name} {excess}")))

    def _dismiss(self, worker: Worker) -> int:
        self._workers.remove(worker)
        return worker.stop()
