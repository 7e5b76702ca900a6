import click
import pytest
from click.testing import CliRunner
from execution.synthetic import cli

from covgen.cli.engine_options import engine_options
from covgen.execution.engine import Settings


@click.command()
@engine_options
def settings_of(settings):
    return settings


def parse(line):
    return settings_of.main(line.split(), standalone_mode=False)


def test_options_become_settings():
    assert parse("") == Settings()
    assert parse("--jobs 3 --no-cache --time-limit 1.5h --memory-limit 4GB --no-progress") == Settings(
        jobs=3, cache=None, time_limit=5400, memory_limit=4 * 10**9, progress=False
    )
    assert parse("--memory-limit 2G --time-limit 7").limits == (7, 2**31)


@pytest.mark.parametrize(
    "line",
    ["--jobs 0", "--cache x --no-cache", "--time-limit soon", "--time-limit 0", "--memory-limit 4", "--array-tasks 3"],
)
def test_bad_options(line):
    with pytest.raises(click.UsageError):
        parse(line)


def test_dry_run_then_cache_commands(tmp_path):
    def output(*arguments):
        result = CliRunner().invoke(cli, [*arguments, "--cache", str(tmp_path / "cache")])
        assert result.exit_code == 0
        return result.output

    run = ("run", "--diary", str(tmp_path / "diary"))
    assert "first: 9 jobs, 0 cached, 9 to run" in output(*run, "--dry-run", "--small-stage", "0")
    assert ": 0 results, 0 B" in output("cache", "show")
    output(*run)
    assert ": 12 results" in output("cache", "show")
    assert "removed 12 results" in output("cache", "clear")
    assert ": 0 results" in output("cache", "show")
