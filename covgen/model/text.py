"""Text files as people save them, and small helpers for messages about them."""

import codecs
import difflib
import os
import re
import tomllib
import unicodedata
import warnings
from collections.abc import Iterable
from typing import Any

from covgen.errors import CovgenWarning, InputError

MAX_FILE_BYTES = 2_000_000

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

#: What word processors and PDF files put in place of plain characters, one for one so that columns stay right.
PLAIN_CHARACTERS = str.maketrans(
    dict.fromkeys("−–—‐‑‒﹣－", "-")
    | dict.fromkeys("×·⋅∗", "*")
    | dict.fromkeys("⁄∕", "/")
    | dict.fromkeys("\u00a0\u2002\u2003\u2009\u200a\u200b\u202f\u2060\ufeff\t", " ")
)


def read_text(path: str | os.PathLike[str], max_bytes: int = MAX_FILE_BYTES) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Latin-1, without its byte-order mark, with `\\n` line ends."""
    try:
        with open(path, "rb") as file:
            data = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read the file: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: the file is larger than the limit of {max_bytes:,} bytes")
    try:
        text = _decode(data, path)
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: the file is not valid {error.encoding} at byte {error.start}") from None
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    # Ctrl-Z is the end-of-file mark of old Windows editors.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def _decode(data: bytes, path: object) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # Mostly-ASCII text in UTF-16 without a mark has a zero in every other byte.
    if data[1::2].count(0) > len(data) // 4:
        return data.decode("utf-16-le")
    if data[::2].count(0) > len(data) // 4:
        return data.decode("utf-16-be")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        lines = data.splitlines(keepends=True)
    guessed = [number for number, line in enumerate(lines, 1) if not _is_utf8(line.partition(b"#")[0])]
    if guessed:
        message = f"{path}: line {guessed[0]} is not UTF-8, and was read as Latin-1; if that is wrong, save it as UTF-8"
        warnings.warn(message, CovgenWarning, stacklevel=3)
    # Comments are decoded apart, since a Latin-1 one may have been pasted into a UTF-8 file.
    parts = (part for line in lines for part in line.partition(b"#"))
    return "".join(part.decode("utf-8") if _is_utf8(part) else part.decode("cp1252", "replace") for part in parts)


def _is_utf8(data: bytes) -> bool:
    return data.decode("utf-8", "ignore").encode() == data


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The tables of a TOML file, read with `read_text`."""
    text = read_text(path).replace("\u00a0", " ")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: the file nests its tables or lists too deeply") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}{_toml_hint(text, str(error))}") from None


def _toml_hint(text: str, message: str) -> str:
    place = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(place[1]) - 1].split("#")[0] if place else ""
    key = line.split("=")[0]
    if line.startswith("```"):
        return "; remove the lines of Markdown's code fence"
    if re.search("[“”‘’„]", line):
        return '; use straight quotes (") in place of curly ones'
    if re.search(r"=\s*(True|False|TRUE|FALSE)\b", line):
        return "; write true and false in lower case"
    if re.search(r"=\s*[-+−]?\d+/\d", line):
        return '; put a fraction in quotes, as in "1/2"'
    if "Illegal character '\\n'" in message:
        return '; close the quotes, or put text of several lines in triple quotes (""")'
    if "Cannot overwrite a value" in message:
        return "; a name may stand only once in its table"
    if not key.isascii():
        return '; put a name with Greek letters in quotes, as in "λ" = { real = true }'
    return ""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """`; did you mean 'x'?` for the known name closest to `word`, or nothing if none is close."""
    names = list(known)
    close = [name for name in names if name.lower() == word.lower()]
    close = close or difflib.get_close_matches(word[:100], names, n=1)
    return f"; did you mean '{close[0]}'?" if close else ""
