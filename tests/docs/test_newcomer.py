"""The slips that a newcomer makes in a first model, and the help that each one gets."""

import re

import pytest

import covgen

MODEL = """
extends = "SM"

[fields.Q]
type = "dirac"
rep = { SU3c = 3, SU2L = 2, U1Y = "1/6" }
mass = "MQ"
heavy = true

[couplings]
y = { indices = ["family"] }

[lagrangian]
up = "- y[p] * bar(Q[a,i]) * u[a,p] * eps[i,j] * bar(H[j]) + h.c."
"""


def edited(folder, right, wrong):
    path = folder / "model.toml"
    path.write_text(MODEL.replace(right, wrong), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("right", "wrong", "advice"),
    [
        ('extends = "SM"', "", 'start the file with extends = "SM"'),
        ('"dirac"', '"vector-like"', "did you mean 'dirac'?"),
        ('["family"]', '["p"]', "one of the model's (family)"),
        ('{ indices = ["family"] }', "0.1", "its value belongs in the point"),
        ("eps[i,j] * bar(H[j])", "Htilde[i]", "eps[i,j] * bar(H[j])"),
        ("bar(H[j])", "conj(H[j])", "write bar(X)"),
        ("bar(Q[a,i])", "Qbar[a,i]", "write bar(X)"),
        ("bar(Q[a,i])", "bar(Q)[a,i]", "indices follow the name of the field"),
        ("u[a,p]", "u[a,3]", "set the coupling's other entries to zero"),
        ("+ h.c.", "+ hc", "write '+ h.c.'"),
        ("+ h.c.", "\n + h.c.", "triple quotes"),
        ("[lagrangian]", '[lagrangian]\nup = "0"', "only once"),
    ],
)
def test_a_slip_is_met_with_its_remedy(tmp_path, right, wrong, advice):
    with pytest.raises(covgen.InputError, match=re.escape(advice)):
        covgen.load_model(edited(tmp_path, right, wrong))


def test_a_forgotten_heavy_is_pointed_out(tmp_path):
    with pytest.warns(covgen.CovgenWarning, match=re.escape("`heavy = true` missing under [fields.Q]")):
        covgen.match(edited(tmp_path, "heavy = true", ""), 4, loops="none")


@pytest.mark.filterwarnings("error")
def test_a_model_with_no_mass_is_reduced_without_a_warning():
    assert str(covgen.match("SM", 4, loops="none")["lam"].tree) == "lam"


def test_a_loop_and_its_mirror_image_are_listed_once(tmp_path):
    """With two insertions, Q runs beside each of the three gauge bosons, beside H, or beside u."""
    assert len(covgen.diagrams(edited(tmp_path, "", ""), order=2)) == 5
