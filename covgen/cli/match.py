"""`covgen match`: from models to their effective theories."""

from pathlib import Path
from typing import Any

import click

from covgen.cli.engine_options import engine_options
from covgen.cli.main import report
from covgen.errors import CovgenError, InputError
from covgen.execution.engine import RunStoppedError
from covgen.execution.settings import Settings
from covgen.files import make_folder

_PLACEHOLDER = "{model}"
DIMENSION = click.option("--dim", type=int, default=6, show_default=True, help="The highest operator dimension.")
OFF_SHELL = click.option("--off-shell", is_flag=True, help="Make no field redefinition, not even a rescaling.")
BASIS = click.option(
    "--basis", metavar="NAME_OR_FILE", help="warsaw, auto, or a file of operators.  [default: warsaw where it applies]"
)


@click.command()
@click.argument("models", nargs=-1, required=True, metavar="MODEL...")
@DIMENSION
@click.option(
    "--loops",
    type=click.Choice(["all", "heavy", "mixed", "none"], case_sensitive=False),
    default="all",
    show_default=True,
    help="Loops of heavy lines only, of heavy and light lines, both, or the tree level alone.",
)
@OFF_SHELL
@BASIS
@click.option("--select", multiple=True, help='Only this basis operator, or fields such as "H^4 D^4". May be repeated.')
@click.option(
    "--scheme",
    type=click.Choice(["standard", "scalar"], case_sensitive=False),
    default="standard",
    show_default=True,
    help="How four-fermion tensor operators continue to d dimensions: as written (arXiv:2211.09144), or as their "
    "Fierz form in scalar operators (as in the leptoquark results of Matchete 0.3.0).",
)
@click.option("--breakdown", is_flag=True, help="Also split each coefficient by the fields in the loop; off shell.")
@click.option(
    "--output",
    "-o",
    help="A .json, .txt, .tex, .html, .m, .py or .toml file. For several models, a folder or a name with {model}.",
)
@engine_options
def match(models: tuple[str, ...], output: str | None, settings: Settings, **options: Any) -> None:
    """Integrate out the heavy fields of each MODEL: a file, or the name of an example."""
    from covgen.api import match as api

    failures: dict[str, int] = {}
    for model, path in zip(models, _outputs(models, output)):
        try:
            result = api.match(model, **options, **vars(settings))
            if path:
                result.save(path)
            else:
                click.echo(str(result))
        except RunStoppedError as stop:
            if settings.job_array and not settings.dry_run:
                raise
            click.echo(str(stop))
        except CovgenError as error:
            failures[model] = report(error)
    if failures and len(models) > 1:
        click.echo(f"covgen: {len(failures)} of {len(models)} models failed: {', '.join(failures)}", err=True)
    if failures:
        raise SystemExit(min(failures.values()))


def _outputs(models: tuple[str, ...], output: str | None) -> list[Path | None]:
    """One file for each model, checked before any work is done."""
    from covgen.formats.endings import ending_of

    if output is None:
        return [None] * len(models)
    if _PLACEHOLDER not in output and (
        output.endswith("/") or Path(output).is_dir() or (len(models) > 1 and not Path(output).suffix)
    ):
        output = str(make_folder(Path(output)) / f"{_PLACEHOLDER}.json")
    paths = [Path(output.replace(_PLACEHOLDER, Path(model).stem)) for model in models]
    for number, (model, path) in enumerate(zip(models, paths)):
        ending_of(path)
        if path in paths[:number]:
            raise InputError(
                f"{path}: two models would be written to this file; "
                f"give a folder or {_PLACEHOLDER}, and models of different names"
            )
        if any(path.resolve() == Path(other).resolve() for other in models):
            raise InputError(f"{path}: the result of {model} would overwrite a model")
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist")
    return list(paths)
