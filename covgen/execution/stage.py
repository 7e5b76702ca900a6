"""One list of jobs on its way to results: the cache before, and the cache, files and progress after each job."""

import functools
import tempfile
from collections.abc import Iterator, Sequence
from typing import IO

from covgen.execution.cache import Cache, job_key
from covgen.execution.job import Job
from covgen.execution.job_queue import JobQueue, Outcome, cost_of
from covgen.execution.progress import Progress, counted, format_bytes, format_seconds
from covgen.execution.settings import Settings
from covgen.execution.workplace import workplace
from covgen.files import explaining_write_errors, make_folder, write_atomically

RESULTS_IN_MEMORY = 32_000_000  # characters


class _Results:
    """Results by job. The first are held in memory, the rest in a file that has no name and so cannot be left."""

    def __init__(self) -> None:
        self._places: dict[Job, str | tuple[int, int]] = {}
        self._room = RESULTS_IN_MEMORY
        self._file: IO[bytes] | None = None

    def add(self, job: Job, result: str) -> None:
        if len(result) <= self._room:
            self._room -= len(result)
            self._places[job] = result
            return
        with explaining_write_errors(workplace.scratch()):
            self._file = self._file or tempfile.TemporaryFile(dir=workplace.scratch(), buffering=0)  # noqa: SIM115
            start, data = self._file.tell(), memoryview(result.encode())
            self._places[job] = (start, len(data))
            while data:
                data = data[self._file.write(data) :]

    def read(self, jobs: Sequence[Job]) -> Iterator[str]:
        try:
            for job in jobs:
                place = self._places[job]
                yield place if isinstance(place, str) else self._load(*place)
        finally:
            if self._file is not None:
                self._file.close()

    def _load(self, start: int, size: int) -> str:
        assert self._file is not None
        self._file.seek(start)
        data = bytearray()
        while len(data) < size and (part := self._file.read(size - len(data))):
            data += part
        return data.decode()


class Stage(JobQueue):
    """The queue of those jobs of a list that the cache does not hold. Equal jobs run once."""

    def __init__(self, jobs: Sequence[Job], title: str, settings: Settings, cache: Cache | None) -> None:
        self.title = title
        self.keep_files = settings.emit_form is not None
        self.job_seconds: list[float] = []
        self.key = functools.cache(job_key)
        self._settings, self._cache, self._results = settings, cache, _Results()
        distinct: dict[tuple[str, str], Job] = {}
        self._order = [distinct.setdefault((job.function, job.payload), job) for job in jobs]
        self._distinct_jobs = len(distinct)
        super().__init__([job for job in distinct.values() if not self._load(job)])
        self.progress = Progress(title, len(self.waiting), self.waiting_cost, settings.progress)

    def _load(self, job: Job) -> bool:
        # A job's FORM programs are known only once it runs, so --emit-form reads no cache.
        result = None if self._cache is None or self.keep_files else self._cache.get(self.key(job))
        if result is not None:
            self._results.add(job, result)
        return result is not None

    def finished_elsewhere(self, job: Job) -> bool:
        """Another command on the same cache may have got there first."""
        if found := self._load(job):
            self.progress.advance(cost_of(job))
        return found

    def receive(self, job: Job, outcome: Outcome) -> None:
        self._write(outcome.kept_files)
        if isinstance(outcome.result, Exception):
            raise outcome.result
        if self._cache is not None:
            self._cache.put(self.key(job), outcome.result)
        self._results.add(job, outcome.result)
        self.job_seconds.append(outcome.seconds)
        self.progress.advance(cost_of(job))

    def tick(self) -> None:
        self.progress.refresh()

    def _write(self, kept_files: dict[str, str] | None) -> None:
        if kept_files and self._settings.emit_form:
            for name, text in kept_files.items():
                write_atomically(make_folder(self._settings.emit_form) / name, text, durable=False)

    def results(self) -> Iterator[str]:
        """The results in the order of the list, once all jobs are finished."""
        return self._results.read(self._order)

    def summary(self) -> str:
        """The number and size of the jobs, for a dry run."""
        cached = self._distinct_jobs - len(self.waiting)
        text = f"{self.title}: {counted(self._distinct_jobs, 'job')}, {cached:,} cached"
        if not self.waiting:
            return text
        size, largest = sum(len(job.payload) for job in self.waiting), self.waiting[0]
        return (
            f"{text}, {len(self.waiting):,} to run: {format_bytes(size)} of input, roughly "
            f"{format_seconds(self.waiting_cost)} on one core; the largest, {largest.name}, "
            f"{format_seconds(cost_of(largest))}"
        )
