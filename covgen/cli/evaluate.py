"""`covgen eval`: a saved result at a parameter point."""

import click


@click.command("eval")
@click.argument("result", type=click.Path())
@click.argument("point", type=click.Path())
@click.option("--part", type=click.Choice(["all", "tree", "loop"]), default="all", help="The order to evaluate.")
@click.option("--no-rotate", is_flag=True, help="Keep the point's flavour basis, in place of WCxf's.")
@click.option(
    "-o", "--output", type=click.Path(), help="Write .json, .yaml, or .toml (a point for the next threshold)."
)
def evaluate(result: str, point: str, part: str, no_rotate: bool, output: str | None) -> None:
    """Evaluate the saved RESULT at POINT, a JSON or TOML file with each parameter and mu.

    A result in the Warsaw basis gives WCxf. Without -o, the JSON goes to standard output.
    """
    from covgen.api.evaluate import evaluate

    values = evaluate(result, point, part, not no_rotate)
    if output is None:
        click.echo(values.to_json(), nl=False)
    else:
        values.save(output)
