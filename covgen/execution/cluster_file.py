"""The TOML file that `--cluster` names."""

import difflib
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from covgen.errors import InputError

DEFAULT_PATIENCE = 86400.0

# The keys that go to dask-jobqueue under the same name: for every system, and for each.
_COMMON: dict[str, Any] = {
    "cores": int,
    "memory": str,
    "interface": str,
    "python": str,
    "log_directory": str,
    "local_directory": str,
    "death_timeout": int,
    "shebang": str,
    "job_script_prologue": list,
    "job_extra_directives": list,
    "job_directives_skip": list,
    "worker_extra_args": list,
}
_QUEUED = {"queue": str, "walltime": str}
_OF_SYSTEM: dict[str, dict[str, Any]] = {
    "slurm": {**_QUEUED, "account": str, "job_cpu": int, "job_mem": str},
    "htcondor": {"disk": str, "job_extra_directives": dict, "submit_command_extra": list, "cancel_command_extra": list},
    "pbs": {**_QUEUED, "account": str, "resource_spec": str},
    "sge": {**_QUEUED, "project": str, "resource_spec": str},
    "lsf": {**_QUEUED, "project": str, "ncpus": int, "mem": int, "lsf_units": str, "use_stdin": bool},
}
_OWN: dict[str, Any] = {"system": str, "workers": int, "host": str, "port": int, "patience": int}
_KINDS = {
    int: "a positive whole number",
    str: "a string",
    list: "a list of strings",
    dict: "a table",
    bool: "a boolean",
}


@dataclass(frozen=True)
class ClusterDescription:
    """`workers` batch jobs, each one Dask worker. The scheduler listens on `host` and `port`."""

    path: Path
    system: str
    job_options: dict[str, Any]
    workers: int = 1
    host: str | None = None
    port: int = 0
    patience: float = DEFAULT_PATIENCE


def read_cluster_file(path: Path) -> ClusterDescription:
    """Read and check the file, before anything is submitted."""
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from error
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}") from error
    system = str(table.pop("system", "")).lower()
    if system not in _OF_SYSTEM:
        raise InputError(f"{path}: system: must be one of {', '.join(_OF_SYSTEM)}")
    kinds = _OWN | _COMMON | _OF_SYSTEM[system]
    for key, value in table.items():
        if key not in kinds:
            hint = "".join(f"; did you mean {name}?" for name in difflib.get_close_matches(key, kinds, n=1))
            raise InputError(f"{path}: {key}: not a key for {system}{hint}")
        if not _is_of_kind(value, kinds[key]):
            raise InputError(f"{path}: {key}: must be {_KINDS[kinds[key]]}")
    for key in ("cores", "memory", *(["disk"] if system == "htcondor" else [])):
        if key not in table:
            raise InputError(f"{path}: {key}: missing; it says what each batch job asks for")
    own = {key: table.pop(key) for key in _OWN if key in table}
    return ClusterDescription(path, system, table, **own)


def _is_of_kind(value: Any, kind: Any) -> bool:
    if type(value) is not kind:
        return False
    return value > 0 if kind is int else kind is not list or all(isinstance(item, str) for item in value)
