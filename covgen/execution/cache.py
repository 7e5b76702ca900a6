"""The cache of finished jobs: one checksummed file each, replaced atomically, so that it needs no lock."""

import contextlib
import hashlib
import warnings
import zlib
from collections.abc import Iterator
from pathlib import Path

from covgen.errors import CovgenError, CovgenWarning
from covgen.execution.job import Job
from covgen.execution.toolchain import fingerprint
from covgen.files import DiskFullError, make_folder, write_atomically

_CHECKSUM_BYTES = 32


def job_key(job: Job) -> str:
    """A hash of all that determines the job's result."""
    return hashlib.sha256(f"{fingerprint()}\0{job.function}\0{job.payload}".encode()).hexdigest()


def _checksum(key: str, data: bytes) -> bytes:
    return hashlib.sha256(key.encode() + data).digest()


class Cache:
    """Texts by key. An entry is its checksum, which covers the key too, and then the compressed text."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._writable = True

    def _path(self, key: str) -> str:
        return f"{self.folder}/jobs/{key[:2]}/{key[2:]}"

    def get(self, key: str) -> str | None:
        """The text, or None if the entry is absent or damaged."""
        try:
            with open(self._path(key), "rb", buffering=0) as file:
                entry = file.read()
        except OSError:
            return None
        checksum, data = entry[:_CHECKSUM_BYTES], entry[_CHECKSUM_BYTES:]
        return zlib.decompress(data).decode() if checksum == _checksum(key, data) else None

    def put(self, key: str, text: str) -> None:
        """Store a text. A full disk is an error; a folder that cannot be written gives one warning."""
        if not self._writable:
            return
        data = zlib.compress(text.encode(), 1)
        try:
            self._write(self._path(key), _checksum(key, data) + data)
        except DiskFullError as error:
            raise DiskFullError(
                f"{self.folder}: cannot write to the cache: the disk is full, or a quota is reached. "
                "Make room with `covgen cache clear`, or use --cache DIR or --no-cache."
            ) from error
        except CovgenError as error:
            self._writable = False
            warnings.warn(f"finished jobs are not cached: {error}", CovgenWarning, stacklevel=2)

    @staticmethod
    def _write(path: str, entry: bytes) -> None:
        # No wait for the disk: the checksum finds what a power cut has torn.
        try:
            write_atomically(path, entry, durable=False)
        except CovgenError:  # The folder is new, or another process is clearing the cache.
            make_folder(Path(path).parent)
            write_atomically(path, entry, durable=False)

    def usage(self) -> tuple[int, int]:
        """The number of entries, and their size in bytes."""
        entries = size = 0
        for path in self._files("[0-9a-f]" * 62):
            with contextlib.suppress(FileNotFoundError):
                size += path.stat().st_size
                entries += 1
        return entries, size

    def clear(self) -> None:
        """Remove the entries and what killed writers have left. Other files in the folder stay."""
        for pattern in ("[0-9a-f]" * 62, ".covgen-*.tmp"):
            for path in self._files(pattern):
                try:
                    path.unlink(missing_ok=True)
                except OSError as error:
                    raise CovgenError(f"{path}: cannot remove: {error.strerror}") from error

    def _files(self, pattern: str) -> Iterator[Path]:
        return self.folder.glob(f"jobs/[0-9a-f][0-9a-f]/{pattern}")
