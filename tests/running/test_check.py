"""`covgen check`: it passes on right results, and names the terms of wrong ones."""

import json

import pytest
from click.testing import CliRunner

import covgen
from covgen.cli.main import cli
from covgen.model.catalogue import example_models

SCALE = "its dependence on mu is the EFT's running minus the model's"


@pytest.fixture(scope="module")
def saved():
    return covgen.match("vectorlike_lepton").to_json()


def changed(saved, folder, name, change):
    """The saved result, with one term edited."""
    tables = json.loads(saved)
    change(next(term for term in tables["terms"] if term["name"] == name))
    path = folder / "changed.json"
    path.write_text(json.dumps(tables))
    return path


def negate(*keys):
    return lambda term: term.update({key: f"-({term[key]})" for key in keys})


def failed(checks):
    return {statement: names for statement, names in checks.failures.items() if names}


def test_a_right_result_passes(saved, tmp_path):
    outcome = CliRunner().invoke(cli, ["check", str(changed(saved, tmp_path, "phiD", negate()))])
    assert outcome.exit_code == 0
    assert outcome.output.count("passed") == 6


def test_one_changed_sign_fails_with_status_3(saved, tmp_path):
    outcome = CliRunner().invoke(cli, ["check", str(changed(saved, tmp_path, "phiD", negate("loop")))])
    assert outcome.exit_code == 3
    assert "FAILED   its poles match its logarithms: phiD" in outcome.output


def test_the_running_finds_a_sign_that_pole_and_logarithm_share(saved, tmp_path):
    checks = covgen.check(changed(saved, tmp_path, "phiD", negate("loop", "pole")))
    assert failed(checks) == {SCALE: ["phiD"], "it equals a new computation": ["phiD"]}


def test_a_sign_in_one_of_two_conjugates_breaks_hermiticity(saved, tmp_path):
    checks = covgen.check(changed(saved, tmp_path, "eB", negate("loop")))
    assert checks.failures["the result is Hermitian"] == ["eB", "eB_hc"]


def test_a_tensor_without_its_symmetry_is_found(saved, tmp_path):
    lopsided = " + KroneckerDelta(p, r)*yE[s]*conjugate(yE[t])/ME**2"
    checks = covgen.check(changed(saved, tmp_path, "ll", lambda term: term.update(loop=term["loop"] + lopsided)))
    assert checks.failures["its coefficients have their operators' flavour symmetries"] == ["ll"]


def test_a_model_that_is_not_hermitian_is_bad_input(tmp_path):
    path = tmp_path / "model.toml"
    path.write_text(example_models()["vectorlike_lepton"].read_text().replace("+ h.c.", ""))
    outcome = CliRunner().invoke(cli, ["check", str(path)])
    assert outcome.exit_code == 2
    assert "lagrangian.yukawa" in outcome.output
    assert "not Hermitian" in outcome.output


def test_heavy_flavours_with_their_own_masses():
    model = {
        "extends": "SM",
        "flavors": {"sterile": 2},
        "fields": {"N": {"type": "majorana", "mass": "M", "heavy": True, "flavor": "sterile"}},
        "couplings": {"y": {"indices": ["sterile", "family"]}},
        "lagrangian": {"yukawa": "y[n,p] * bar(N[n]) * l[i,p] * eps[i,j] * H[j] + h.c."},
    }
    assert failed(covgen.check(model)) == {}


@pytest.mark.parametrize("off_shell", [False, True])
def test_dimension_eight_in_a_toy_model(off_shell):
    assert failed(covgen.check("toy_fermion", 8, off_shell=off_shell)) == {}


@pytest.mark.slow
@pytest.mark.parametrize("name", example_models())
def test_every_example(name):
    assert failed(covgen.check(name)) == {}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["singlet", "triplet", "vectorlike_lepton"])
def test_dimension_eight_on_the_standard_model(name):
    assert failed(covgen.check(name, 8)) == {}


@pytest.mark.slow
def test_every_shared_model(shared):
    paths = [path for path in sorted((shared / "models").rglob("*.toml")) if "operators" not in path.name]
    assert len(paths) > 20
    assert {path.name: found for path in paths if (found := failed(covgen.check(path)))} == {}
