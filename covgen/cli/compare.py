"""`covgen compare`: a saved result against another program's."""

import click

from covgen.cli.main import DISAGREEMENT


@click.command()
@click.argument("result", type=click.Path())
@click.argument("other", type=click.Path())
@click.option("--names", type=click.Path(), help='A TOML file that maps the names of OTHER, as in Z1 = "2*lam".')
@click.option("--point", type=click.Path(), help="For WCxf: the parameter point at which OTHER was made.")
@click.option("--no-rotate", is_flag=True, help="For WCxf: OTHER is in the point's flavour basis, not in WCxf's.")
@click.option("--tolerance", type=float, default=1e-6, show_default=True, help="For WCxf: the relative tolerance.")
@click.option("--full", is_flag=True, help="Write out every difference, not only the first of each operator.")
def compare(
    result: str, other: str, names: str | None, point: str | None, no_rotate: bool, tolerance: float, full: bool
) -> None:
    """Compare the saved RESULT with OTHER, operator by operator.

    OTHER is MatchMakerEFT's MatchingResult.dat, Matchete's saved matching conditions, a WCxf file, or another result
    of covgen. It is parsed, never executed. The exit status is 3 if the two disagree.
    """
    from covgen.api.compare import compare

    comparison = compare(result, other, names, point, rotate=not no_rotate, tolerance=tolerance)
    click.echo(comparison.report(full))
    if not comparison.agrees:
        raise click.exceptions.Exit(DISAGREEMENT)
