"""`covgen examples`: list the example models, or copy one as a start."""

from pathlib import Path

import click

from covgen.errors import InputError
from covgen.files import make_folder, write_atomically
from covgen.model.catalogue import example_files, example_models
from covgen.model.text import did_you_mean, read_toml


@click.command()
@click.argument("name", required=False)
@click.argument("folder", type=click.Path(path_type=Path), default=".")
@click.option("--force", is_flag=True, help="Replace files of the same name.")
def examples(name: str | None, folder: Path, force: bool) -> None:
    """List the example models, or copy the example NAME with its parameter point into FOLDER."""
    models = example_models()
    if name is None:
        width = max(map(len, models))
        for example, path in models.items():
            click.echo(f"{example:{width}}  {read_toml(path)['name']}")
        return
    name = name.removesuffix(".toml")
    if name not in models:
        raise InputError(
            f"no example is named {name!r}{did_you_mean(name, models) or '; `covgen examples` lists them'}"
        )
    copies = {folder / path.name: path.read_bytes() for path in example_files(name)}
    for target, content in copies.items():
        if not force and target.exists() and not (target.is_file() and target.read_bytes() == content):
            raise InputError(f"{target}: exists already and differs; name another folder, or pass --force")
    make_folder(folder)
    for target, content in copies.items():
        write_atomically(target, content)
        click.echo(target)
