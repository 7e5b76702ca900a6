"""A connection to one FORM process that cannot hang: python-form's protocol over a process of our own.

python-form starts FORM from a fork of the whole Python process, which is unsafe beside threads, and its `read` spins
for ever once FORM is dead. So `open` and `close` are replaced, and the pipes that `read` uses notice their end.
"""

import contextlib
import os
import select
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from form import FormError, FormLink

_LOG_KEPT = 6000  # characters
_START_SECONDS = 120
_EXIT_SECONDS = 2
_PR_SET_PDEATHSIG = 1


class FormStoppedError(Exception):
    """FORM has ended. A negative `status` is the signal that ended it."""

    def __init__(self, status: int, log: str) -> None:
        super().__init__(status, log)
        self.status = status
        self.log = log


class _Pipe:
    """The reader that python-form expects, but raising EOFError at the end of the stream."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._unread = ""
        self.tail = ""

    def fileno(self) -> int:
        return self._descriptor

    def read(self) -> str:
        text = os.read(self._descriptor, 1 << 20).decode("latin-1")
        if not text:
            raise EOFError
        self.tail = (self.tail + text)[-_LOG_KEPT:]
        return self.read0() + text

    def unread(self, text: str) -> None:
        self._unread = text + self._unread

    def read0(self) -> str:
        text, self._unread = self._unread, ""
        return text

    def has_data(self, seconds: float) -> bool:
        return bool(select.select([self], [], [], seconds)[0])

    def read_within(self, seconds: float) -> str:
        if not self.has_data(seconds):
            raise EOFError
        return self.read()


def _dying_with_parent() -> Callable[[], object] | None:
    """What a child must call to be killed with this process. It is not safe beside threads; workers have a watch."""
    if sys.platform != "linux" or threading.active_count() > 1:
        return None
    import ctypes

    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))


class Link(FormLink):
    """A FORM process that works in `folder`."""

    def __init__(self, command: Sequence[str], folder: Path) -> None:
        self._folder = folder
        super().__init__(command)

    def open(self, args: Sequence[str], keep_log: bool = False) -> None:  # type: ignore[override]
        """Start FORM and shake hands, as the chapter on external communication of its manual prescribes."""
        form_reads, commands = os.pipe()
        answers, form_writes = os.pipe()
        log, form_logs = os.pipe()
        self._answers, self._messages = _Pipe(answers), _Pipe(log)
        self._commands = os.fdopen(commands, "w")
        # The names under which python-form's `read` and `write` look for the pipes.
        vars(self).update(_parentin=self._answers, _loggingin=self._messages, _parentout=self._commands)
        try:
            self._process = subprocess.Popen(
                [*args, "-M", "-pipe", f"{form_reads},{form_writes}", self._INIT_FRM],
                cwd=self._folder,
                stdin=subprocess.DEVNULL,
                stdout=form_logs,
                stderr=form_logs,
                pass_fds=(form_reads, form_writes),
                preexec_fn=_dying_with_parent(),
            )
        except OSError:
            self.disown()
            raise
        finally:
            for descriptor in (form_reads, form_writes, form_logs):
                os.close(descriptor)
        self._closed = False
        try:
            form_id = self._answers.read_within(_START_SECONDS).strip()
            self.write(f"{form_id},{os.getpid()}")
            self.flush()
            self._answers.read_within(_START_SECONDS)
            self.write(f"#prompt {self._PROMPT.strip()}\n#-")
        except (EOFError, BrokenPipeError):
            raise self._stopped() from None

    def ask(self, script: str, expressions: Sequence[str]) -> list[str]:
        """Run a short script and read the named expressions. Raises FormStoppedError if FORM fails or dies."""
        self._messages.tail = ""
        try:
            self.write(script)
            # The preprocessor variable makes FORM answer even if there is no expression to read.
            answers = list(self.read([*expressions, "`VERSION_'"]))[:-1]
            # FORM still answers after some errors, and python-form may see the answer before the complaint.
            while self._messages.has_data(0):
                self._messages.read()
        except (EOFError, BrokenPipeError, FormError):
            raise self._stopped() from None
        if "-->" in self._messages.tail or "==>" in self._messages.tail:
            raise self._stopped()
        return answers

    def close(self) -> None:
        """Do nothing: python-form calls this at FORM's first error, before the rest of the log has arrived."""

    def kill(self) -> None:
        """End FORM at once."""
        if not self._closed:
            self._process.kill()
            self._process.wait()
            self.disown()

    def disown(self) -> None:
        """Close this process's ends of the pipes and leave FORM alone."""
        self._closed = True
        with contextlib.suppress(BrokenPipeError):
            self._commands.close()
        os.close(self._answers.fileno())
        os.close(self._messages.fileno())

    def _stopped(self) -> FormStoppedError:
        """Collect FORM's last words and its exit status."""
        with contextlib.suppress(EOFError):
            while True:
                self._messages.read_within(_EXIT_SECONDS)
        try:
            status = self._process.wait(_EXIT_SECONDS / 4)
        except subprocess.TimeoutExpired:
            status = 1  # It has complained and lives on.
        self.kill()
        # A new FORM lists python-form's start-up file, until `#-` turns the listing off.
        return FormStoppedError(status, self._messages.tail.rpartition("    #-\n")[2].strip())
