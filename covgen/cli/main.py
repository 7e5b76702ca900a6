"""The `covgen` command: its subcommands, its messages and its exit status."""

import atexit
import gc
import importlib
import os
import sys
import warnings
from typing import Any

import click

from covgen.errors import CovgenError, CovgenWarning, InputError
from covgen.version import __version__

DISAGREEMENT = 3  # the exit status when `compare` or `check` finds one

# Each is imported only when it is used, which keeps the start short.
_COMMANDS = {
    "match": "match:match",
    "eval": "evaluate:evaluate",
    "export": "export:export",
    "universal": "universal:universal",
    "diagrams": "diagrams:diagrams",
    "rge": "rge:rge",
    "check": "check:check",
    "compare": "compare:compare",
    "examples": "examples:examples",
    "cache": "batch:cache",
    "collect": "batch:collect",
    "run-task": "batch:run_task",
}


def report(error: CovgenError) -> int:
    """Show an error, and return its exit status."""
    click.echo(f"covgen: error: {error}", err=True)
    return 2 if isinstance(error, InputError) else 1


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module, name = _COMMANDS[cmd_name].split(":")
        return getattr(importlib.import_module(f"covgen.cli.{module}"), name)

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("default", CovgenWarning)
            warnings.showwarning = lambda message, *_, **__: click.echo(f"covgen: warning: {message}", err=True)
            try:
                return super().invoke(ctx)
            except CovgenError as error:
                ctx.exit(report(error))


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(__version__, prog_name="covgen")
def cli() -> None:
    """Integrate out heavy particles at tree level and one loop, by covariant diagrams."""


def main() -> None:
    # The algebra makes millions of small objects and no cycles: searching them for garbage would take a third of a run.
    gc.set_threshold(1_000_000, 50, 100)
    try:
        try:
            cli(prog_name="covgen")
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        _leave(1)
    except SystemExit as stop:
        if not isinstance(stop.code, int):
            raise
        _leave(stop.code)


def _leave(status: int) -> None:
    """Exit without freeing those objects one by one, which takes a sixth of a run at dimension eight."""
    atexit._run_exitfuncs()
    sys.stderr.flush()
    os._exit(status)
