"""`covgen rge`: one-loop beta functions."""

from typing import Any

import click

from covgen.cli.engine_options import engine_options
from covgen.cli.match import BASIS
from covgen.execution.settings import Settings


@click.command()
@click.argument("model")
@click.option("--dim", type=int, help="The highest operator dimension.  [default: the highest in the model]")
@BASIS
@click.option("--output", "-o", type=click.Path(dir_okay=False), help="A .json, .txt, .tex, .html, .m or .py file.")
@engine_options
def rge(model: str, output: str | None, settings: Settings, **options: Any) -> None:
    """Derive the one-loop beta functions of MODEL, with all its fields active. Try SM or SMEFT."""
    from covgen.api import rge as api
    from covgen.formats.endings import ending_of

    if output:
        ending_of(output)
    result = api.rge(model, **options, **vars(settings))
    if output:
        result.save(output)
    else:
        click.echo(str(result))
