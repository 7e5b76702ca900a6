"""A Dask and a Slurm that belong to one test, and listen on loopback only."""

import contextlib
import getpass
import json
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest
from execution.synthetic import environment, started, wait_until


@contextlib.contextmanager
def dask_on_loopback(folder):
    """Yields the scheduler's address, its process, and the processes of two workers."""
    (folder / "node").mkdir()
    contact = folder / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", contact]
    quiet = {
        "stdout": subprocess.DEVNULL,
        "stderr": subprocess.DEVNULL,
        "env": environment() | {"TMPDIR": str(folder / "node")},
    }

    def address():
        with contextlib.suppress(OSError, ValueError):
            return json.loads(contact.read_text())["address"]

    with contextlib.ExitStack() as stack:

        def start(program, *arguments):
            return stack.enter_context(started(*local, *arguments, module=f"distributed.cli.{program}", **quiet))

        scheduler = start("dask_scheduler", "--port", 0)
        workers = [start("dask_worker", "--nthreads", 1, "--no-nanny") for _ in range(2)]
        yield wait_until(address), scheduler, workers


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def slurm(*arguments):
    return subprocess.run(arguments, capture_output=True, text=True, timeout=60).stdout.strip()


def slurm_configuration(folder):
    host, user = socket.gethostname().partition(".")[0], getpass.getuser()
    return f"""
        ClusterName=covgen
        SlurmctldHost={host}(127.0.0.1)
        SlurmctldPort={free_port()}
        SlurmdPort={free_port()}
        CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
        SlurmUser={user}
        SlurmdUser={user}
        AuthInfo=socket={folder}/munge.socket
        StateSaveLocation={folder}/state
        SlurmdSpoolDir={folder}/spool
        SlurmctldPidFile={folder}/slurmctld.pid
        SlurmdPidFile={folder}/slurmd.pid
        SlurmctldLogFile={folder}/slurmctld.log
        SlurmdLogFile={folder}/slurmd.log
        ProctrackType=proctrack/linuxproc
        TaskPlugin=task/none
        MpiDefault=none
        MailProg=/bin/true
        SelectType=select/cons_tres
        SelectTypeParameters=CR_CPU
        SchedulerParameters=sched_interval=1,batch_sched_delay=0
        SlurmdParameters=config_overrides
        NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
        PartitionName=main Nodes=ALL Default=YES State=UP
    """.replace("\n        ", "\n")


@contextlib.contextmanager
def slurm_on_loopback():
    """One node with two cores. Inside, Slurm's commands talk to it."""
    search = f"{os.environ['PATH']}:/usr/sbin"
    programs = {name: shutil.which(name, path=search) for name in ("munged", "slurmctld", "slurmd", "sbatch")}
    if not all(programs.values()):
        pytest.skip("Slurm and munge are not installed")
    with contextlib.ExitStack() as stack:
        # The paths of sockets must be short.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-", dir="/tmp")))
        folder.chmod(0o755)
        (folder / "munge.key").touch(0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "slurm.conf").write_text(slurm_configuration(folder))
        for name in ("state", "spool"):
            (folder / name).mkdir()
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        patch.setenv("SLURM_CONF", str(folder / "slurm.conf"))
        patch.setenv("PYTHONPATH", environment()["PYTHONPATH"])

        def start(name, *arguments):
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            process = stack.enter_context(subprocess.Popen([programs[name], *arguments], **quiet))
            stack.callback(process.terminate)

        files = (f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed", "log"))
        start("munged", "--foreground", f"--socket={folder}/munge.socket", *files)
        wait_until((folder / "munge.socket").exists)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        wait_until(lambda: slurm("sinfo", "--noheader", "--format=%t") == "idle")
        try:
            yield
        finally:
            slurm("scancel", "--partition=main")
            wait_for_empty_queue()


def wait_for_empty_queue():
    wait_until(lambda: not slurm("squeue", "--noheader"), seconds=120)
