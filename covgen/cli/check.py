"""`covgen check`: a model's validity, and the self-checks of its result."""

from typing import Any

import click

from covgen.cli.engine_options import engine_options
from covgen.cli.main import DISAGREEMENT
from covgen.cli.match import BASIS, DIMENSION, OFF_SHELL
from covgen.execution.settings import Settings


@click.command()
@click.argument("model")
@DIMENSION
@OFF_SHELL
@BASIS
@engine_options
def check(model: str, settings: Settings, **options: Any) -> None:
    """Check MODEL, then its result: Hermiticity, flavour symmetries, poles, and the dependence on mu.

    MODEL may also be a saved result (.json), which brings its own model and options. The exit status is 3 if a check
    fails.
    """
    from covgen.api import check as api

    checks = api.check(model, **options, **vars(settings))
    click.echo(str(checks))
    if not checks.passed:
        raise click.exceptions.Exit(DISAGREEMENT)
