"""An X matrix given directly."""

from fractions import Fraction

import pytest

from covgen.algebra.species import Role
from covgen.errors import InputError
from covgen.model.load import load_model, parse_operator

HEAVY = {"mass": "M", "heavy": True}
LINES = {
    "S": {"type": "real scalar", **HEAVY},
    "F": {"type": "complex scalar", "rep": {"SU2L": 2, "U1Y": "1/2"}, **HEAVY},
    "A": {"type": "real vector"},
    "E": {"type": "dirac", "rep": {"U1Y": -1}, **HEAVY},
}


def with_insertion(**entry):
    return load_model({"extends": "SM", "lines": LINES, "insertions": [entry]})


@pytest.mark.parametrize(
    ("entry", "lagrangian"),
    [
        ({"row": "S", "column": "S", "value": "bar(H[i]) * H[i]"}, "-1/2 * S^2 * bar(H[i]) * H[i]"),
        ({"row": "F[i]", "column": "S", "value": "H[i]  # a comment"}, "-bar(F[i]) * H[i] * S"),
        ({"row": "F[i]", "column": "bar(F[j])", "value": "H[i] * H[j]"}, "-1/2 * (bar(F[i]) * H[i])^2"),
        (
            {"row": "E", "column": "E", "value": "e[p] * bar(e[p])"},
            "-bar(E) * e[p] * bar(e[p]) * E",
        ),
        (
            {"kind": "Z", "index": "mu", "row": "F[i]", "column": "A[nu]", "value": "delta[mu,nu] * H[i]"},
            "-I * bar(F[i]) * D(mu, H[i] * A[mu])",
        ),
        (
            {"kind": "zdag", "index": "mu", "row": "A[nu]", "column": "F[i]", "value": "delta[mu,nu] * bar(H[i])"},
            "-I * A[mu] * bar(H[i]) * D(mu, F[i])",
        ),
    ],
)
def test_an_entry_is_minus_w_row_x_column(entry, lagrangian):
    model = with_insertion(**entry)
    assert model.quadratic
    assert not model.quadratic - parse_operator(model, lagrangian).expression


def test_the_vectors_insertion_is_that_of_yang_mills_theory():
    """−¼F² gives −½ g f F V V at second order, and as much again from [D, D] once the gauge is fixed."""
    model = load_model("heavy_gauge_boson")
    expected = parse_operator(model, "-g * fabc[A,B,C] * G[A,mu,nu] * V[B,mu] * V[C,nu]").expression
    assert not model.quadratic - expected


def test_weights():
    lines = load_model("heavy_gauge_boson").lines | load_model("squared_fermion").lines
    assert {name: line.weight for name, line in lines.items()} == {"V": 1, "goldstone": 1, "ghost": -1, "Psi": 0.5}
    assert [name for name, line in lines.items() if line.squared] == ["Psi"]
    assert {species.role for line in lines.values() for species in line.species} == {Role.QUANTUM}
    model = load_model({"lines": {"S": LINES["S"] | {"cs": "3/2"}, "N": {"type": "majorana", "cs": -0.25}}})
    assert [line.weight for line in model.lines.values()] == [3, Fraction(1, 2)]


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"row": "S", "column": "S", "value": "lam * H[i]"}, r"insertions\.1\.value, column 9: not gauge invariant"),
        ({"row": "F[i]", "column": "F[j]", "value": "lam"}, r"insertions\.1\.row, column 3: not gauge invariant"),
        ({"row": "S", "column": "H[i]", "value": "bar(H[i])"}, r"column, column 1: must be one of the \[lines\]"),
        ({"row": "bar(E)", "column": "E", "value": "lam"}, "barred for you"),
        ({"row": "S", "column": "S", "value": "S"}, "light fields only"),
        ({"row": "S", "column": "S", "value": "lam"}, "a part of the propagator"),
        ({"row": "S", "column": "S", "value": "lam", "kind": "Z"}, "needs the key 'index'"),
        ({"row": "S", "value": "lam"}, r"insertions\.1: the key 'column' is missing"),
    ],
)
def test_a_fault_in_an_entry_is_named(entry, cause):
    with pytest.raises(InputError, match=cause):
        with_insertion(**entry)
