"""`--cluster` and the job array on a real Slurm."""

import contextlib
import http.client
import re
import shutil
import signal
import subprocess

import psutil
import pytest
from execution.servers import slurm, slurm_on_loopback, wait_for_empty_queue
from execution.synthetic import TWO_STAGES, binomials, command, entries, is_alive, started, wait_until

from covgen.execution.cache import Cache

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("batch_system")]


@pytest.fixture(scope="module")
def batch_system():
    pytest.importorskip("dask_jobqueue")
    with slurm_on_loopback():
        yield


def on_cluster(folder, workers):
    (folder / "node").mkdir()
    (folder / "cluster.toml").write_text(f"""
        system = "slurm"
        workers = {workers}
        cores = 1
        memory = "1GB"
        host = "127.0.0.1"
        worker_extra_args = ["--host", "127.0.0.1"]
        job_script_prologue = ["export COVGEN_SCRATCH={folder}/node"]
        log_directory = "logs"
        local_directory = "dask"
    """)
    return ["--cluster", "cluster.toml", "--cache", "cache", "--scratch", "scratch"]


def submit_as_told(message):
    subprocess.run(re.search(r"\(cd .*\)", message)[0], shell=True, check=True, capture_output=True)
    wait_for_empty_queue()


def test_cluster(tmp_path):
    status, output, errors = command("run", "--diary", tmp_path / "diary", *on_cluster(tmp_path, 2), cwd=tmp_path)
    assert (status, output.split()) == (0, binomials(TWO_STAGES)), errors
    assert "Traceback" not in errors
    wait_for_empty_queue()
    assert [*(tmp_path / "scratch").iterdir(), *(tmp_path / "node").iterdir()] == []


def test_cluster_is_private_and_sigterm_leaves_nothing(tmp_path):
    gate = tmp_path / "gate"
    gate.touch()
    arguments = ["run", "--diary", tmp_path / "diary", "--gate", gate, *on_cluster(tmp_path, workers=3)]
    with started(*arguments, cwd=tmp_path) as process:
        runner = psutil.Process(int(wait_until(lambda: entries(gate))[0]))
        assert "PENDING" in slurm("squeue", "--noheader", "--format=%T")
        for server in (psutil.Process(process.pid), runner.parent()):
            addresses = [link.laddr for link in server.net_connections() if link.status == psutil.CONN_LISTEN]
            assert {address.ip for address in addresses} == {"127.0.0.1"}
            assert {status_page(address.port) for address in addresses} == {"hangs up", 404}
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 128 + signal.SIGTERM
    wait_for_empty_queue()
    assert not is_alive(runner)
    assert [*(tmp_path / "scratch").iterdir(), *(tmp_path / "node").iterdir()] == []


def status_page(port):
    """The status with which one of the run's own ports answers a browser."""
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=10)) as connection:
        try:
            connection.request("GET", "/health")
            return connection.getresponse().status
        except ConnectionError:
            return "hangs up"


def test_a_batch_job_that_ends_is_replaced(tmp_path):
    gate = tmp_path / "gate"
    gate.touch()
    with started("run", "--diary", tmp_path / "diary", "--gate", gate, *on_cluster(tmp_path, 1), cwd=tmp_path) as run:
        wait_until(lambda: entries(gate) and Cache(tmp_path / "cache").usage()[0] == len(entries(tmp_path / "diary")))
        finished = entries(tmp_path / "diary")
        gate.unlink()
        slurm("scancel", "--partition=main")
        assert run.communicate(timeout=120)[0].split() == binomials(TWO_STAGES)
    assert finished and all(entries(tmp_path / "diary").count(entry) == 1 for entry in finished)
    wait_for_empty_queue()


def test_a_refused_submission_is_reported_and_cancels_the_rest(tmp_path, monkeypatch):
    # The first submission is held in the queue; the others name a partition that does not exist.
    choice = "mkdir first && option=--hold || option=--partition=none"
    (tmp_path / "sbatch").write_text(f'#!/bin/sh\n{choice}\nexec {shutil.which("sbatch")} $option "$@"\n')
    (tmp_path / "sbatch").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    status, _, errors = command("run", "--diary", "diary", *on_cluster(tmp_path, 3), cwd=tmp_path)
    assert slurm("squeue", "--noheader") == ""
    assert status == 1 and "invalid partition" in errors.lower() and "Traceback" not in errors


def test_job_array(tmp_path):
    folder = tmp_path / "my array"
    options = ["--job-array", folder, "--array-tasks", 2, "--small-stage", 0, "--cache", tmp_path / "cache"]
    submit_as_told(command("run", "--diary", tmp_path / "diary", *options)[1])
    (folder / "stage-1" / "task-1.results").unlink()
    status, _, errors = command("collect", folder)
    assert status == 1 and "missing 4 jobs, of task 1" in errors
    submit_as_told(errors)
    submit_as_told(command("collect", folder)[1])
    assert command("collect", folder)[1].split() == binomials(TWO_STAGES)
