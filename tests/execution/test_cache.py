import errno
import os
import shutil

import pytest
from execution.synthetic import binomial_jobs, binomials, entries

from covgen.errors import CovgenError, CovgenWarning
from covgen.execution import toolchain
from covgen.execution.cache import Cache, job_key
from covgen.execution.engine import Engine, Settings
from covgen.execution.job import Job


def run(jobs, cache):
    with Engine(Settings(cache=cache, jobs=2)) as engine:
        return engine.run(jobs, "test")


def test_only_damaged_entries_are_recomputed(tmp_path):
    diary, cache = tmp_path / "diary", tmp_path / "cache"
    jobs = binomial_jobs(range(8), diary=diary)
    run(jobs, cache)
    diary.unlink()
    files = [cache / "jobs" / job_key(job)[:2] / job_key(job)[2:] for job in jobs]
    files[0].write_bytes(b"")
    files[1].write_bytes(files[1].read_bytes()[:-3])
    files[2].write_bytes(files[2].read_bytes()[:36] + b"?" + files[2].read_bytes()[37:])
    shutil.copy(files[7], files[3])
    for _ in range(2):
        assert run(jobs, cache) == binomials(range(8))
        assert sorted(entries(diary)) == ["0", "1", "2", "3"]


def test_key_covers_function_payload_library_and_form(tmp_path, monkeypatch):
    job = Job("a:f", "x")
    assert job_key(job) == job_key(Job("a:f", "x", 5, "label"))
    keys = [job_key(job), job_key(Job("a:g", "x")), job_key(Job("a:f", "y"))]
    monkeypatch.setattr(toolchain, "resource_folder", lambda name: tmp_path / name)
    monkeypatch.setattr(toolchain, "_source_hash", toolchain._source_hash.__wrapped__)
    for folder in ("form_lib", "templates"):
        (tmp_path / folder).mkdir()
        for text in ("one", "two"):
            (tmp_path / folder / "file").write_text(text)
            keys.append(job_key(job))
    monkeypatch.setattr(toolchain, "form_version", lambda: "FORM 3.0")
    assert len({*keys, job_key(job)}) == 8


def test_remember(tmp_path):
    def remember(key, value, **settings):
        with Engine(Settings(**{"cache": tmp_path, **settings})) as engine:
            return engine.remember(key, lambda: value)

    assert [remember("a", "1"), remember("a", "2"), remember("b", "3")] == ["1", "1", "3"]
    assert remember("a", "4", emit_form=tmp_path / "programs") == "4"
    assert remember("a", "5", cache=False) == "5"


def test_clear_spares_other_files(tmp_path):
    run(binomial_jobs(range(3)), tmp_path)
    (tmp_path / "jobs" / "thesis.tex").write_text("mine")
    assert Cache(tmp_path).usage()[0] == 3
    Cache(tmp_path).clear()
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["thesis.tex"]


def test_unwritable_cache_warns_once(tmp_path):
    (tmp_path / "file").touch()
    with pytest.warns(CovgenWarning, match="not cached") as warnings:
        assert run(binomial_jobs(range(3)), tmp_path / "file" / "cache") == binomials(range(3))
    assert len(warnings) == 1


def test_full_disk_is_an_error(tmp_path, monkeypatch):
    def no_space(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "replace", no_space)
    with pytest.raises(CovgenError, match="cannot write to the cache: the disk is full"):
        run(binomial_jobs(range(3)), tmp_path)
    assert not any(path.is_file() for path in tmp_path.rglob("*"))
