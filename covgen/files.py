"""Writing files so that a reader sees the old content or the new, never a part."""

import contextlib
import errno
import os
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path

from covgen.errors import CovgenError, InputError

_NO_SPACE = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_BAD_PATH = (errno.ENOENT, errno.ENOTDIR, errno.EISDIR, errno.EEXIST, errno.EACCES, errno.EROFS, errno.ENAMETOOLONG)


class DiskFullError(CovgenError):
    """A disk or a quota has no room left."""


@contextlib.contextmanager
def explaining_write_errors(path: str | Path) -> Iterator[None]:
    """Turn the operating system's refusal to write `path` into a message for the user."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        if error.errno in _NO_SPACE:
            raise DiskFullError(f"{path}: cannot write: the disk is full, or a quota is reached") from error
        cause = "its folder does not exist" if error.errno == errno.ENOENT else error.strerror or str(error)
        kind = InputError if error.errno in _BAD_PATH else CovgenError
        raise kind(f"{path}: cannot write: {cause}") from error


def make_folder(path: Path) -> Path:
    """Create `path` with its parents, unless it exists."""
    with explaining_write_errors(path):
        path.mkdir(parents=True, exist_ok=True)
    return path


def write_atomically(path: str | Path, content: str | bytes | Iterable[str], *, durable: bool = True) -> None:
    """Write text (as UTF-8), bytes or a stream of text chunks. On any failure the old file stays as it was.

    `durable` waits for the disk, so that the file also survives a power cut. A symbolic link is followed,
    and a device or a pipe, such as /dev/stdout, is written in place.
    """
    chunks = [content] if isinstance(content, str | bytes) else content
    encoded = (chunk.encode() if isinstance(chunk, str) else chunk for chunk in chunks)
    with explaining_write_errors(path):
        try:
            mode = os.stat(path).st_mode
        except FileNotFoundError:
            mode = None
        if mode is not None and not stat.S_ISREG(mode):
            with open(path, "wb") as device:
                device.writelines(encoded)
            return
        target = os.path.realpath(path) if os.path.islink(path) else path
        temporary = os.path.join(os.path.dirname(target), f".covgen-{os.urandom(8).hex()}.tmp")
        try:
            with open(temporary, "xb") as file:
                if mode is not None:
                    os.fchmod(file.fileno(), stat.S_IMODE(mode))
                file.writelines(encoded)
                if durable:
                    file.flush()
                    os.fsync(file.fileno())
            os.replace(temporary, target)
        except BaseException:
            with contextlib.suppress(OSError):
                os.unlink(temporary)
            raise
