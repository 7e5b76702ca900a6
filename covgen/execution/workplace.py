"""What a job finds in the process that runs it: a scratch folder, spare cores, a place for files to keep."""

import atexit
import contextlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from covgen.files import explaining_write_errors, make_folder

# The folders that batch systems grant to a job. Python's own default covers $TMPDIR.
_SCRATCH_VARIABLES = ("COVGEN_SCRATCH", "FORMTMP", "_CONDOR_SCRATCH_DIR", "SLURM_TMPDIR")


@dataclass
class Workplace:
    """The state of this process. Whoever runs a job fills in `label`, `threads` and `kept_files` first."""

    scratch_root: Path | None = None
    label: str = ""
    threads: int = 1
    kept_files: dict[str, str] | None = None  # name -> text, for --emit-form; None if nobody wants them
    closers: list[Callable[[], None]] = field(default_factory=list)  # end the processes that jobs keep alive
    _scratch: Path | None = None
    _users: int = 0

    @contextlib.contextmanager
    def in_use(self, scratch_root: Path | None = None) -> Iterator[None]:
        """Close the workplace when the last of its users has left."""
        if not self._users and scratch_root is not None:
            self.close()
            self.scratch_root = make_folder(scratch_root)
        self._users += 1
        try:
            yield
        finally:
            self._users -= 1
            if not self._users:
                self.close()
                self.scratch_root = None

    def scratch(self) -> Path:
        """A private folder, which `close` removes."""
        if self._scratch is None:
            granted = (os.environ.get(variable) for variable in _SCRATCH_VARIABLES)
            root = self.scratch_root or next(filter(None, granted), None) or tempfile.gettempdir()
            with explaining_write_errors(Path(root) / "covgen-scratch"):
                self._scratch = Path(tempfile.mkdtemp(prefix="covgen-", dir=root)).absolute()
        return self._scratch

    def close(self) -> None:
        """Leave no process and no temporary file. Later jobs start afresh."""
        for closer in self.closers:
            closer()
        if self._scratch is not None:
            shutil.rmtree(self._scratch, ignore_errors=True)
        self.disown_scratch()

    def disown_scratch(self) -> None:
        """Forget the folder: after a fork it is still the parent's."""
        self._scratch = None


workplace = Workplace()
atexit.register(workplace.close)
os.register_at_fork(after_in_child=workplace.disown_scratch)
