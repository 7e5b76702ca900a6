"""`covgen diagrams`: list or draw covariant diagrams."""

from pathlib import Path
from typing import Any

import click

from covgen.cli.universal import selection_options
from covgen.diagrams.selection import DEFAULT_LISTED, LOOP_CHOICES

_COUNT = click.IntRange(min=0)


@click.command()
@click.argument("model", required=False)
@click.option("--dim", type=int, default=6, show_default=True, help="The highest dimension of the operators.")
@click.option(
    "--loops",
    type=click.Choice(LOOP_CHOICES, case_sensitive=False),
    help="Loops of heavy lines only, of heavy and light lines, or both.  [default: heavy; all for a model]",
)
@selection_options
@click.option("--light-masses", is_flag=True, help="Show light masses as insertions of their own.")
@click.option("--order", type=_COUNT, metavar="N", help="Only diagrams with N P's and other insertions in all.")
@click.option("--derivatives", type=_COUNT, metavar="N", help="Only diagrams with N P's.")
@click.option("--keep-squares", is_flag=True, help="Also the diagrams with P², which are not needed.")
@click.option("--limit", type=int, default=DEFAULT_LISTED, show_default=True, help="The most diagrams to show.")
@click.option("--output", "-o", type=click.Path(dir_okay=False, path_type=Path), help="A .svg, .tex or .txt file.")
def diagrams(output: Path | None, **options: Any) -> None:
    """List or draw the covariant diagrams of MODEL, or without one those of `covgen universal`."""
    from covgen.api import diagrams as api
    from covgen.formats.drawing import ENDINGS
    from covgen.formats.formula import check_output

    if output is None:
        click.echo(str(api.diagrams(**options)))
    else:
        check_output(output, ENDINGS)
        api.diagrams(**options).save(output)
