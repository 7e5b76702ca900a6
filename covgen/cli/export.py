"""`covgen export`: a saved result in another format."""

import click


@click.command()
@click.argument("result", type=click.Path())
@click.option("-o", "--output", type=click.Path(), help="Write .tex, .html, .m, .py, .toml, .txt or .json.")
def export(result: str, output: str | None) -> None:
    """Print the saved RESULT as a table, or write it in the format that the ending of -o names."""
    from covgen.formats.result import load_result

    loaded = load_result(result)
    if output is None:
        click.echo(loaded)
    else:
        loaded.save(output)
