import math
import os
import re
import shlex
import signal
import subprocess
import threading
import time

import jinja2
import pytest
from execution.synthetic import ENDLESS, forms_below, wait_until

from covgen.errors import CovgenError
from covgen.execution.engine import Engine, Settings
from covgen.execution.toolchain import form_command
from covgen.execution.workplace import workplace
from covgen.files import DiskFullError
from covgen.form import program, session
from covgen.form.program import Program, form_job, form_version, run_program

PRELUDE = "Symbols a, b, c, x;\nCFunction f;"
SYSTEM_FORM = "/usr/bin/form"


@pytest.fixture(autouse=True, params=["bundled", "system"])
def each_form(request, monkeypatch):
    monkeypatch.delenv("FORM", raising=False)
    if request.param == "system":
        if not os.path.exists(SYSTEM_FORM):
            pytest.skip("the system has no FORM")
        monkeypatch.setenv("FORM", SYSTEM_FORM)
    with workplace.in_use():
        yield


@pytest.fixture
def library(tmp_path, monkeypatch):
    folder = tmp_path / "odd: library"
    folder.mkdir()
    (folder / "outer.h").write_text("#include- inner.h\n#procedure Double()\nMultiply 2;\n#endprocedure\n")
    (folder / "inner.h").write_text("#ifndef `INNER'\n#define INNER\nSymbols x;\n#endif\n")
    for module in (program, session):
        monkeypatch.setattr(module, "resource_folder", lambda _: folder)
    return folder


def value(body, prelude=PRELUDE):
    return run_program(Program(prelude, f"{body}\n.sort", ("F",)))


def test_one_flat_line_for_each_output():
    body = "Local F = 3^1000*x;\nLocal G = 0;\nLocal H = -f(a, b)/2;\n.sort"
    assert form_job(Program(PRELUDE, body, ("H", "G", "F"))).compute().split("\n") == [
        "-1/2*f(a,b)",
        "0",
        f"{3**1000}*x",
    ]
    assert run_program(Program(PRELUDE, body, ())) == ""


def test_bodies_share_a_process_and_nothing_else():
    assert value("Symbol z;\nLocal G = z;\n.sort\nHide G;\n.sort\nLocal F = G;") == "z"
    processes = forms_below()
    assert value("CFunction z, G;\nLocal F = z(G(1));") == "z(G(1))"
    assert forms_below() == processes
    with pytest.raises(CovgenError, match="F is not an expression"):
        value("Local G = 1;")


def test_few_sessions_stay_alive():
    before = len(forms_below())
    assert [value(f"Local F = x{n};", f"Symbol x{n};") for n in range(7)] == [f"x{n}" for n in range(7)]
    assert len(forms_below()) - before == 4


def test_long_script_with_a_long_log():
    terms = "".join(f"+x^{n}\n" for n in range(1, 9000))
    assert value("#message " + "\n#message ".join(["chatter" * 9] * 5000) + f"\nLocal F = {terms};").count("x") == 8999


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("Local F = y;", "Undeclared variable y"),
        ("Local F = x;\n.sort\nid x = y;", "Undeclared variable y"),
        ("Local F = 1/x;\nid x^a? = 1/(a+1);", "Division by zero"),
        ("#include absent.h", "absent.h"),
        ("Local F = x", "Unfinished statement"),
        ("#do i = 1, 2", "FORM failed"),
        ("#if 0", "FORM failed"),
        ("Local F = x;\n.end", "FORM failed"),
        ('Local F = x;\nExit "gave up";', "gave up"),
    ],
)
def test_a_failure_carries_the_log_and_the_next_program_runs(body, message):
    with pytest.raises(CovgenError, match=message):
        value(body)
    assert value("Local F = x;") == "x"


def test_a_term_that_outgrows_the_buffers():
    body = "Local F = f((a+b+c+x)^40);\nid f(x?) = nterms_(x);\n.sort"
    results, level = session.evaluate(PRELUDE, body, ["F"])
    assert results == [str(math.comb(43, 3))] and level > 0


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM], ids=lambda number: number.name)
def test_a_killed_form_is_started_again(tmp_path, number):
    part, started = tmp_path / "part.h", tmp_path / "started"
    part.write_text(f"#system touch {started}\n{ENDLESS.body}\n")

    def kill():
        wait_until(started.exists)
        (tmp_path / "new").write_text("Local F = 7;\n")
        (tmp_path / "new").replace(part)
        for process in forms_below():
            process.send_signal(number)

    killer = threading.Thread(target=kill)
    killer.start()
    assert value(f"#include {part}") == "7"
    killer.join()


def test_a_form_that_died_while_idle_is_started_again():
    assert value("Local F = 1;") == "1"
    for process in forms_below():
        process.kill()
    time.sleep(0.05)
    assert value("Local F = 2;") == "2"


def test_a_form_that_always_dies_is_an_error(tmp_path, monkeypatch):
    (tmp_path / "form").write_text("#!/bin/sh\necho last words\nkill -KILL $$\n")
    (tmp_path / "form").chmod(0o755)
    monkeypatch.setenv("FORM", str(tmp_path / "form"))
    with pytest.raises(CovgenError, match=r"killed by signal 9.*\nlast words"):
        value("Local F = 1;")
    with pytest.raises(CovgenError, match="does not answer like FORM"):
        form_version()
    monkeypatch.setenv("FORM", str(tmp_path / "absent"))
    with pytest.raises(CovgenError, match="no such program"):
        value("Local F = 1;")


def test_no_room_for_forms_files(tmp_path, monkeypatch):
    monkeypatch.setattr(session, "buffer_sizes", lambda _: {"ScratchSize": 100_000, "MaxTermSize": 1000})
    (tmp_path / "form").write_text(f"#!/bin/sh\ntrap '' XFSZ\nulimit -f 10\nexec {shlex.join(form_command())} \"$@\"\n")
    (tmp_path / "form").chmod(0o755)
    monkeypatch.setenv("FORM", str(tmp_path / "form"))
    with pytest.raises(DiskFullError, match="--scratch"):
        value("Local F = (a+b+c+x)^60;\n.sort\nid a = 1;")


def test_threads_change_nothing(monkeypatch):
    body = "Local F = (a+b+c+x)^12;\n.sort\nid x = a-b;"
    alone = value(body)
    monkeypatch.setattr(workplace, "threads", 3)
    assert value(body) == alone
    assert value("Local F = `NTHREADS_';") == ("4" if form_version().startswith("TFORM") else "1")


def test_emitted_programs_run_alone_even_if_cached(tmp_path, library):
    bodies = (f"Local F = {n}*x;\n#call Double\n.sort" for n in (3, 4))
    jobs = [form_job(Program("#include outer.h", body, ("F",)), 0.1, "../loop φ") for body in bodies]
    for emit in (None, tmp_path / "programs"):
        with Engine(Settings(jobs=1, cache=tmp_path / "cache", emit_form=emit)) as engine:
            assert engine.run(jobs, "test") == ["6*x", "8*x"]
    printed = [
        subprocess.run([*form_command(), path], capture_output=True, text=True, check=True, cwd=tmp_path).stdout
        for path in (tmp_path / "programs").glob("loop-*.frm")
    ]
    assert sorted(re.search(r"F=\s*(.*);", text)[1] for text in printed) == ["6*x", "8*x"]


def test_a_failing_program_is_emitted_too(tmp_path):
    with pytest.raises(CovgenError, match="in job bad"), Engine(Settings(emit_form=tmp_path)) as engine:
        engine.run([form_job(Program("", "Local F = y;\n.sort", ("F",)), label="bad")], "test")
    assert "Local F = y;" in next(tmp_path.glob("bad-*.frm")).read_text()


def test_render_refuses_an_undefined_name(library, monkeypatch):
    monkeypatch.setattr(program, "_templates", program._templates.__wrapped__)
    (library / "t.frm").write_text("{% for name in names %}\nSymbol {{ name }};\n{% endfor %}\n")
    assert program.render("t.frm", names="ab") == "Symbol a;\nSymbol b;\n"
    with pytest.raises(jinja2.UndefinedError):
        program.render("t.frm")
