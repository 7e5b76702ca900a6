"""Jobs with known results that keep a diary of their runs, and a two-stage command made of them."""

import contextlib
import json
import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import click
import psutil

from covgen.cli.batch import cache, collect, run_task
from covgen.cli.engine_options import engine_options
from covgen.errors import CovgenError, InputError
from covgen.execution.engine import Engine
from covgen.execution.job import Job
from covgen.execution.workplace import workplace
from covgen.form.program import Program, run_program

MODULE = "execution.synthetic"
ENDLESS = Program("Symbols x;", "Local F = x;\n.sort\n#do i = 1, 2000000000\nid x = -x;\n.sort\n#enddo\n.sort", ("F",))


def job(function, cost=0.1, label="", **arguments):
    return Job(f"{MODULE}:{function.__name__}", json.dumps(arguments, default=str), cost, label)


def note(diary, entry):
    with open(diary, "a") as file:
        file.write(f"{entry}\n")


def entries(diary):
    return Path(diary).read_text().split() if Path(diary).exists() else []


def central_binomial(payload):
    """The coefficient of x^n in (1+x)^2n, from FORM. While the file `gate` exists, FORM is kept busy for ever."""
    arguments = json.loads(payload)
    n = arguments["n"]
    if Path(arguments.get("gate") or "/no gate").exists():
        note(arguments["gate"], os.getpid())
        run_program(ENDLESS)
    time.sleep(arguments.get("sleep", 0))
    body = f"Local F = (1+x)^{2 * n};\nif (count(x,1) != {n}) discard;\nid x = 1;\n.sort"
    result = run_program(Program("Symbols x;", body, ("F",)))
    if "diary" in arguments:
        note(arguments["diary"], n)
    return result


def binomial_jobs(numbers, **arguments):
    return [job(central_binomial, label=f"n={n}", n=n, **arguments) for n in numbers]


def binomials(numbers):
    return [str(math.comb(2 * n, n)) for n in numbers]


def echo(payload):
    return json.loads(payload)["text"]


def whereabouts(payload):
    time.sleep(json.loads(payload).get("sleep", 0))
    return json.dumps({"pid": os.getpid(), "threads": workplace.threads, "scratch": str(workplace.scratch())})


def die(payload):
    """Kill the worker the first `times` times."""
    arguments = json.loads(payload)
    if len(entries(arguments["diary"])) < arguments["times"]:
        note(arguments["diary"], "died")
        os.kill(os.getpid(), signal.SIGKILL)
    return "survived"


def refuse(payload):
    raise InputError("model.toml: refused")


def divide_by_zero(payload):
    return str(1 / 0)


def endless(payload):
    return run_program(ENDLESS)


def hoard(payload):
    ballast = b"x" * 600_000_000
    time.sleep(60)
    return str(len(ballast))


def two_stages(settings, diary, gate=None, sleep=0):
    """Eight jobs and a last, smallest one that may hang at the gate; then jobs that depend on their results."""
    with Engine(settings) as engine:
        last = job(central_binomial, 0.09, "n=9", n=9, diary=diary, gate=gate)
        first = engine.run([*binomial_jobs(range(1, 9), diary=diary, sleep=sleep), last], "first")
        return first + engine.run(binomial_jobs([10 + int(text) for text in first[:3]], diary=diary), "second")


TWO_STAGES = [*range(1, 10), 12, 16, 30]


@click.group(commands=[cache, collect, run_task])
def cli():
    pass


@cli.command()
@click.option("--diary")
@click.option("--gate")
@click.option("--sleep", default=0.0)
@engine_options
def run(settings, **options):
    click.echo(" ".join(two_stages(settings, **options)))


def environment():
    """For processes that must import these jobs."""
    folders = [str(Path(__file__).resolve().parents[1]), os.environ.get("PYTHONPATH")]
    return {**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, folders))}


@contextlib.contextmanager
def started(*arguments, module=MODULE, **options):
    """A command in a session of its own. It and its children are ended afterwards."""
    process = subprocess.Popen(
        [sys.executable, "-m", module, *map(str, arguments)],
        **{"env": environment(), "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options},
        text=True,
        start_new_session=True,
    )
    with process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for member in [*descendants(process.pid), process]:
                    with contextlib.suppress(psutil.Error):
                        member.kill()


def command(*arguments, **options):
    """The status, output and error output of a command."""
    with started(*arguments, **options) as process:
        output, errors = process.communicate(timeout=150)
    return process.returncode, output, errors


def descendants(pid=None):
    return psutil.Process(pid).children(recursive=True)


def forms_below(pid=None):
    return [process for process in descendants(pid) if is_alive(process) and process.name() in ("form", "tform")]


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


if __name__ == "__main__":
    try:
        cli()
    except CovgenError as error:
        sys.exit(str(error))
