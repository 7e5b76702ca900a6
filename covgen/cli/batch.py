"""The commands around long runs: `cache`, `collect` and `run-task`."""

import contextlib
from pathlib import Path

import click

from covgen.cli.engine_options import FOLDER
from covgen.errors import InputError
from covgen.execution.cache import Cache
from covgen.execution.engine import exiting_on_termination
from covgen.execution.progress import counted, format_bytes
from covgen.execution.settings import default_cache_folder

_cache_option = click.option(
    "--cache", "folder", type=FOLDER, default=default_cache_folder, metavar="DIR", help="The cache, if not the default."
)


@click.group()
def cache() -> None:
    """Show or clear the cache of finished jobs."""


@cache.command()
@_cache_option
def show(folder: Path) -> None:
    """Print where the cache is and how much it holds."""
    click.echo(f"{folder}: {_contents(Cache(folder))}")


@cache.command()
@_cache_option
def clear(folder: Path) -> None:
    """Remove all finished jobs from the cache."""
    contents = _contents(Cache(folder))
    Cache(folder).clear()
    click.echo(f"{folder}: removed {contents}")


def _contents(finished: Cache) -> str:
    entries, size = finished.usage()
    return f"{counted(entries, 'result')}, {format_bytes(size)}"


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.pass_context
def collect(context: click.Context, folder: Path) -> None:
    """Collect the results of a job array, and go on with its run.

    It names what is missing. If the run has a further large stage, it writes that as the next array.
    """
    from covgen.execution.job_array import COMMAND_FILE, read_record

    if not (folder / COMMAND_FILE).exists():
        raise InputError(f"{folder}: no command has written a job array here; give the folder of --job-array")
    started_in, arguments = read_record(folder / COMMAND_FILE, "folder", "arguments")
    if not Path(started_in).is_dir():
        raise InputError(f"{folder / COMMAND_FILE}: the run was started in {started_in}, which no longer exists")
    root = context.find_root()
    # The last --job-array counts, so the folder may have been moved.
    arguments = [*arguments, f"--job-array={folder.absolute()}"]
    with contextlib.chdir(started_in), root.command.make_context(root.info_name, arguments) as again:
        root.command.invoke(again)


@click.command("run-task")
@click.argument("task", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def run_task(task: Path) -> None:
    """Run one task of a job array. The array's submit file calls this."""
    from covgen.execution import job_array

    with exiting_on_termination():
        job_array.run_task(task)
