"""Live FORM sessions, one for each prelude, and what to do when one of them stops."""

import os
import re
import shutil
import signal
import tempfile
from collections.abc import Sequence
from pathlib import Path

from covgen.errors import CovgenError
from covgen.execution.toolchain import form_command, form_version
from covgen.execution.workplace import workplace
from covgen.files import DiskFullError, explaining_write_errors
from covgen.form.link import FormStoppedError, Link
from covgen.resources import resource_folder

_LIVE_SESSIONS = 4
_BODIES_PER_SESSION = 5000  # FORM never frees $-variables and procedures
_ATTEMPTS_WHEN_KILLED = 3
_LARGEST_BUFFER_LEVEL = 3
_OVERFLOW = re.compile(
    r"MaxTermSize|WorkSpace|MaxWildcards|too (complex|large|long|small)|overflow|Small(Size|Extension)", re.IGNORECASE
)
_WRITE_FAILURE = re.compile(r"disk full|no space left|cannot create (\w+ )?file|error (while )?writing", re.IGNORECASE)


def buffer_sizes(level: int) -> dict[str, int]:
    """FORM's set-up parameters. Each level holds terms five times as large as the one before."""
    growth = 5**level
    return {
        "MaxTermSize": 40_000 * growth,
        "WorkSpace": 40_000_000 * 3**level,
        "MaxWildcards": 200 * growth,
        "SubTermsInSmall": 10_000 * growth,
        "SubSmallSize": 2_560_000 * growth,
        # FORM reserves room for several of the largest terms in each patch.
        "LargePatches": max(256 // growth, 8),
        "FilePatches": max(256 // growth, 8),
        "SubLargePatches": max(64 // growth, 4),
        "SubFilePatches": max(64 // growth, 4),
    }


class Session:
    """A FORM process that has read a prelude, and runs one body after another."""

    def __init__(self, prelude: str, level: int, threads: int) -> None:
        self.bodies_run = 0
        self._unread_prelude = f"{prelude}\n.global\n"
        with explaining_write_errors(workplace.scratch()):
            self._folder = Path(tempfile.mkdtemp(prefix="form-", dir=workplace.scratch()))
            (self._folder / "form.set").write_text("".join(f"{k} {v}\n" for k, v in buffer_sizes(level).items()))
            # FORM splits its search path at colons and limits its length; a link in its own folder is safe.
            (self._folder / "lib").symlink_to(resource_folder("form_lib"))
        command = [*form_command(), "-S", "form.set", "-p", "lib", "-t", ".", "-ts", "."]
        if threads > 1 and form_version().startswith("TFORM"):
            command.append(f"-w{threads}")
        try:
            self.link = Link(command, self._folder)
        except OSError as error:
            raise CovgenError(f"cannot start FORM as {command[0]}: {error.strerror}") from error

    def run(self, body: str, outputs: Sequence[str]) -> list[str]:
        """The named expressions after `body`. Its expressions and declarations do not reach the next body."""
        # A long script sent down the pipe would deadlock with a long log.
        path = self._folder / "program.frm"
        with explaining_write_errors(path):
            path.unlink(missing_ok=True)  # Truncating it would make some file systems flush it to disk.
            path.write_text(f"{self._unread_prelude or '.store'}\n{body}\n", encoding="utf-8")
        self._unread_prelude = ""
        self.bodies_run += 1
        return self.link.ask(f"#include- {path.name}\n.sort", outputs)

    def close(self) -> None:
        """End FORM and remove its files."""
        self.link.kill()
        shutil.rmtree(self._folder, ignore_errors=True)


_sessions: dict[tuple[object, ...], Session] = {}  # the most recently used comes last
_inherited: list[Session] = []


def evaluate(prelude: str, body: str, outputs: Sequence[str]) -> tuple[list[str], int]:
    """The named expressions, and the level of buffer sizes that they needed.

    A FORM that is killed is started again; one that outgrows its buffers gets larger ones.
    """
    level = kills = 0
    while True:
        try:
            return _evaluate_once(prelude, body, outputs, level), level
        except FormStoppedError as stop:
            if _WRITE_FAILURE.search(stop.log):
                raise DiskFullError(
                    f"FORM cannot write to {workplace.scratch().parent}: the disk is full, or a quota is reached. "
                    f"Choose another folder with --scratch. Its log ends:\n{stop.log}"
                ) from None
            if _OVERFLOW.search(stop.log) and level < _LARGEST_BUFFER_LEVEL:
                level += 1
            elif _may_have_been_killed(stop) and kills + 1 < _ATTEMPTS_WHEN_KILLED:
                kills += 1
            else:
                raise CovgenError(_describe(stop)) from None


def _may_have_been_killed(stop: FormStoppedError) -> bool:
    """FORM catches most signals, and then says no more than where it was."""
    return stop.status < 0 or not re.search(r"(-->|==>) *\S", stop.log)


def _describe(stop: FormStoppedError) -> str:
    job = f" in job {workplace.label}" if workplace.label else ""
    if stop.status >= 0:
        return f"FORM failed{job}. Its log ends:\n{stop.log}"
    hint = " (is memory short?)" if stop.status == -signal.SIGKILL else ""
    return f"FORM was killed by signal {-stop.status}{job}{hint}. Its log ends:\n{stop.log or '(empty)'}"


def _evaluate_once(prelude: str, body: str, outputs: Sequence[str], level: int) -> list[str]:
    key = (prelude, level, workplace.threads, form_command())
    session = _sessions.pop(key, None) or Session(prelude, level, workplace.threads)
    try:
        results = session.run(body, outputs)
    except BaseException:
        session.close()
        raise
    if level or workplace.threads > 1 or session.bodies_run >= _BODIES_PER_SESSION:
        session.close()  # Large buffers are not kept waiting.
    else:
        _sessions[key] = session
        if len(_sessions) > _LIVE_SESSIONS:
            _sessions.pop(next(iter(_sessions))).close()
    return results


def close_sessions() -> None:
    """End every FORM that this process has started."""
    while _sessions:
        _sessions.popitem()[1].close()


def _disown_sessions() -> None:
    """After a fork the sessions are the parent's. They stay referenced, so that no destructor touches them."""
    while _sessions:
        _inherited.append(_sessions.popitem()[1])
        _inherited[-1].link.disown()


workplace.closers.append(close_sessions)
os.register_at_fork(after_in_child=_disown_sessions)
