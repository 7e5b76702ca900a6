"""Whole commands that are stopped, killed, or run side by side."""

import signal

import pytest
from execution.synthetic import (
    TWO_STAGES,
    binomials,
    command,
    descendants,
    entries,
    forms_below,
    is_alive,
    started,
    wait_until,
)

from covgen.execution.cache import Cache


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda number: number.name)
def test_a_stopped_run_leaves_nothing_and_resumes(tmp_path, number, workers):
    diary, gate, cache, scratch = (tmp_path / name for name in ("diary", "gate", "cache", "scratch"))
    arguments = ["run", "--diary", diary, "--gate", gate, "--cache", cache, "--scratch", scratch, "--jobs", workers]
    gate.touch()
    # A shell's background job would inherit an ignored SIGINT.
    with started(*arguments, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        wait_until(lambda: entries(gate) and Cache(cache).usage()[0] == 8 and forms_below(process.pid))
        children = descendants(process.pid)
        process.send_signal(number)
        assert process.wait(30) != 0
        try:
            wait_until(lambda: not any(map(is_alive, children)), seconds=10)
        finally:
            for child in filter(is_alive, children):
                child.kill()
    if (number, workers) != (signal.SIGKILL, 1):  # Then nobody is left to remove the files.
        assert list(scratch.iterdir()) == []
    gate.unlink()
    assert command(*arguments)[1].split() == binomials(TWO_STAGES)
    assert sorted(map(int, entries(diary))) == TWO_STAGES


def test_a_command_takes_what_another_finishes_meanwhile(tmp_path):
    diary, cache = tmp_path / "diary", tmp_path / "cache"
    arguments = ["run", "--diary", diary, "--cache", cache, "--jobs", 1, "--sleep", 0.1]
    with started(*arguments) as first:
        wait_until(lambda: entries(diary))
        first.send_signal(signal.SIGSTOP)
        second = command(*arguments)
        first.send_signal(signal.SIGCONT)
        assert first.communicate(timeout=60)[0].split() == second[1].split() == binomials(TWO_STAGES)
    # Only the job that the first had in hand may have run twice.
    assert len(entries(diary)) <= len(TWO_STAGES) + 1


def test_two_commands_write_one_cache_at_once(tmp_path):
    arguments = ["run", "--diary", tmp_path / "diary", "--cache", tmp_path / "cache", "--jobs", 2, "--sleep", 0.03]
    with started(*arguments) as first, started(*arguments) as second:
        assert first.communicate(timeout=60)[0].split() == binomials(TWO_STAGES)
        assert second.communicate(timeout=60)[0].split() == binomials(TWO_STAGES)
    (tmp_path / "diary").unlink()
    assert command(*arguments)[1].split() == binomials(TWO_STAGES)
    assert entries(tmp_path / "diary") == []
