"""Parts of a result add up to it, and a choice of basis or of thresholds leaves its physics alone."""

import tomllib

import numpy as np
import pytest
import sympy
from theories import (
    LOOP,
    M,
    assert_equal,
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

from covgen.api.evaluate import evaluate
from covgen.api.match import match
from covgen.model.catalogue import warsaw_operators


def added(*tables):
    return {name: sum(table.get(name, 0) for table in tables) for name in set().union(*tables)}


@pytest.mark.parametrize(
    ("name", "off_shell"),
    [("toy_fermion", False), ("triplet_bosonic", True), ("triplet_bosonic", False), slow("s1s3_leptoquarks", False)],
)
def test_heavy_and_mixed_loops_add_up(name, off_shell):
    point = random_point(name)
    results = {loops: match(name, loops=loops, off_shell=off_shell) for loops in ("heavy", "mixed", "none", "all")}
    *parts, whole = (numbers(result, point, "loop") for result in results.values())
    assert differences(added(*parts), whole) == {}
    assert [bool(differences(part, {})) for part in parts] == [True, True, False]
    assert differences(numbers(results["none"], point, "tree"), numbers(results["all"], point, "tree")) == {}


@pytest.mark.parametrize("name", ["toy_fermion", "triplet_bosonic"])
def test_breakdown_adds_up(name):
    whole, split = match(name, off_shell=True), match(name, off_shell=True, breakdown=True)
    for term in whole:
        assert_equal(sum(split[term.name].breakdown.values()), term.loop)
    assert max(len(term.breakdown) for term in split) > 1


def test_breakdown_names_the_fields_of_each_loop():
    parts = match("triplet_bosonic", off_shell=True, breakdown=True)["Hbar_H_1"].breakdown
    heavy_only = match("triplet_bosonic", off_shell=True, loops="heavy")["Hbar_H_1"].loop
    assert_equal(parts["Phi"], heavy_only)


@pytest.mark.parametrize(
    ("name", "selected"),
    [
        ("singlet", "phiD"),
        ("singlet", "phi"),
        ("vectorlike_lepton", "eB"),
        ("vectorlike_lepton", "ll"),
        ("seesaw", "llphiphi"),
        *(slow("vectorlike_lepton", operator) for operator in ("mH2", "lam", "Ye", "ephi", "phil3", "ledq", "phiWB")),
        *(slow("s1s3_leptoquarks", operator) for operator in ("lequ3", "lq1", "qq3", "uG", "G", "phiBox", "Yu")),
    ],
)
def test_selected_operator_equals_that_of_the_full_result(name, selected):
    point, basis = random_point(name), warsaw_operators()
    full, part = match(name, basis=basis), match(name, basis=basis, select=selected)
    assert {term.conjugate_of or term.name for term in part} == {selected}
    expected = numbers(full, point, "loop")[selected]
    assert np.any(expected)
    assert numbers(part, point, "loop")[selected] == pytest.approx(expected, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("off_shell", [False, True])
def test_selected_content_equals_that_of_the_full_result(off_shell):
    full = match("triplet_bosonic", off_shell=off_shell)
    part = match("triplet_bosonic", off_shell=off_shell, select="H^4 D^2")
    assert [term.name for term in part] == [term.name for term in full if term.name.startswith("Hbar2_H2_D2")] != []
    for term in part:
        assert_equal(term.loop, full[term.name].loop)


CURRENT = "(bar(H[i]) * D(mu, H[i]) - D(mu, bar(H[i])) * H[i])"
SILH = {
    "OH": "1/2 * D(mu, bar(H[i]) * H[i]) * D(mu, bar(H[j]) * H[j])",
    "OT": f"1/2 * {CURRENT} * {CURRENT.replace('[i]', '[j]')}",
    "OHW": "I * D(mu, bar(H[i])) * tau[J,i,j] * D(nu, H[j]) * W[J,mu,nu]",
    "OHB": "I * D(mu, bar(H[i])) * D(nu, H[i]) * B[mu,nu]",
}
# These two vanish by the free equations of motion. In the absence of OH and OT, they take their places.
OBLIQUE = {
    "O2W": "-1/2 * D(mu, W[J,mu,nu]) * D(rho, W[J,rho,nu])",
    "OB": f"I/2 * {CURRENT} * D(nu, B[mu,nu])",
}
RENORMALISABLE = {name: warsaw_operators()[name] for name in ("mH2", "lam", "Ye", "Yd", "Yu")}


def exported(result, point, part, folder):
    """The result as a model, and the values of that model's parameters."""
    result.save(folder / "eft.toml")
    known = {name: value for name, value in point.items() if name in result.symbols}
    evaluate(result, known, part, rotate=False).save(folder / "point.toml")
    return folder / "eft.toml", plain(tomllib.loads((folder / "point.toml").read_text()))


def plain(value):
    if isinstance(value, list):
        return np.array([plain(entry) for entry in value])
    if isinstance(value, dict):
        return complex(value["Re"], value["Im"]) if "Re" in value else {key: plain(x) for key, x in value.items()}
    return value


def after_second_step(first, point, folder, second_step):
    """Tree level and one loop of two steps. The second's tree level is taken to first order in the first's loop."""
    model, tree = exported(first, point, "tree", folder)
    whole = exported(first, point, "all", folder)[1]
    second = second_step(model)

    def at(share):
        return numbers(second, {name: x + share * (whole[name] - x) for name, x in tree.items()}, "tree")

    step = 1e-3
    weights = {-2: 1 / 12, -1: -2 / 3, 1: 2 / 3, 2: -1 / 12}
    slopes = [{name: x * w / (step * LOOP) for name, x in at(k * step).items()} for k, w in weights.items()]
    return {"tree": at(0), "loop": added(numbers(second, tree, "loop"), *slopes)}


def match_with_o2w_as_currents(path):
    """By the equation of motion of W, applied by hand."""
    current = """tau[J,#i,#j] * (I * (bar(H[#i]) * D(nu, H[#j]) - D(nu, bar(H[#i])) * H[#j])
        + bar(l[#i,#p]) * gamma[nu] * l[#j,#p] + bar(q[#a,#i,#p]) * gamma[nu] * q[#a,#j,#p])"""
    square = substituted("-1/8 * g2^2 * j * j", j=current)
    tables = tomllib.loads(path.read_text())
    pieces = {name: text.replace(OBLIQUE["O2W"], square) for name, text in tables["lagrangian"].items()}
    return match(tables | {"lagrangian": pieces})


@pytest.mark.parametrize(
    ("name", "operators"),
    [
        pytest.param("triplet", SILH, id="triplet-SILH"),
        pytest.param("vectorlike_lepton", OBLIQUE, id="lepton-oblique"),
        slow("triplet", OBLIQUE, id="triplet-oblique"),
        slow("triplet", {}, id="triplet-auto"),
        slow("vectorlike_lepton", SILH, id="lepton-SILH"),
        slow("vectorlike_lepton", {}, id="lepton-auto"),
    ],
)
def test_another_on_shell_basis_gives_the_physics_of_warsaw(name, operators, tmp_path):
    """At mu = M/√e the Higgs has no one-loop mass, whose products with dimension eight depend on the basis.

    The second step has no heavy field. Its loop part is the evanescent shift between the two bases.
    """
    point = random_point(name, mH2=0.0, M=1.2, ME=1.2, mu=1.2 / np.sqrt(np.e))
    result = match(name, basis=RENORMALISABLE | operators)
    assert all(result[operator].loop != 0 for operator in operators)
    found = after_second_step(result, point, tmp_path, match_with_o2w_as_currents)
    for part, values in found.items():
        assert differences(values, numbers(match(name), point, part), 1e-7) == {}, part


def test_whole_silh_basis_with_one_family(tmp_path):
    """Without flavour indices, its operators can take the places of those with fermions."""
    fields = {"H": light("complex scalar", L=2, Y="1/2"), "T": heavy("real scalar", L=3)}
    fields |= {"l": light("dirac", L=2, Y="-1/2"), "X": heavy("dirac", L=2, Y="1/2")}
    groups = {"L": group("SU(2)", "W", "g2"), "Y": group("U(1)", "B", "g1")}
    model = theory(fields, "k * bar(H[i]) * tau[J,i,j] * H[j] * T[J]", real="k", groups=groups)
    basis = SILH | OBLIQUE
    basis["O2B"] = "-1/2 * D(mu, B[mu,nu]) * D(rho, B[rho,nu])"
    basis["OW"] = "I/2 * tau[J,i,j] * (bar(H[i]) * D(mu, H[j]) - D(mu, bar(H[i])) * H[j]) * D(nu, W[J,mu,nu])"
    point = random_point(model, M=1.2, mu=1.2 / np.sqrt(np.e))
    result = match(model, basis=basis)
    # The triplet counts 2 × 1, and the doublet 1/2 × 16.
    assert_equal(result["O2W"].loop, 10 * sympy.Symbol("g2") ** 2 / (60 * M**2))
    assert basis.keys() <= {term.name for term in result}
    assert not any(term.loop != 0 and "bar(l" in term.operator for term in result)
    for part, values in after_second_step(result, point, tmp_path, lambda eft: match(eft, loops="none")).items():
        assert differences(values, numbers(match(model), point, part), 1e-7) == {}, part


def test_on_shell_basis_may_keep_the_papers_operator_of_a_vectorlike_fermion():
    """By default D·G = −g q̄γTq turns 16 g² T(R)/(60 M²) O_2G into four quarks."""
    fields = {"X": heavy("dirac", N=3), "q": light("left", N=3), "u": light("right", N=3)}
    model = theory(fields, groups={"N": group("SU(3)", "G")})
    current = "(bar(q[a]) * gamma[mu] * gen[A,a,b] * q[b] + bar(u[a]) * gamma[mu] * gen[A,a,b] * u[b])"
    other, g = current.replace("a]", "c]").replace("a,b]", "c,f]").replace("b]", "f]"), sympy.Symbol("g")
    for text, factor in (("D(mu, G[A,mu,nu]) * D(rho, G[A,rho,nu])", 1), (f"{current} * {other}", g**2)):
        result = match(model, basis={"O": f"-1/2 * {text}"})
        assert_equal(result["O"].loop, factor * 8 * g**2 / (60 * M**2))
        assert {term.name for term in result if term.loop != 0} == {"O", "G3_1"}


def two_scalars(second_is_heavy):
    fields = {
        "phi": light("complex scalar", Q=1),
        "S": heavy("real scalar", "M1"),
        "T": light("complex scalar", "M2", Q=2) | {"heavy": second_is_heavy},
    }
    pieces = ["S * (a * bar(phi) * phi + b * bar(T) * T)", "c * bar(T) * T * bar(phi) * phi"]
    return theory(fields, *pieces, real="a b c", groups={"Q": group("U(1)")})


def test_two_thresholds_in_turn_equal_both_at_once(tmp_path):
    """They differ by what the first step leaves out, which falls as 1/M1⁴ while its own terms fall as 1/M1²."""
    basis = {
        "box": "bar(phi) * phi * D(mu, D(mu, bar(phi) * phi))",
        "photons": "bar(phi) * phi * F[mu,nu] * F[mu,nu]",
        "sextic": "(bar(phi) * phi)^3",
    }

    def second_step(model):
        return match({"extends": str(model), "fields": {"T": {"heavy": True}}}, basis=basis)

    mass = 300.0
    point = {"M1": mass, "M2": 1.0, "a": 0.7 * mass, "b": 0.4 * mass, "c": 0.5, "g": 0.6, "mu": 3.0}
    stepwise = after_second_step(match(two_scalars(False), basis=basis), point, tmp_path, second_step)
    for part, found in stepwise.items():
        at_once = numbers(match(two_scalars(True), basis=basis), point, part)
        for name in [*basis, "g"]:
            assert abs(found[name] - at_once[name]) < mass**-4, (part, name)
