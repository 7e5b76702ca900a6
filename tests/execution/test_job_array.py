import json
import shlex

import pytest
from execution import synthetic
from execution.synthetic import TWO_STAGES, binomial_jobs, binomials, command, entries, job, two_stages

from covgen.errors import CovgenError, InputError
from covgen.execution.engine import Engine, RunStoppedError, Settings
from covgen.execution.job_array import run_task
from covgen.execution.submit_files import task_ranges, write_submit_file


def run_tasks(folder):
    for task in folder.glob("task-*.json"):
        run_task(task)


@pytest.mark.parametrize("cached", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_stage_after_stage(tmp_path, cached):
    diary, first = tmp_path / "diary", tmp_path / "array" / "stage-1"
    settings = Settings(cache=cached and tmp_path / "cache", job_array=first.parent, array_tasks=4, small_stage=0)
    with pytest.raises(RunStoppedError, match="first: wrote 9 jobs as an array of 4 tasks"):
        two_stages(settings, diary)
    run_task(first / "task-0.json")
    run_task(first / "task-2.json")
    with pytest.raises(CovgenError, match=r"missing 4 jobs, of tasks 1,3:\n    task 1, job n=2: no result"):
        two_stages(settings, diary)
    assert "#SBATCH --array=1,3\n" in (first / "resubmit.sh").read_text()
    run_tasks(first)
    with pytest.raises(RunStoppedError, match="second: wrote 3 jobs as an array of 3 tasks"):
        two_stages(settings, diary)
    run_tasks(first.with_name("stage-2"))
    assert two_stages(settings, diary) == binomials(TWO_STAGES)
    assert sorted(map(int, entries(diary))) == TWO_STAGES


def collect(jobs, folder, **settings):
    with Engine(Settings(cache=None, job_array=folder, array_tasks=1, small_stage=0, **settings)) as engine:
        return engine.run(jobs, "test")


def test_a_task_cut_short_keeps_its_whole_lines(tmp_path):
    jobs, task = binomial_jobs(range(3), diary=tmp_path / "diary"), tmp_path / "stage-1" / "task-0.json"
    with pytest.raises(RunStoppedError):
        collect(jobs, tmp_path)
    run_task(task)
    task.with_suffix(".results").write_bytes(task.with_suffix(".results").read_bytes()[:-5])
    with pytest.raises(CovgenError, match="missing 1 job, of task 0"):
        collect(jobs, tmp_path)
    run_task(task)
    assert collect(jobs, tmp_path) == binomials(range(3))
    assert len(entries(tmp_path / "diary")) == 4


def test_a_failed_job_is_named_and_spares_the_rest(tmp_path):
    jobs = [job(synthetic.refuse, 9, "bad"), *binomial_jobs(range(3))]
    with pytest.raises(RunStoppedError):
        collect(jobs, tmp_path)
    with pytest.raises(CovgenError, match="1 job failed"):
        run_tasks(tmp_path / "stage-1")
    with pytest.raises(CovgenError, match=r"missing 1 job, of task 0:\n    task 0, job bad: model.toml: refused"):
        collect(jobs, tmp_path)


def test_a_task_refuses_another_version_and_other_files(tmp_path):
    task = tmp_path / "task-0.json"
    task.write_text(json.dumps({"fingerprint": "old", "limits": [None, None], "jobs": []}))
    with pytest.raises(CovgenError, match="another covgen, sympy or FORM"):
        run_task(task)
    task.write_text("[1")
    with pytest.raises(InputError, match="damaged"):
        run_task(task)


def test_collect_repeats_the_command_from_anywhere(tmp_path):
    options = ["--job-array", "my array", "--small-stage", 0.5, "--array-tasks", 2, "--cache", "cache"]
    status, output, _ = command("run", "--diary", "diary", *options, cwd=tmp_path)
    assert status == 0 and f"covgen collect '{tmp_path}/my array'" in output
    status, _, errors = command("collect", tmp_path / "my array")
    assert status == 1 and "missing 9 jobs, of tasks 0-1" in errors
    for task in range(2):
        assert command("run-task", f"my array/stage-1/task-{task}.json", cwd=tmp_path)[0] == 0
    assert command("collect", tmp_path / "my array")[1].split() == binomials(TWO_STAGES)
    assert sorted(map(int, entries(tmp_path / "diary"))) == TWO_STAGES


def test_task_ranges():
    assert task_ranges([0, 1, 2, 5, 7, 8]) == "0-2,5,7-8"


def test_an_odd_folder_stays_text_in_the_script(tmp_path):
    folder = tmp_path / "it's $HOME; `x`"
    folder.mkdir()
    assert shlex.split(write_submit_file(folder, "submit", [0], Settings()))[1] == str(folder)
    assert shlex.split((folder / "submit.sh").read_text())[-1] == f"{folder}/task-$SLURM_ARRAY_TASK_ID.json"


def test_htcondor_files_travel_with_the_job(tmp_path):
    with pytest.raises(RunStoppedError, match=r"condor_submit submit\.sub"):
        collect(binomial_jobs(range(3)), tmp_path, array_system="htcondor", memory_limit=2**30)
    *lines, queue = (tmp_path / "stage-1" / "submit.sub").read_text().splitlines()
    commands = dict(line.replace("$(task)", "0").split(" = ") for line in lines)
    assert queue == "queue task in (0)"
    assert all((tmp_path / "stage-1" / name).exists() for name in commands["transfer_input_files"].split(", "))
    assert (commands["should_transfer_files"], commands["transfer_output_files"]) == ("YES", "task-0.results")
    assert int(commands["request_memory"]) > 1024
