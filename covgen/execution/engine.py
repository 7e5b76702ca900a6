"""Running the stages of a computation."""

from collections.abc import Callable, Iterator, Sequence
from typing import Self

from covgen.execution.job import Job
from covgen.execution.settings import Settings
from covgen.execution.workplace import workplace

__all__ = ["Engine", "Settings"]


class Engine:
    """Runs lists of jobs, one stage after another. Use it as a context manager."""

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings or Settings()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        workplace.close()

    def run(self, jobs: Sequence[Job], title: str) -> list[str]:
        """The results, in the order of the jobs."""
        return list(self.stream(jobs, title))

    def stream(self, jobs: Sequence[Job], title: str) -> Iterator[str]:
        """The results, in the order of the jobs, without holding them all in memory."""
        return (job.compute() for job in jobs)

    def remember(self, key: str, compute: Callable[[], str]) -> str:
        """A whole result, which `key` determines."""
        return compute()
