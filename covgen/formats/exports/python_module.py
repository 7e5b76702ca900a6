"""A result as a Python module that needs only numpy and mpmath.

The module holds the source of covgen's own evaluator and the result's tables, so its numbers are those of `eval`.
"""

from __future__ import annotations

import ast
import inspect
import json
import sys
from types import ModuleType

from covgen import errors
from covgen.form.program import render
from covgen.formats.contents import Contents
from covgen.formats.table import summary
from covgen.formats.values import evaluation, point, rotation, tensors
from covgen.formats.values.program import compile_program
from covgen.integrals import numeric
from covgen.model.text import did_you_mean
from covgen.version import __version__

_LINE = 112


def _split_source(module: ModuleType) -> tuple[list[str], str]:
    """A module's imports from outside covgen, and all that follows its imports."""
    source = inspect.getsource(module)
    statements = ast.parse(source).body
    imports = [node for node in statements if isinstance(node, ast.Import | ast.ImportFrom)]
    foreign = [ast.unparse(node) for node in imports if not getattr(node, "module", "").startswith("covgen")]
    return foreign, "\n".join(source.split("\n")[(imports or statements[:1])[-1].end_lineno :]).strip()


def python_module(contents: Contents) -> str:
    parts = [_split_source(module) for module in (errors, numeric, point, tensors, rotation, evaluation)]
    imports = {"import difflib", "import json", "from collections.abc import Iterable"}
    imports.update(line for lines, _ in parts for line in lines)
    # Users' names occur only inside this string, and in the two below.
    tables = json.dumps(compile_program(contents), separators=(",", ":"))
    return render(
        "result.py.j2",
        version=__version__,
        description=ascii(f"{contents.title}: {summary(contents)}"),
        operators=[(ascii(entry.name), ascii(entry.operator)) for entry in contents.eft.entries],
        imports=sorted(imports, key=lambda line: (line.split()[1].split(".")[0] not in sys.stdlib_module_names, line)),
        sources=[inspect.getsource(did_you_mean).strip(), *(source for _, source in parts)],
        tables=[ascii(tables[start : start + _LINE]) for start in range(0, len(tables), _LINE)],
    )
