"""The programs that compute a result, and a fingerprint of them for the cache and for remote workers."""

import functools
import hashlib
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

from covgen.errors import CovgenError
from covgen.resources import resource_folder


def form_command() -> tuple[str, ...]:
    """The command that starts FORM: `$FORM`, else the TFORM of the package form-bin."""
    return _form_command(os.environ.get("FORM", "").strip())


@functools.cache
def _form_command(chosen: str) -> tuple[str, ...]:
    if not chosen:
        import form_bin

        return (form_bin.form_command[0],)
    try:
        program, *arguments = [chosen] if os.path.isfile(chosen) else shlex.split(chosen)
    except ValueError as error:
        raise CovgenError(f"$FORM is {chosen!r}, which is not a command: {error}") from error
    if (path := shutil.which(program)) is None:
        raise CovgenError(f"$FORM is {chosen!r}, but there is no such program. Unset it to use covgen's own FORM.")
    return (os.path.abspath(path), *arguments)


def form_version() -> str:
    """The flavour and version of the FORM in use, such as "TFORM 5.0.2"."""
    return _form_version(form_command())


@functools.cache
def _form_version(command: tuple[str, ...]) -> str:
    try:
        answer = subprocess.run(
            [*command, "-v"], stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace", timeout=60
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise CovgenError(f"cannot start FORM as {shlex.join(command)}: {error}") from error
    if found := re.search(r"\bT?FORM \d[\w.-]*", answer.stdout):
        return found.group()
    raise CovgenError(f"{shlex.join(command)} does not answer like FORM: {(answer.stdout + answer.stderr)[:300]!r}")


def fingerprint() -> str:
    """A hash of all that a result depends on, apart from the job itself."""
    return f"{_source_hash()} {form_version()}"


@functools.cache
def _source_hash() -> str:
    from importlib.metadata import version

    digest = hashlib.sha256(repr([version(library) for library in ("sympy", "python-flint", "jinja2")]).encode())
    for root in (Path(__file__).resolve().parents[1], resource_folder("templates"), resource_folder("form_lib")):
        for folder, subfolders, names in os.walk(root):
            subfolders[:] = sorted(set(subfolders) - {"__pycache__", "_data"})
            for path in (Path(folder, name) for name in sorted(names) if not name.startswith(".")):
                digest.update(f"\0{path.relative_to(root)}\0".encode() + path.read_bytes())
    return digest.hexdigest()[:32]


def require_fingerprint(expected: str, who: str) -> None:
    """Refuse to compute for a run whose covgen or FORM is not the one here."""
    if fingerprint() != expected:
        raise CovgenError(
            f"{who} has another covgen, sympy or FORM ({fingerprint()}) than the run ({expected}). "
            "Install the same versions everywhere, and set the same $FORM."
        )
