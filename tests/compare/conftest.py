import pytest
from click.testing import CliRunner

from covgen.cli.main import cli


@pytest.fixture
def written(tmp_path):
    """Puts a text in a file, and gives its path."""

    def write(text, name="other.dat"):
        path = tmp_path / name
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture
def command():
    return lambda *arguments: CliRunner().invoke(cli, ["compare", *map(str, arguments)])
