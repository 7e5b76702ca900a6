"""Progress on standard error: nothing for a quick stage, else a bar on a terminal and plain lines in a log."""

import sys
import time
from typing import Any

QUIET_SECONDS = 2.0
FIRST_LINE_SECONDS = 10.0
LINE_SECONDS = 30.0


def format_seconds(seconds: float) -> str:
    """A duration in the unit that suits it."""
    for unit, length in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.1f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.2g} s"


def format_bytes(size: float) -> str:
    """A size in the unit that suits it."""
    for unit, length in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= length:
            return f"{size / length:.1f} {unit}"
    return f"{size:.0f} B"


def counted(number: int, noun: str) -> str:
    """ "1 job", "1,200 jobs"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


class Progress:
    """The progress of one stage. The time left follows from the estimated costs of the finished jobs."""

    def __init__(self, title: str, jobs: int, cost: float, enabled: bool) -> None:
        self._title, self._jobs, self._cost = title, jobs, cost
        self._jobs_done, self._cost_done = 0, 0.0
        self._enabled = enabled and sys.stderr is not None
        self._on_terminal = self._enabled and sys.stderr.isatty()
        self._start = time.monotonic()
        self._next_report = self._start + (QUIET_SECONDS if self._on_terminal else FIRST_LINE_SECONDS)
        self._bar: Any = None
        self._has_logged = False

    def advance(self, cost: float) -> None:
        """Count one finished job."""
        self._jobs_done += 1
        self._cost_done += cost
        self.refresh()

    def refresh(self) -> None:
        """Report, if it is time to."""
        now = time.monotonic()
        if not self._enabled or now < self._next_report or self._jobs_done == self._jobs:
            return
        status = f"{self._jobs_done:,} of {counted(self._jobs, 'job')} after {format_seconds(now - self._start)}"
        if self._cost_done:
            left = (now - self._start) * max(self._cost / self._cost_done - 1, 0)
            status += f", about {format_seconds(left)} left"
        if self._on_terminal:
            self._draw(status)
        else:
            self.say(status)
        self._next_report = now + (0.2 if self._on_terminal else LINE_SECONDS)

    def say(self, message: str) -> None:
        """Print a line of its own."""
        if self._enabled:
            if self._bar is not None:
                self._bar.clear()
            print(f"{self._title}: {message}", file=sys.stderr, flush=True)
            self._has_logged = True

    def _draw(self, status: str) -> None:
        if self._bar is None:
            from tqdm import tqdm

            class ThreadlessBar(tqdm):
                monitor_interval = 0  # A thread would keep new workers from being forked.

            layout = "{desc}: {percentage:3.0f}%|{bar}| {unit}"
            self._bar = ThreadlessBar(desc=self._title, total=1, leave=False, bar_format=layout, unit=status)
        self._bar.n, self._bar.unit = min(self._cost_done / self._cost, 1), status
        self._bar.refresh()

    def close(self) -> None:
        """Remove the bar, or end the log."""
        if self._bar is not None:
            self._bar.close()
        elif self._has_logged and self._jobs_done == self._jobs:
            self.say(f"{counted(self._jobs, 'job')} done in {format_seconds(time.monotonic() - self._start)}")
