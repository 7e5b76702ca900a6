"""`covgen match` gives the same file wherever its jobs run."""

import json
import os
import subprocess

import pytest
from execution.servers import dask_on_loopback
from execution.synthetic import command, started, wait_until

from covgen.execution.cache import Cache
from covgen.execution.job_array import run_task
from covgen.execution.toolchain import form_command
from covgen.resources import resource_folder

MATCH = ["match", resource_folder("examples") / "triplet_bosonic.toml", "-o", "result.json"]


@pytest.fixture(autouse=True)
def unequal_processes(monkeypatch):
    """A job must not depend on the order of a set, or no other process could find it in the cache."""
    monkeypatch.setenv("PYTHONHASHSEED", "random")


def covgen(folder, *arguments):
    status, output, errors = command(*arguments, module="covgen", cwd=folder)
    assert status == 0, errors
    return output


def match(folder, *options):
    """The text of the result, and the number of jobs that were computed for it."""
    covgen(folder, *MATCH, "--timings", "timings.json", *options)
    stages = json.loads((folder / "timings.json").read_text())["stages"]
    return (folder / "result.json").read_text(), sum(len(stage["jobs"]) for stage in stages)


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    return match(tmp_path_factory.mktemp("alone"), "--jobs", 1, "--no-cache")


def test_many_jobs_and_a_warm_cache(tmp_path, alone):
    assert match(tmp_path, "--jobs", 3, "--small-stage", 0, "--cache", "cache")[0] == alone[0]
    assert match(tmp_path, "--cache", "cache") == (alone[0], 0)


@pytest.mark.slow
def test_dask(tmp_path, alone):
    pytest.importorskip("distributed")
    with dask_on_loopback(tmp_path) as (address, _, _):
        assert match(tmp_path, "--scheduler", address, "--small-stage", 0, "--no-cache") == alone


@pytest.mark.slow
def test_job_array(tmp_path, alone):
    options = ["--job-array", "array", "--array-tasks", 2, "--small-stage", 0, "--cache", "cache"]
    output = covgen(tmp_path, *MATCH, *options)
    stages = 0
    while "covgen collect" in output and stages < 20:
        stages += 1
        for task in (tmp_path / "array" / f"stage-{stages}").glob("task-*.json"):
            run_task(task)
        output = covgen(tmp_path, "collect", "array")
    assert stages > 1
    assert (tmp_path / "result.json").read_text() == alone[0]


@pytest.mark.slow
def test_resuming_after_a_kill(tmp_path, alone):
    cache = Cache(tmp_path / "cache")
    with started(*MATCH, "--cache", "cache", "--scratch", "scratch", module="covgen", cwd=tmp_path) as process:
        wait_until(lambda: cache.usage()[0] >= 5)
        process.kill()
    finished = cache.usage()[0]
    result, computed = match(tmp_path, "--cache", "cache")
    assert result == alone[0]
    assert 0 < computed <= alone[1] - finished


@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/usr/bin/form"), reason="the system has no FORM")
def test_the_systems_form(tmp_path, alone, monkeypatch):
    monkeypatch.setenv("FORM", "/usr/bin/form")
    assert json.loads(match(tmp_path, "--no-cache")[0])["terms"] == json.loads(alone[0])["terms"]


@pytest.mark.slow
def test_emitted_programs_run_alone(tmp_path, alone):
    assert match(tmp_path, "--emit-form", "programs")[0] == alone[0]
    programs = list((tmp_path / "programs").iterdir())
    statuses = {
        subprocess.run([*form_command(), path], capture_output=True, cwd=tmp_path).returncode for path in programs
    }
    assert statuses == {0}
