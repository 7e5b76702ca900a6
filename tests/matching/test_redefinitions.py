"""The on-shell EFT does not depend on the fields in which the model is written.

The one-loop mass of a field with no mass at tree level is of the size of M, but counts as light: times an operator
above the chosen dimension, it is left out. So such fields are redefined at points where those masses vanish, as they
must for the fields to be light. The chiral shifts of fermions test the anomaly's Jacobian.
"""

import re

import numpy as np
import pytest
from theories import (
    assert_same_eft,
    differences,
    group,
    heavy,
    light,
    numbers,
    random_point,
    slow,
    substituted,
    theory,
)

from covgen.api.match import match
from covgen.model.catalogue import warsaw_operators

QED = {"Q": group("U(1)")}

# The implied terms, as forms in a field and its conjugate.
KINETIC = {
    "real scalar": "1/2 * D(mu, {0}) * D(mu, {1})",
    "complex scalar": "D(mu, bar({0})) * D(mu, {1})",
    "dirac": "I * bar({0}) * gamma[mu] * D(mu, {1})",
    "left": "I * bar({0}) * gamma[mu] * D(mu, {1})",
    "majorana": "I/2 * bar({0}) * gamma[mu] * D(mu, {1})",
}
MASS = {
    "real scalar": "{2}^2/2 * {0} * {1}",
    "complex scalar": "{2}^2 * bar({0}) * {1}",
    "dirac": "{2} * bar({0}) * {1}",
    "majorana": "{2}/2 * bar({0}) * {1}",
}


def redefined(model, field, shift):
    """The model after field → field + shift, where the shift has a real `r` or a complex `z`. Indices are {0}, …."""
    name, *indices = field.replace("[", ",").rstrip("]").split(",")
    own = name + (f"[{','.join(f'{{{k}}}' for k in range(len(indices)))}]" if indices else "")
    declared = model["fields"][name]
    form = KINETIC[declared["type"]] + (f" - {MASS[declared['type']]}" if "mass" in declared else "")
    change = f"change[{','.join(indices)}]"
    pairs = [(field, change), (change, field), (change, change)]
    implied = " + ".join(form.format(*pair, declared.get("mass")) for pair in pairs)
    pieces = {key: substituted(text, **{name: f"{own} + {shift}"}) for key, text in model["lagrangian"].items()}
    couplings = model["couplings"] | {"r": {"real": True}, "z": {}}
    return model | {"couplings": couplings, "lagrangian": pieces | {"implied": substituted(implied, change=shift)}}


SCALARS = theory(
    {"s": light("real scalar"), "S": heavy("real scalar")},
    "a * S * s^2 + b * S^2 * s^2 + c * S^3 + f * s^4",
    real="a b c f",
)
MASSIVE = SCALARS | {"fields": SCALARS["fields"] | {"s": light("real scalar", "m")}}
CHARGED = theory(
    {"phi": light("complex scalar", Q=1), "S": heavy("complex scalar", Q=2)},
    "a * bar(S) * phi^2 + h.c.",
    "b * bar(S) * S * bar(phi) * phi + f * (bar(phi) * phi)^2",
    real="b f",
    complex="a",
    groups=QED,
)
FERMIONS = theory(
    {"psi": light("dirac", Q=1), "s": light("real scalar"), "X": heavy("dirac", Q=1)},
    "s * bar(psi) * (a * PL + b * PR) * X + c * s * bar(psi) * PL * psi + h.c.",
    complex="a b c",
    groups=QED,
)
YUKAWA = theory(
    {"psi": light("dirac", Q=1), "s": light("real scalar"), "S": heavy("real scalar")},
    "(a * S + b * s) * bar(psi) * PL * psi + h.c.",
    "c * S * s^2",
    real="c",
    complex="a b",
    groups=QED,
)
SEESAW = theory(
    {"l": light("left", N=2), "k": light("left", N=2), "H": light("complex scalar", N=2), "X": heavy("majorana")},
    "a * bar(l[i]) * X * H[i] + h.c.",
    complex="a",
    groups={"N": group("SU(2)")},
)
# With complex couplings, the EFTs would differ by constant phases of their fields.
MASSES = theory(
    {"psi": light("dirac", "m", Q=1), "phi": light("complex scalar", "mphi", Q=1), "X": heavy("majorana")},
    "phi * bar(psi) * (a * PL + b * PR) * X + h.c.",
    real="a b",
    groups=QED,
)
FLAVOURS = theory(
    {"q": light("dirac", flavor="two", N=3), "S": heavy("complex scalar", N="3bar")},
    "eps[a,b,c] * y[p,s] * bar(S[a]) * bar(cc(q[b,p])) * PL * q[c,s] + h.c.",
    couplings={"y": {"indices": ["two", "two"], "symmetry": "antisymmetric"}, "w": {"indices": ["two", "two"]}},
    flavors={"two": 2},
    groups={"N": group("SU(3)")},
)
MODELS = {
    "masses": MASSES,
    "flavours": FLAVOURS,
    "scalars": SCALARS,
    "massive": MASSIVE,
    "charged": CHARGED,
    "fermions": FERMIONS,
    "yukawa": YUKAWA,
    "seesaw": SEESAW,
}


def with_light_fields_kept_light(name, point):
    """From the Coleman-Weinberg potential. The loops that give fermions their masses go with 1 − log(M²/mu²)."""
    if name in ("massive", "masses"):
        return point
    if name == "scalars":
        return point | {"b": point["a"] * (2 * point["a"] - 3 * point["c"]) / point["M"] ** 2}
    if name == "charged":
        return point | {"b": 4 * abs(point["a"] / point["M"]) ** 2}
    return point | {"mu": point["M"] / np.sqrt(np.e)}


def assert_invariant(name, field, shift, dim, **options):
    changed = redefined(MODELS[name], field, shift)
    point = random_point(changed)
    if not changed["fields"][field.partition("[")[0]].get("heavy"):
        point = with_light_fields_kept_light(name, point)
    assert_same_eft(match(changed, dim, **options), match(MODELS[name], dim, **options), point)


HEAVY_SHIFTS = [
    ("massive", "S", "r * s^2"),
    ("massive", "S", "r * S * s"),
    ("massive", "S", "r * S^2"),
    ("scalars", "S", "r * D(#k, s) * D(#k, s)"),
    ("charged", "S", "z * phi^2"),
    ("charged", "S", "z * bar(phi) * phi * S"),
    ("fermions", "X", "z * s * PL * psi"),
    slow("fermions", "X", "r * s * X"),
    ("yukawa", "S", "r * bar(psi) * psi"),
    slow("seesaw", "X", "z * bar(H[#k]) * l[#k] + bar(z) * H[#k] * cc(l[#k])"),
]
LIGHT_SHIFTS = [
    ("scalars", "s", "r * s^3"),
    ("scalars", "s", "r * s^2"),
    ("scalars", "s", "r * S * s"),
    ("massive", "s", "r * s^3"),
    ("massive", "s", "r * S * s"),
    ("charged", "phi", "z * bar(phi) * phi^2"),
    ("charged", "phi", "z * bar(phi) * S"),
    ("fermions", "psi", "r * s * psi"),
    ("fermions", "psi", "z * s * X"),
    ("fermions", "s", "r * bar(psi) * psi"),
    ("masses", "phi", "z * bar(phi) * phi^2"),
    ("masses", "psi", "r * bar(phi) * phi * PL * psi"),
    slow("masses", "psi", "r * phi * PR * X"),
    slow("masses", "phi", "r * bar(X) * PL * psi"),
    slow("flavours", "q[a,p]", "z * w[{1},#p] * bar(S[#a]) * S[#a] * q[{0},#p]"),
    slow("flavours", "q[a,p]", "w[{1},#p] * eps[{0},#a,#b] * S[#a] * PL * cc(q[#b,#p])"),
    ("yukawa", "psi", "z * S * psi"),
    ("seesaw", "H[i]", "z * bar(H[#k]) * H[#k] * H[{0}]"),
    ("seesaw", "l[i]", "z * H[{0}] * PL * X"),
]


@pytest.mark.parametrize(("name", "field", "shift"), HEAVY_SHIFTS + LIGHT_SHIFTS)
def test_redefinition_at_dimension_six(name, field, shift):
    assert_invariant(name, field, shift, 6)


@pytest.mark.parametrize(("name", "field", "shift"), [HEAVY_SHIFTS[k] for k in (1, 4, 6)])
def test_shift_of_a_heavy_field_changes_nothing_even_off_shell(name, field, shift):
    assert_invariant(name, field, shift, 6, off_shell=True)


@pytest.mark.slow
def test_redefinition_at_dimension_seven():
    assert_invariant("seesaw", "l[i]", "z * H[{0}] * PL * X", 7)


@pytest.mark.parametrize(
    ("name", "field", "shift"),
    [
        slow("scalars", "S", "r * s^2"),
        ("scalars", "s", "r * s^3"),
        slow("massive", "s", "r * S * s"),
        slow("charged", "S", "z * phi^2"),
        slow("charged", "phi", "z * bar(phi) * phi^2"),
        slow("fermions", "psi", "r * s^2 * psi"),
    ],
)
def test_redefinition_at_dimension_eight(name, field, shift):
    assert_invariant(name, field, shift, 8)


@pytest.mark.slow
def test_shift_of_a_heavy_fermion_at_dimension_eight():
    """Every term stays, but for those of which the result warns."""
    changed = redefined(FERMIONS, "X", "z * s * PL * psi")
    results, point = [match(model, 8) for model in (changed, FERMIONS)], random_point(changed)
    moved = differences(*(numbers(result, point, "loop") for result in results))
    warned = set(re.findall(r"\w+", " ".join(results[0].warnings)))
    assert moved.keys() <= warned
    assert all("dual" in results[0][name].operator for name in moved)


@pytest.mark.parametrize("name", ["vectorlike_lepton", "seesaw", slow("s1s3_leptoquarks")])
def test_flavour_rotation_turns_each_coefficient_like_its_operator(name):
    """With ψ → Uψ, an index on ψ̄ gets U and an index on ψ or on the adjoint of its charge conjugate gets U*."""
    generator = np.random.default_rng(5)
    turns = {f: np.linalg.qr(generator.normal(size=(3, 3)) + 1j * generator.normal(size=(3, 3)))[0] for f in "qudle"}
    turns |= {f.upper(): turn.conj() for f, turn in turns.items()} | {"1": np.eye(3)}

    def turned(tensor, slots):
        for axis, slot in enumerate(slots):
            tensor = np.moveaxis(np.tensordot(turns[slot], tensor, (1, axis)), 0, axis)
        return tensor

    couplings = {"Ye": "lE", "Yd": "qD", "Yu": "qU", "yE": "l", "Yn": "l1", "y1L": "QL", "y1R": "UE", "y3L": "QL"}
    point = random_point(name)
    other = point | {key: turned(point[key], slots) for key, slots in couplings.items() if key in point}
    result = match(name, basis=warsaw_operators())
    slots = {term.name: flavour_slots(term) for term in result}
    for part in ("tree", "loop"):
        before = numbers(result, point, part)
        expected = {key: turned(value, slots.get(key, "")) for key, value in before.items()}
        assert differences(numbers(result, other, part), expected) == {}


def flavour_slots(term):
    """The field that carries each open index: a capital letter unless it is conjugated."""
    found = re.findall(r"(bar\()?(cc\()?\b([qudle])\[[\w,]*?(\w)\]", term.operator)
    flipped = term.conjugate_of is not None
    letters = {index: f if (bool(bar) != bool(cc)) != flipped else f.upper() for bar, cc, f, index in found}
    return [letters[index] for index in term.indices]
