"""The options that say how and where a command's jobs run."""

import dataclasses
import functools
import json
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from covgen.execution.engine import RunStoppedError
from covgen.execution.settings import ARRAY_SYSTEMS, Settings
from covgen.files import make_folder, write_atomically


class _Quantity(click.ParamType):
    """A positive number with a unit."""

    def __init__(self, name: str, units: dict[str, int], examples: str, kind: type) -> None:
        self.name, self._units, self._examples, self._kind = name, units, examples, kind

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        found = re.fullmatch(r"(\d{1,18}(?:\.\d+)?) *([a-z]*)", str(value).strip().lower())
        if found and (amount := self._kind(float(found[1]) * self._units.get(found[2], 0))):
            return amount
        return self.fail(f"{value!r} is not a {self.name} such as {self._examples}", param, ctx)


_DURATION = _Quantity("duration", {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}, "90s, 30min or 2h", float)
_SIZE = _Quantity(
    "size",
    {
        prefix + ending: base**power
        for power, prefix in enumerate("kmgt", start=1)
        for ending, base in (("", 1024), ("ib", 1024), ("b", 1000))
    },
    "500MB or 4GB",
    int,
)
FOLDER = click.Path(file_okay=False, path_type=Path)
_FILE = click.Path(dir_okay=False, path_type=Path)
_POSITIVE = click.IntRange(min=1)

_OPTIONS = (
    click.option("--jobs", "-j", type=_POSITIVE, metavar="N", help="Local processes.  [default: all allocated cores]"),
    click.option("--cache", type=FOLDER, metavar="DIR", help="The cache of finished jobs.  [default: ~/.cache/covgen]"),
    click.option("--no-cache", is_flag=True, help="Neither read nor write a cache."),
    click.option("--emit-form", type=FOLDER, metavar="DIR", help="Keep the FORM programs; each runs alone."),
    click.option("--dry-run", is_flag=True, help="Print the number and size of the jobs, and stop."),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler."),
    click.option("--cluster", type=_FILE, help="Start Dask workers through the batch system that this file describes."),
    click.option("--job-array", type=FOLDER, metavar="DIR", help="Write the unfinished jobs as a batch job array."),
    click.option(
        "--array-system",
        type=click.Choice(ARRAY_SYSTEMS, case_sensitive=False),
        help=f"The batch system of the job array.  [default: {Settings.array_system}]",
    ),
    click.option(
        "--array-tasks",
        type=_POSITIVE,
        metavar="N",
        help=f"The most tasks in a job array.  [default: {Settings.array_tasks}]",
    ),
    click.option("--time-limit", type=_DURATION, help="The time that one job may take, such as 30min."),
    click.option("--memory-limit", type=_SIZE, help="The memory that one job may take, such as 4GB."),
    click.option("--scratch", type=FOLDER, metavar="DIR", help="The folder for temporary files.  [default: $TMPDIR]"),
    click.option(
        "--small-stage",
        type=click.FloatRange(min=0),
        metavar="SECONDS",
        help="Compute a stage on the spot if it is estimated at less than this.",
    ),
    click.option("--timings", type=_FILE, help="Write the time of every stage and job to this JSON file."),
    click.option("--progress/--no-progress", default=True, help="Whether long stages report to standard error."),
)


def engine_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options to a command, which receives them as one argument, `settings`.

    A dry run and the writing of a job array end the command with their message and status 0.
    """

    @functools.wraps(command)
    def with_settings(*arguments: Any, no_cache: bool, **options: Any) -> Any:
        given = {field.name: options.pop(field.name) for field in dataclasses.fields(Settings)}
        given = {name: value for name, value in given.items() if value is not None}
        if no_cache and "cache" in given:
            raise click.UsageError("--cache and --no-cache exclude each other")
        if "job_array" not in given and given.keys() & {"array_system", "array_tasks"}:
            raise click.UsageError("--array-system and --array-tasks need --job-array DIR")
        settings = Settings(**given, **({"cache": None} if no_cache else {}))  # type: ignore[arg-type]
        if settings.job_array and not settings.dry_run:
            _record_command(settings.job_array)
        try:
            return command(*arguments, settings=settings, **options)
        except RunStoppedError as stop:
            click.echo(str(stop))
            return None

    for option in reversed(_OPTIONS):
        with_settings = option(with_settings)
    return with_settings


def _record_command(folder: Path) -> None:
    """Keep the command line for `covgen collect`, unless it is that command which runs."""
    from covgen.execution.job_array import COMMAND_FILE

    if any(argument.startswith("--job-array") for argument in sys.argv):
        record = {"folder": os.getcwd(), "arguments": sys.argv[1:]}
        write_atomically(make_folder(folder) / COMMAND_FILE, json.dumps(record, indent=1) + "\n")
