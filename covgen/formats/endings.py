"""The ending of a file's name picks its format."""

import os
from collections.abc import Sequence
from pathlib import Path

from covgen.errors import InputError

RESULT_ENDINGS = (".json", ".txt", ".tex", ".html", ".m", ".wl", ".py", ".toml")
VALUE_ENDINGS = (".json", ".yaml", ".yml", ".toml")


def ending_of(path: str | os.PathLike[str], endings: Sequence[str] = RESULT_ENDINGS) -> str:
    """The ending in lower case, if it is one of those given. A device such as /dev/stdout takes the first."""
    ending = Path(path).suffix.lower()
    if ending in endings:
        return ending
    if not ending and os.path.exists(path) and not os.path.isdir(path):
        return endings[0]
    raise InputError(f"{path}: the ending picks the format, and must be one of {', '.join(endings)}")
