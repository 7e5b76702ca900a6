"""A worker process, and the handle by which its parent feeds, watches and ends it."""

import contextlib
import gc
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections import deque
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import NoReturn

from covgen.errors import CovgenError
from covgen.execution.job import Job
from covgen.execution.job_queue import Outcome, perform
from covgen.execution.workplace import workplace
from covgen.files import explaining_write_errors

_PARENT_CHECK_SECONDS = 0.5


class Worker:
    """A long-lived process that runs batches of jobs and reports after each job.

    It leads a process group, so that one signal ends it together with its FORM.
    """

    def __init__(self) -> None:
        self.unfinished: deque[Job] = deque()
        self.busy_since = 0.0  # the start of the first unfinished job
        with explaining_write_errors(workplace.scratch()):
            self._folder = tempfile.mkdtemp(prefix="worker-", dir=workplace.scratch())
        self.connection, theirs = Pipe()
        self._spawned: subprocess.Popen[bytes] | None = None
        with theirs:
            try:
                self.pid = self._start(theirs)
            except OSError as error:
                raise CovgenError(f"cannot start a worker process: {error.strerror}. Try fewer --jobs.") from error

    def _start(self, theirs: Connection) -> int:
        parent = os.getpid()
        # A fork is quick and inherits the tables that this process has built, but is safe only without threads.
        if sys.platform == "linux" and threading.active_count() == 1:
            if (pid := os.fork()) == 0:
                try:
                    self.connection.close()
                    serve(theirs, self._folder, parent)
                finally:
                    os._exit(1)
            os.setpgid(pid, pid)
            return pid
        self._spawned = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(theirs.fileno()), self._folder, str(parent)],
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            stdin=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            process_group=0,
        )
        return self._spawned.pid

    def send(self, batch: list[Job], threads: int, keep_files: bool) -> None:
        """Hand a batch to an idle worker. If it is dead, `receive` will say so."""
        self.unfinished.extend(batch)
        with contextlib.suppress(OSError):
            self.connection.send((batch, threads, keep_files))
        self.busy_since = time.monotonic()

    def receive(self) -> Outcome | None:
        """The outcome of the first unfinished job; None if the worker has died."""
        try:
            outcome = self.connection.recv()
        except (EOFError, OSError):
            return None
        self.busy_since = time.monotonic()
        return outcome

    def memory(self) -> int:
        """The resident bytes of the worker and its FORM."""
        import psutil

        total = 0
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(self.pid)
            for member in (process, *process.children(recursive=True)):
                total += member.memory_info().rss
        return total

    def stop(self) -> int:
        """End the worker and its FORM, and remove their files. Returns the exit status; negative for a signal."""
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(self.pid, signal.SIGKILL)
        status = self._spawned.wait() if self._spawned else os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        self.connection.close()
        shutil.rmtree(self._folder, ignore_errors=True)
        return status


def serve(connection: Connection, folder: str, parent: int) -> NoReturn:
    """The life of a worker process."""
    os.setpgid(0, 0)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
    gc.freeze()  # Collections would otherwise copy every inherited page.
    workplace.scratch_root = Path(folder)
    threading.Thread(target=_watch_parent, args=(parent, folder), daemon=True).start()
    try:
        while True:
            batch, threads, keep_files = connection.recv()
            for job in batch:
                outcome = perform(job, threads, keep_files)
                if isinstance(outcome.result, Exception):
                    outcome = Outcome(_portable(outcome.result), kept_files=outcome.kept_files)
                connection.send(outcome)
    except (EOFError, OSError):
        _vanish(folder)


def _portable(error: Exception) -> Exception:
    """The error in a form that survives the pipe. That of a bug carries its traceback as a note."""
    if not isinstance(error, CovgenError):
        error.add_note("In the worker:\n" + "".join(traceback.format_exception(error)))
    try:
        return pickle.loads(pickle.dumps(error))
    except Exception:
        kind = CovgenError if isinstance(error, CovgenError) else RuntimeError
        return kind("\n".join([str(error), *getattr(error, "__notes__", ())]))


def _watch_parent(parent: int, folder: str) -> None:
    """A parent that is killed outright cannot clean up, so its workers do."""
    while os.getppid() == parent:
        time.sleep(_PARENT_CHECK_SECONDS)
    _vanish(folder)


def _vanish(folder: str) -> NoReturn:
    shutil.rmtree(folder, ignore_errors=True)
    with contextlib.suppress(OSError):
        os.rmdir(os.path.dirname(folder))  # It succeeds for the last worker.
    os.killpg(0, signal.SIGKILL)
    os._exit(1)


if __name__ == "__main__":
    serve(Connection(int(sys.argv[1])), sys.argv[2], int(sys.argv[3]))
