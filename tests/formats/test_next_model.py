"""A result as the model of the next threshold."""

import tomllib

import numpy
import pytest
from handmade_results import handmade, random_point

from covgen.api.evaluate import evaluate
from covgen.api.match import match
from covgen.errors import InputError
from covgen.model.load import load_model

YUKAWA = {
    "groups": {"U1": {"group": "U(1)", "field": "A", "coupling": "g"}},
    "flavors": {"family": 2},
    "fields": {
        "S": {"type": "real scalar", "mass": "M", "heavy": True},
        "phi": {"type": "real scalar", "mass": "m"},
        "chi": {"type": "complex scalar", "rep": {"U1": 2}, "mass": "m"},
        "psi": {"type": "dirac", "rep": {"U1": 1}, "flavor": "family", "mass": "mpsi"},
        "N": {"type": "majorana", "mass": "mN"},
    },
    "couplings": {"y": {"indices": ["family", "family"]}, "z": {}, "a": {"real": True}},
    "lagrangian": {
        "yukawa": "y[p,r] * S * bar(psi[p]) * PL * psi[r] + z * S * bar(N) * PL * N + h.c.",
        "scalar": "a * S^2 * phi^2",
    },
}


def next_step(result, point, folder):
    result.save(folder / "eft.toml")
    evaluate(result, point, rotate=False).save(folder / "point.toml")
    return tomllib.loads((folder / "point.toml").read_text())


def test_the_exported_model_has_the_same_lagrangian(tmp_path):
    result = match(YUKAWA, dim=5)
    point = random_point(result) | {"m": 300.0, "mpsi": [40.0, 70.0], "mN": 50.0, "a": -0.1}
    next_point = next_step(result, point, tmp_path)
    expected = evaluate(result, point)
    found = evaluate(match(tmp_path / "eft.toml", dim=5, loops="none"), next_point)
    assert found.keys() == expected.keys()
    for name, value in expected.items():
        assert found[name] == pytest.approx(value, rel=1e-10)
    fields = load_model(tmp_path / "eft.toml").fields
    assert [field.mass.name for field in fields.values()] == ["m", "m_2", "mpsi", "mN"]
    assert next_point["m"] != next_point["m_2"] == 300


def test_two_thresholds_reach_the_warsaw_basis(tmp_path):
    scalars = {"type": "real scalar", "mass": "MS"}
    model = {
        "extends": "SM",
        "fields": {"E": {"type": "dirac", "rep": {"U1Y": -1}, "mass": "ME", "heavy": True}, "S": scalars},
        "couplings": {"yE": {"indices": ["family"]}, "A": {"real": True}},
        "lagrangian": {"lepton": "yE[p] * bar(l[i,p]) * H[i] * PR * E + h.c.", "singlet": "A * S * bar(H[i]) * H[i]"},
    }
    first = match(model, loops="none")
    point = random_point(first) | {"A": 200.0}
    next_point = next_step(first, point, tmp_path)
    (tmp_path / "second.toml").write_text('extends = "eft.toml"\n[fields.S]\nheavy = true\n')
    found = evaluate(match(tmp_path / "second.toml", loops="none"), next_point, rotate=False)
    scalars["heavy"] = True
    expected = evaluate(match(model, loops="none"), point, rotate=False)
    assert {"phiBox", "phil3_12", "ephi_21"} <= expected.keys()
    assert dict(found) == pytest.approx(dict(expected), rel=1e-10, abs=0)
    assert numpy.allclose(found.parameters["Yu"], point["Yu"])


@pytest.mark.parametrize("options", [{"off_shell": True}, {"select": ["phi"]}])
def test_a_result_that_is_no_model_is_refused(options, tmp_path):
    with pytest.raises(InputError, match=r"on-shell|--select"):
        handmade(**options).save(tmp_path / "eft.toml")
