"""Dask workers that covgen starts through a batch system.

Dask runs whatever it is sent, so every connection needs credentials that are made for this run alone, and the status
pages are off.
"""

import contextlib
import shlex
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dask
import dask_jobqueue
from distributed import Security
from distributed.core import Status

from covgen.errors import CovgenError, InputError
from covgen.execution.cluster_file import ClusterDescription
from covgen.execution.submit_files import form_exports
from covgen.execution.workplace import workplace
from covgen.files import explaining_write_errors, write_atomically

_CLUSTERS: dict[str, Any] = {
    "slurm": dask_jobqueue.SLURMCluster,
    "htcondor": dask_jobqueue.HTCondorCluster,
    "pbs": dask_jobqueue.PBSCluster,
    "sge": dask_jobqueue.SGECluster,
    "lsf": dask_jobqueue.LSFCluster,
}
# Dask always opens a port for status pages; it gets no pages, and stays on loopback.
_NO_PAGES = "127.0.0.1:0"
_CONFIGURATION = {"distributed.scheduler.http.routes": [], "distributed.scheduler.allowed-failures": 5}


class BatchCluster:
    """A Dask scheduler in this process, and the batch jobs of its workers."""

    def __init__(self, description: ClusterDescription) -> None:
        self._description = description
        self._cleanup = contextlib.ExitStack()
        self._refusals: list[Exception] = []
        self.dask: Any = None

    def start(self) -> None:
        """Start the scheduler. `replenish` submits the workers."""
        description = self._description
        private = self._private_folder(workplace.scratch())
        temporary = Security.temporary()
        key, certificate = temporary.tls_worker_key, temporary.tls_worker_cert
        write_atomically(private / "key.pem", key)
        write_atomically(private / "certificate.pem", certificate)
        files = {
            f"tls_{role}_{part}": str(private / name)
            for role in ("client", "scheduler", "worker")
            for part, name in (("key", "key.pem"), ("cert", "certificate.pem"))
        }
        security = Security(require_encryption=True, tls_ca_file=str(private / "certificate.pem"), **files)
        scheduler = {"dashboard": False, "dashboard_address": _NO_PAGES, "port": description.port}
        cluster_class = _CLUSTERS[description.system]
        self._cleanup.enter_context(dask.config.set(_CONFIGURATION))
        try:
            self.dask = cluster_class(
                job_cls=_private_job(cluster_class.job_cls, private, self._refusals),
                security=security,
                protocol="tls://",
                scheduler_options=scheduler | ({"host": description.host} if description.host else {}),
                silence_logs=False,
                **self._job_options(_worker_environment(key, certificate)),
            )
        except (ValueError, KeyError, RuntimeError, OSError) as error:
            raise InputError(f"{description.path}: cannot start the cluster: {error}") from error
        self._cleanup.callback(self.dask.close)

    def replenish(self) -> None:
        """Submit the batch jobs that are lacking: at first all, later those whose worker is lost."""

        async def scale() -> None:
            await self.dask.scale(jobs=self._description.workers)
            await self.dask

        self.dask.sync(scale)
        if self._refusals:
            raise CovgenError(f"{self._description.path}: cannot submit a worker: {self._refusals[0]}".strip())

    def close(self) -> None:
        """Cancel the batch jobs, running or queued, and destroy the credentials."""
        self._cleanup.close()

    def _private_folder(self, parent: Path) -> Path:
        with explaining_write_errors(parent):
            return Path(self._cleanup.enter_context(tempfile.TemporaryDirectory(prefix=".covgen-tls-", dir=parent)))

    def _job_options(self, environment: str) -> dict[str, Any]:
        """The options of a batch job, with the way by which the credentials reach it unseen."""
        description = self._description
        options = {"python": shlex.quote(sys.executable), "job_name": "covgen", **description.job_options}
        if description.system in ("slurm", "pbs"):  # These show a job's script to its owner only.
            load = environment
        else:
            path = self._private_folder(Path.cwd()) / "covgen-credentials.sh"
            write_atomically(path, environment + "\n")
            load = f". {shlex.quote(str(path))}"
            if description.system == "htcondor":
                directives = dict(options.get("job_extra_directives", {}))
                inputs = filter(None, [directives.get("transfer_input_files"), str(path)])
                directives |= {"should_transfer_files": "YES", "transfer_input_files": ", ".join(inputs)}
                options["job_extra_directives"] = {"encrypt_input_files": str(path), **directives}
                load = f". ./{path.name}"
        if description.system == "sge":  # Its queues may ignore the first line of a script, and run it in csh.
            options["job_extra_directives"] = ["-S /bin/bash", *options.get("job_extra_directives", [])]
        options["job_script_prologue"] = [load, *form_exports(), *options.get("job_script_prologue", [])]
        pages = ["--no-dashboard", "--dashboard-address", _NO_PAGES]
        options["worker_extra_args"] = [*pages, *options.get("worker_extra_args", [])]
        return options | {"processes": 1}  # Each of the worker's threads drives a process.


def _worker_environment(key: str, certificate: str) -> str:
    """Shell lines that configure a worker. In its environment the key is hidden from other users of the node."""
    settings = {
        "COMM__REQUIRE_ENCRYPTION": "True",
        "COMM__TLS__CA_FILE": certificate,
        "COMM__TLS__WORKER__CERT": certificate,
        "COMM__TLS__WORKER__KEY": key,
        "WORKER__HTTP__ROUTES": "[]",
    }
    exports = (f"export DASK_DISTRIBUTED__{name}={shlex.quote(value)}" for name, value in settings.items())
    return "\n".join(["umask 077", *exports])


def _private_job(base: Any, folder: Path, refusals: list[Exception]) -> type:
    """dask-jobqueue's job, without paths of credentials on its command line, and with its script in `folder`.

    A failed submission goes to `refusals`: raised, it would keep Dask from cancelling the other jobs.
    """

    class PrivateJob(base):
        def __init__(self, *arguments: Any, **options: Any) -> None:
            super().__init__(*arguments, **(options | {"security": None}))

        async def start(self) -> None:
            try:
                await super().start()
            except (RuntimeError, OSError, ValueError) as error:
                refusals.append(error)
                self.status = Status.running

        async def close(self) -> None:
            await super().close()
            self.status = Status.closed  # Dask asserts this of every job that is still referenced.

        @contextlib.contextmanager
        def job_file(self) -> Iterator[str]:
            with tempfile.NamedTemporaryFile("w", suffix=".sh", dir=folder) as file:
                file.write(self.job_script())
                file.flush()
                yield file.name

    return PrivateJob
