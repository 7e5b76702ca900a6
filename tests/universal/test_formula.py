"""The formula as users get it: the Python object, its files, and the command."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest
import sympy
from click.testing import CliRunner

from covgen.api.universal import universal
from covgen.cli.universal import universal as command
from covgen.errors import InputError
from covgen.execution.toolchain import form_command
from covgen.formats.formula import Formula

SAMPLE = Path(__file__).with_name("sample_v1.json")
M, MU = sympy.symbols("M mu")


def test_a_file_of_version_one_still_reads():
    values = [sympy.expand(term.finite({"i": M, "j": M})) for term in Formula.load(SAMPLE)]
    assert values[0] == sympy.expand(M**2 * (sympy.Rational(3, 8) - sympy.log(M**2 / MU**2) / 4))
    assert values[-1] == -1 / (12 * M**2)


@pytest.mark.parametrize("degenerate", [False, True])
def test_streamed_saved_and_loaded_formulas_are_the_same(tmp_path, degenerate):
    options = {"loops": "all", "statistics": "all", "open_derivatives": True, "degenerate": degenerate}
    streamed, held = universal(2, output=tmp_path / "streamed.json", **options), universal(2, **options)
    held.save(tmp_path / "saved.json")
    assert streamed.terms == held.terms
    assert (tmp_path / "streamed.json").read_text() == (tmp_path / "saved.json").read_text()


def test_the_table_shows_the_finite_part_with_eps_times_the_pole():
    for term in universal(only="F U f U P^2", degenerate=True):
        shown = sum((a + b * sympy.log(M**2 / MU**2)) * M**n for n, (a, b) in term._single_mass().items())
        assert sympy.expand(shown - term.finite()) == 0
        assert sympy.expand(term.pole() + sympy.expand(term.finite()).coeff(sympy.log(M**2 / MU**2))) == 0


def test_close_masses_given_as_floats_keep_their_digits():
    (term,) = universal(only="B U B U P^2")
    assert complex(term.finite({"i": 2.0, "j": 2.0 + 1e-12}, 1).evalf(20)) == pytest.approx(-1 / 48, rel=1e-11)


def test_the_lagrangian_is_a_sympy_expression():
    formula = universal(2, degenerate=True)
    logarithm = sympy.log(M**2 / MU**2)
    expected = M**2 * (1 - logarithm) * formula[0].trace - logarithm / 2 * formula[1].trace
    assert sympy.expand(formula.lagrangian() - expected) == 0
    assert r"\mathcal{I}_{i}^{2}" in formula._repr_markdown_()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("covgen.universal/1", "covgen.eft/1", "not a master formula"),
        ('"factor": "1"', '"factor": "__import__(1)"', "term 1: .* not an expanded polynomial"),
        ('"factor": "1"', '"factor": "M_k"', "may hold only"),
        ('"derivatives": ["mu"]', '"derivatives": ["nu", "rho"], "indices": ["mu"]', "no factor of kind|exactly twice"),
        ('"to": "i"', '"to": "j"', "do not form a loop"),
        ('"light": 1', '"light": -1', "whole numbers"),
        ('"light": 1', '"dark": 1', "'light' is missing"),
        ('"mu"', '"\\\\input"', "letters and digits"),
        ("]}\n", "", "not valid JSON"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, old, new, cause):
    path = tmp_path / "damaged.json"
    path.write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        Formula.load(path)


@pytest.mark.parametrize(("name", "cause"), [("formula.pdf", "the ending"), ("missing/formula.json", "does not exist")])
def test_a_bad_output_is_refused_before_the_work(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        universal(12, output=tmp_path / name)


def test_the_command_prints_a_table_or_writes_a_file(tmp_path):
    table = CliRunner().invoke(command, [], catch_exceptions=False).stdout
    assert "18 operators" in table and "16 I[q^6]_i^6  →  -1/60 M^-2" in table
    CliRunner().invoke(command, ["--dim", "4", "--jobs", "2", "--no-cache", "-o", str(tmp_path / "f.json")])
    assert len(json.loads((tmp_path / "f.json").read_text())["terms"]) == 6


def test_an_emitted_program_runs_alone(tmp_path):
    universal(only="B U B U P^2", emit_form=tmp_path)
    (program,) = tmp_path.glob("*.frm")
    log = subprocess.run([*form_command(), program.name], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "4*Layout(2,3)*p1.p2*wPairs*wLine0^2*wLine1^2" in "".join(log.stdout.split())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_within_the_margins(tmp_path):
    universal(only=["F U F Z f Zdag P^2", "B U B U P^6"], output=tmp_path / "f.tex")
    run = subprocess.run(["pdflatex", "-halt-on-error", "f.tex"], cwd=tmp_path, capture_output=True, check=True)
    assert b"Overfull" not in run.stdout
