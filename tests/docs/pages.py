"""The blocks of a Markdown page, and how to run them as a reader would.

`sh` and `python` blocks run in order in one folder, the latter in one namespace. A `console` block holds commands after
`$ `, each with its output. A comment on the line before a block, which readers do not see, changes that:

    <!-- not run: REASON -->                            it needs a cluster, a foreign file, the installation or hours
    <!-- run after the first line, which installs -->
    <!-- file: NAME -->                                 save the block under this name
    <!-- status: N -->                                  the commands end with this exit status
    <!-- output -->                                     the block that ran last printed this; `...` stands for any lines

A block inside a comment runs like any other.
"""

import contextlib
import io
import json
import os
import re
import subprocess
import sysconfig
import tomllib
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

_BLOCK = re.compile(r"^(?:<!-- ([^\n]*) -->\n)?```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
_MARKS = ("", "not run", "run after the first line, which installs", "file", "status", "output")


class Block(NamedTuple):
    place: str
    language: str
    text: str
    mark: str
    argument: str


def blocks(page):
    text = page.read_text(encoding="utf-8")
    for found in _BLOCK.finditer(text):
        mark, _, argument = (found[1] or "").partition(": ")
        line = text.count("\n", 0, found.start(3))
        assert mark in _MARKS, f"{page.name}:{line}: unknown mark {mark!r}"
        yield Block(f"{page.name}:{line}", found[2], found[3], mark, argument)


def prose(page):
    return _BLOCK.sub("", page.read_text(encoding="utf-8"))


def shows(excerpt, printed):
    """Whether whole lines of `printed` are those of `excerpt`, with any lines where it has `...`."""
    lines = [r"(?:.*\n)*?" if line.strip() == "..." else re.escape(line) + r" *\n" for line in excerpt.splitlines()]
    return re.search("(?m)^" + "".join(lines), printed) is not None


def run_page(page):
    """Run the blocks of a page in the working directory."""
    namespace, printed = {}, ""
    for block in blocks(page):
        if block.language in ("toml", "json"):
            (tomllib.loads if block.language == "toml" else json.loads)(block.text)
        if block.mark == "not run":
            continue
        if block.mark == "file":
            Path(block.argument).write_text(block.text, encoding="utf-8")
        elif block.mark == "output":
            assert shows(block.text, printed), f"{block.place}: the output is\n{printed}"
        elif block.language == "sh":
            printed = _shell(block.text.partition("\n")[2] if block.mark.startswith("run") else block.text, block)
        elif block.language == "console":
            for command, _, shown in (step.partition("\n") for step in re.split(r"(?m)^\$ ", block.text)[1:]):
                printed = _shell(command, block)
                assert shows(shown, printed), f"{block.place}: the output of `{command}` is\n{printed}"
        elif block.language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as stream:
                exec(compile(block.text, block.place, "exec"), namespace)
            printed = stream.getvalue()


def _shell(script, block):
    environment = os.environ | {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    run = subprocess.run(
        ["sh", "-ec", script], env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8"
    )
    status = int(block.argument) if block.mark == "status" else 0
    assert run.returncode == status, f"{block.place}: exit status {run.returncode}\n{run.stdout}"
    return run.stdout
