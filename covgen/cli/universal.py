"""`covgen universal`: model-independent master formulas."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from covgen.cli.engine_options import engine_options
from covgen.diagrams.selection import LOOP_CHOICES, MAX_DIMENSION, STATISTICS_CHOICES
from covgen.execution.settings import Settings

_SELECTION = (
    click.option(
        "--statistics",
        type=click.Choice(STATISTICS_CHOICES, case_sensitive=False),
        help="What every line is; `all` includes loops of mixed statistics.  [default: boson; all for a model]",
    ),
    click.option("--open-derivatives", is_flag=True, help="Add the insertions P·Z and Z†·P."),
    click.option(
        "--only",
        multiple=True,
        metavar="LOOP",
        help='This loop alone, such as "B U b Z P^3": lines (B, F heavy; b, f light) and insertions (U, Z, Zdag) in '
        "turn, then the number of P's (left out: all up to --dim). May be repeated.",
    ),
)


def selection_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options that choose the lines and insertions of a universal formula."""
    for option in reversed(_SELECTION):
        command = option(command)
    return command


@click.command()
@click.option(
    "--dim",
    type=int,
    default=6,
    show_default=True,
    help=f"The highest order, up to {MAX_DIMENSION}. Each P, U, Z and Z† counts 1.",
)
@click.option(
    "--loops",
    type=click.Choice(LOOP_CHOICES, case_sensitive=False),
    default="heavy",
    show_default=True,
    help="Loops of heavy lines only, of heavy and light lines, or both.",
)
@selection_options
@click.option("--degenerate", is_flag=True, help="All heavy masses are one M.")
@click.option("--output", "-o", type=click.Path(dir_okay=False, path_type=Path), help="A .json, .tex or .txt file.")
@engine_options
def universal(output: Path | None, statistics: str | None, settings: Settings, **options: Any) -> None:
    """Derive a model-independent master formula, on a minimal basis of traces."""
    from covgen.api import universal as api

    formula = api.universal(output=output, statistics=statistics or "boson", **options, **vars(settings))
    if output is None:
        click.echo(str(formula))
