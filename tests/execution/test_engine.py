import json
import os
import random
import sys
import threading

import pytest
from execution import synthetic
from execution.synthetic import binomial_jobs, binomials, descendants, entries, job

from covgen.errors import CovgenError, InputError
from covgen.execution import progress, stage
from covgen.execution.engine import Engine, RunStoppedError, Settings
from covgen.execution.settings import allocated_cores


def run(jobs, /, **settings):
    with Engine(Settings(**{"cache": None, **settings})) as engine:
        return engine.run(jobs, "test")


def places(jobs, /, **settings):
    return [json.loads(result) for result in run(jobs, **settings)]


@pytest.mark.parametrize("workers", [1, 3])
def test_results_come_in_job_order(workers, monkeypatch):
    monkeypatch.setattr(stage, "RESULTS_IN_MEMORY", 500)
    generator = random.Random(1)
    texts = ["λ\n" * generator.randrange(40) + str(generator.randrange(50)) for _ in range(400)] + ["", "x" * 10**6]
    jobs = [job(synthetic.echo, generator.choice([0, 0.001, 0.1]), text=text) for text in texts]
    assert run(jobs, jobs=workers) == texts
    assert run([], jobs=workers) == []


def test_largest_jobs_run_first_and_equal_jobs_once(tmp_path):
    jobs = [job(synthetic.central_binomial, n, n=n, diary=tmp_path / "diary") for n in (2, 5, 3, 5)]
    assert run(jobs, jobs=1) == binomials([2, 5, 3, 5])
    assert entries(tmp_path / "diary") == ["5", "3", "2"]


def test_workers_last_from_stage_to_stage_and_leave_nothing(tmp_path):
    before = descendants()
    jobs = [job(synthetic.whereabouts, n=n) for n in range(6)]
    with Engine(Settings(jobs=2, cache=None, scratch=tmp_path)) as engine:
        # The live FORM of this process must survive the fork.
        assert engine.run(binomial_jobs([3]), "alone") == ["20"]
        first, second = ([json.loads(result) for result in engine.run(jobs, "where")] for _ in range(2))
        assert engine.run(binomial_jobs(range(9)), "many") == binomials(range(9))
        assert engine.run(binomial_jobs([4]), "alone") == ["70"]
    assert len({place["pid"] for place in first + second} - {os.getpid()}) == 2
    assert all(place["scratch"].startswith(str(tmp_path)) for place in first)
    assert list(tmp_path.iterdir()) == []
    assert set(descendants()) <= set(before)


def test_engine_in_a_thread():
    results = []
    thread = threading.Thread(target=lambda: results.extend(run(binomial_jobs(range(5)), jobs=2)))
    thread.start()
    thread.join()
    assert results == binomials(range(5))


def test_small_stage_runs_here_unless_it_proves_large():
    assert [place["pid"] for place in places([job(synthetic.whereabouts, 0.001)] * 2, jobs=2)] == [os.getpid()] * 2
    slow = [job(synthetic.whereabouts, 0.001, n=n, sleep=0.11) for n in range(3)]
    assert [place["pid"] == os.getpid() for place in places(slow, jobs=2)][1:] == [False, False]


@pytest.mark.parametrize(("costs", "threads"), [([50], 4), ([50, 40], 2), ([0.5], 1), ([9] * 4, 1)])
def test_large_jobs_share_the_spare_cores(costs, threads):
    jobs = [job(synthetic.whereabouts, cost, n=n) for n, cost in enumerate(costs)]
    assert {place["threads"] for place in places(jobs, jobs=4)} == {threads}


def test_allocation_is_honoured(monkeypatch, tmp_path):
    for name in ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "NSLOTS", "NCPUS", "LSB_DJOB_NUMPROC"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {4, 5, 6}, raising=False)
    assert allocated_cores() == 3
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "2")
    assert allocated_cores() == 2
    monkeypatch.setenv("_CONDOR_SCRATCH_DIR", str(tmp_path))
    assert places([job(synthetic.whereabouts)])[0]["scratch"].startswith(str(tmp_path))


@pytest.mark.parametrize("workers", [1, 2])
def test_errors_keep_their_kind_and_the_engine_goes_on(workers):
    with Engine(Settings(jobs=workers, cache=None)) as engine:
        with pytest.raises(InputError, match=r"^model.toml: refused$"):
            engine.run([job(synthetic.refuse), *binomial_jobs(range(20))], "bad model")
        with pytest.raises(ZeroDivisionError):
            engine.run([job(synthetic.divide_by_zero), *binomial_jobs(range(20))], "bug")
        assert engine.run(binomial_jobs(range(5)), "good model") == binomials(range(5))


def test_a_dead_worker_is_replaced(tmp_path):
    others = binomial_jobs(range(30), diary=tmp_path / "diary")
    results = run([job(synthetic.die, diary=tmp_path / "deaths", times=2), *others], jobs=2)
    assert results == ["survived", *binomials(range(30))]
    assert sorted(map(int, entries(tmp_path / "diary"))) == list(range(30))
    with pytest.raises(CovgenError, match="job doomed died 3 times, the last time killed by signal 9"):
        run([job(synthetic.die, label="doomed", diary=tmp_path / "deaths", times=99), *others], jobs=2)


def test_limits():
    before = descendants()
    with pytest.raises(CovgenError, match=r"job endless took more than the --time-limit of 0.3 s"):
        run([job(synthetic.endless)], jobs=1, time_limit=0.3)
    with pytest.raises(CovgenError, match=r"job hoard needed more than the --memory-limit of 500.0 MB"):
        run([job(synthetic.hoard)], memory_limit=500_000_000)
    assert set(descendants()) <= set(before)


def test_dry_run_stops_at_the_first_large_stage(tmp_path, capsys):
    with pytest.raises(RunStoppedError), Engine(Settings(cache=tmp_path, dry_run=True)) as engine:
        assert engine.run(binomial_jobs([1, 2]), "small") == ["2", "6"]
        engine.run([*binomial_jobs([1, 2, 3]), job(synthetic.endless, 600, "giant")], "large")
    line = capsys.readouterr().out.splitlines()[1]
    assert line == (
        "large: 4 jobs, 2 cached, 2 to run: 10 B of input, roughly 10.0 min on one core; the largest, giant, 10.0 min"
    )
    with pytest.raises(RunStoppedError, match="all the stages"):
        run(binomial_jobs([1]), dry_run=True)


def test_progress_is_silent_then_lines_or_a_bar(monkeypatch, capsys):
    jobs = binomial_jobs(range(4))
    run(jobs, jobs=1)
    assert capsys.readouterr().err == ""
    for name in ("QUIET_SECONDS", "FIRST_LINE_SECONDS", "LINE_SECONDS"):
        monkeypatch.setattr(progress, name, 0)
    run(jobs, jobs=1, progress=False)
    assert capsys.readouterr().err == ""
    run(jobs, jobs=1)
    lines = capsys.readouterr().err.split("\n")
    assert lines[0].startswith("test: 1 of 4 jobs after") and lines[0].endswith(" left")
    assert lines[3].startswith("test: 4 jobs done in")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    run(jobs, jobs=1)
    bar = capsys.readouterr().err
    assert "\rtest:  25%|" in bar and " left" in bar


def test_timings(tmp_path):
    run(binomial_jobs(range(3)), timings=tmp_path / "timings.json")
    (record,) = json.loads((tmp_path / "timings.json").read_text())["stages"]
    assert (record["title"], len(record["jobs"])) == ("test", 3)


@pytest.mark.parametrize(
    "settings",
    [
        {"jobs": 0},
        {"jobs": 1.5},
        {"time_limit": float("nan")},
        {"array_system": "pbs"},
        {"scheduler": "tcp://127.0.0.1:1", "job_array": "array"},
        {"emit_form": "programs", "job_array": "array"},
    ],
)
def test_bad_settings(settings):
    with pytest.raises(InputError):
        Settings(**settings)
