"""`--scheduler` on a Dask of the test's own, on loopback, and the job scripts of `--cluster`."""

import contextlib
import json
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from execution import synthetic
from execution.servers import dask_on_loopback
from execution.synthetic import (
    TWO_STAGES,
    binomial_jobs,
    binomials,
    descendants,
    entries,
    is_alive,
    job,
    two_stages,
    wait_until,
)

from covgen.errors import CovgenError, InputError
from covgen.execution.cache import Cache
from covgen.execution.cluster_file import read_cluster_file
from covgen.execution.engine import Engine, Settings
from covgen.execution.workplace import workplace

pytest.importorskip("dask_jobqueue")


def test_results_errors_limits_and_programs(tmp_path):
    with dask_on_loopback(tmp_path) as (address, _, workers):
        settings = Settings(scheduler=address, cache=None, emit_form=tmp_path / "programs")
        assert two_stages(settings, tmp_path / "diary") == binomials(TWO_STAGES)
        assert len(list((tmp_path / "programs").iterdir())) == len(TWO_STAGES)
        hasty = Settings(scheduler=address, cache=None, time_limit=0.5)
        with pytest.raises(CovgenError, match="--time-limit"), Engine(hasty) as engine:
            engine.run([job(synthetic.endless)], "long")
        with Engine(Settings(scheduler=address, cache=None)) as engine:
            with pytest.raises(InputError, match="refused"):
                engine.run([job(synthetic.refuse)], "bad")
            texts = [str(n) for n in range(500)]
            assert engine.run([job(synthetic.echo, 0.002, text=text) for text in texts], "many") == texts
            scratch = json.loads(engine.run([job(synthetic.whereabouts)], "where")[0])["scratch"]
        assert scratch.startswith(str(tmp_path / "node"))
        assert [descendants(worker.pid) for worker in workers] == [[], []]
        assert not list((tmp_path / "node").glob("covgen-*"))


@pytest.mark.slow
def test_a_killed_worker_loses_no_finished_job(tmp_path):
    diary, gate, cache = tmp_path / "diary", tmp_path / "gate", tmp_path / "cache"
    gate.touch()
    with ThreadPoolExecutor() as threads, dask_on_loopback(tmp_path) as (address, _, workers):
        results = threads.submit(two_stages, Settings(scheduler=address, cache=cache), diary, gate)
        wait_until(lambda: entries(gate) and Cache(cache).usage()[0] == len(entries(diary)) >= 7)
        (victim,) = (w for w in workers if int(entries(gate)[0]) in [child.pid for child in descendants(w.pid)])
        children = descendants(victim.pid)
        gate.unlink()
        victim.kill()
        assert results.result(60) == binomials(TWO_STAGES)
        wait_until(lambda: not any(map(is_alive, children)))
    assert sorted(map(int, entries(diary))) == TWO_STAGES


@pytest.mark.slow
def test_a_lost_scheduler_is_an_error(tmp_path):
    gate = tmp_path / "gate"
    gate.touch()
    with ThreadPoolExecutor() as threads, dask_on_loopback(tmp_path) as (address, scheduler, _):
        results = threads.submit(two_stages, Settings(scheduler=address, cache=None), tmp_path / "diary", gate)
        wait_until(lambda: entries(gate))
        scheduler.kill()
        with pytest.raises(CovgenError, match="lost the connection"):
            results.result(100)


@pytest.mark.slow
def test_a_worker_with_another_form_is_refused(tmp_path, monkeypatch):
    with dask_on_loopback(tmp_path) as (address, _, _):
        monkeypatch.setattr("covgen.execution.toolchain.form_version", lambda: "FORM 3.0")
        with pytest.raises(CovgenError, match="a Dask worker has another covgen, sympy or FORM"):
            two_stages(Settings(scheduler=address, cache=None), tmp_path / "diary")


def test_bad_address():
    with (
        pytest.raises(InputError, match="not a usable address"),
        Engine(Settings(scheduler="x://127.0.0.1:1")) as engine,
    ):
        engine.run(binomial_jobs([1], unique="bad address"), "test")


def cluster_file(folder, system, more=""):
    path = folder / "cluster.toml"
    path.write_text(f'system = "{system}"\ncores = 4\nmemory = "8GiB"\nhost = "127.0.0.1"\n{more}')
    return path


QUEUED = 'queue = "long"\nwalltime = "02:00:00"\n'
SCRIPTS = {
    "slurm": (QUEUED, ["#SBATCH -p long", "#SBATCH --cpus-per-task=4", "#SBATCH --mem=8G", "#SBATCH -t 02:00:00"]),
    "pbs": (QUEUED, ["#PBS -q long", "#PBS -l select=1:ncpus=4:mem=8192MB", "#PBS -l walltime=02:00:00"]),
    "sge": (
        QUEUED + 'resource_spec = "h_vmem=2G"\njob_extra_directives = ["-pe smp 4"]',
        ["#$ -q long", "#$ -l h_rt=02:00:00", "#$ -l h_vmem=2G", "#$ -pe smp 4", "#$ -S /bin/bash"],
    ),
    "lsf": (
        'queue = "long"\nwalltime = "02:00"\nlsf_units = "mb"\nuse_stdin = true',
        ["#BSUB -q long", "#BSUB -n 4", '#BSUB -R "span[hosts=1]"', "#BSUB -M 8590", "#BSUB -W 02:00"],
    ),
    "htcondor": ('disk = "1GiB"', ["MY.DaskWorkerCores = 4", "should_transfer_files = YES", "Queue"]),
}


@pytest.mark.parametrize("system", SCRIPTS)
def test_job_scripts(system, tmp_path, monkeypatch):
    from covgen.execution.batch_cluster import BatchCluster

    monkeypatch.chdir(tmp_path)
    more, directives = SCRIPTS[system]
    description = read_cluster_file(cluster_file(tmp_path, system, more))
    with workplace.in_use(tmp_path / "scratch"), contextlib.closing(BatchCluster(description)) as cluster:
        cluster.start()
        script = cluster.dask.job_script()
        private = [path.parent.stat().st_mode & 0o777 for path in tmp_path.glob("*/covgen-credentials.sh")]
    assert set(directives) <= set(script.splitlines())
    assert re.search(r"dask_worker tls://127\.0\.0\.1:\d+ .*--nthreads 4 .*--no-dashboard", script)
    assert ("PRIVATE KEY" in script, private) == ((True, []) if system in ("slurm", "pbs") else (False, [0o700]))
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["cluster.toml"]


@pytest.mark.parametrize(
    ("system", "more", "message"),
    [
        ("torque", "", "system: must be one of"),
        ("slurm", "worker = 3", "worker: not a key for slurm; did you mean workers"),
        ("slurm", "workers = 0", "workers: must be a positive whole number"),
        ("slurm", "job_script_prologue = 'module load'", "must be a list of strings"),
        ("htcondor", "", "disk: missing"),
        ("slurm", "queue = long\n", "not valid TOML.*line 5"),
    ],
)
def test_bad_cluster_files(tmp_path, system, more, message):
    with pytest.raises(InputError, match=message), Engine(Settings(cluster=cluster_file(tmp_path, system, more))):
        pass
