"""FORM programs: rendered from templates, run as jobs, and written out to run alone."""

import functools
import hashlib
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from covgen.execution.job import Job
from covgen.execution.toolchain import form_version
from covgen.execution.workplace import workplace
from covgen.form.session import buffer_sizes, evaluate
from covgen.resources import resource_folder

if TYPE_CHECKING:
    import jinja2

__all__ = ["Program", "form_job", "form_version", "render", "run_program"]

_SEPARATOR = "\f"
_INCLUDE = re.compile(r"^[ \t]*#include[-+]?[ \t]+(\S+)[ \t]*$", re.MULTILINE | re.IGNORECASE)


@functools.cache
def _templates() -> "jinja2.Environment":
    import jinja2

    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(resource_folder("templates")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )


def render(template_name: str, /, **context: object) -> str:
    """Fill in a file of `templates/`. A line that holds only a block tag leaves nothing behind."""
    return _templates().get_template(template_name).render(context)


@dataclass(frozen=True)
class Program:
    """A FORM program in two parts, so that programs with the same prelude can share a FORM process.

    Attributes:
        prelude: declarations, tables, and `#include file.h` of files in `form_lib/`.
        body: statements, ending in `.sort`. Its local expressions and declarations are forgotten afterwards;
            its $-variables, preprocessor variables and procedures are not, so a body sets those that it reads.
        outputs: the names of the expressions to read.
    """

    prelude: str
    body: str
    outputs: tuple[str, ...]


def form_job(program: Program, cost: float = 0.01, label: str = "") -> Job:
    """The job whose result is that of `run_program`."""
    payload = _SEPARATOR.join((" ".join(program.outputs), program.prelude, program.body))
    return Job(f"{__name__}:{run_payload.__name__}", payload, cost, label)


def run_payload(payload: str) -> str:
    """The function behind `form_job`."""
    outputs, prelude, body = payload.split(_SEPARATOR, 2)
    return run_program(Program(prelude, body, tuple(outputs.split())))


def run_program(program: Program) -> str:
    """One line for each output: FORM's flat text, without white space. Any job may call this."""
    level = 0
    try:
        results, level = evaluate(program.prelude, program.body, program.outputs)
    finally:
        if workplace.kept_files is not None:
            text = standalone_text(program, level)
            stem = re.sub(r"[^A-Za-z0-9]+", "_", workplace.label).strip("_")[:60] or "program"
            workplace.kept_files[f"{stem}-{hashlib.sha256(text.encode()).hexdigest()[:10]}.frm"] = text
    return "\n".join(results)


def standalone_text(program: Program, level: int = 0) -> str:
    """The program as one file that plain `form` runs from any folder, printing the outputs."""
    setup = "".join(f"#: {name} {size}\n" for name, size in buffer_sizes(level).items())
    printing = f"Print {', '.join(program.outputs)};\n" if program.outputs else ""
    text = f"{program.prelude}\n.global\n{program.body}\n.sort\n{printing}.end\n"
    return f"{setup}#-\nOff statistics;\nFormat nospaces;\n{_with_library(text, ())}"


def _with_library(text: str, enclosing: tuple[str, ...]) -> str:
    """Put the files of `form_lib/` in the place of their `#include`."""

    def contents(include: re.Match[str]) -> str:
        name = include[1]
        path = resource_folder("form_lib") / name
        if name in enclosing or not path.is_file():
            return include[0]
        return f"* form_lib/{name}\n{_with_library(path.read_text(encoding='utf-8'), (*enclosing, name))}"

    return _INCLUDE.sub(contents, text)
