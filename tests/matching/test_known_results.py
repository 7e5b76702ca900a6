"""Results that are published, or short enough to derive beside the test."""

import numpy as np
import pytest
import sympy
from sympy import Rational
from theories import LOG, M, assert_equal, differences, group, heavy, light, numbers, random_point, slow, theory

from covgen.api.match import match
from covgen.errors import InputError

g, y = sympy.symbols("g y")
QED = {"Q": group("U(1)")}


@pytest.mark.parametrize(
    ("kind", "even", "odd"),
    [("dirac", Rational(1, 90), Rational(7, 360)), ("complex scalar", Rational(7, 1440), Rational(1, 1440))],
)
@pytest.mark.parametrize("off_shell", [False, slow(True)])
def test_euler_heisenberg(kind, even, odd, off_shell):
    basis = {"even": "(F[mu,nu] * F[mu,nu])^2", "odd": "(F[mu,nu] * dual(F[mu,nu]))^2"}
    result = match(theory({"X": heavy(kind, Q=1)}, groups=QED), 8, off_shell=off_shell, basis=basis)
    assert_equal(result["even"].loop, even * g**4 / M**4)
    assert_equal(result["odd"].loop, odd * g**4 / M**4)


def test_scattering_through_a_heavy_bubble_at_dimension_eight():
    """The amplitude is y²/2 Σ B(s) over three channels, with B(s) = −∫ log(M² − x(1 − x)s) = … + s²/(60 M⁴).

    That of (∂φ·∂φ)² is 2 Σ s².
    """
    model = theory({"phi": light("real scalar"), "S": heavy("real scalar")}, "- y/4 * phi^2 * S^2", real="y")
    result = match(model, 8, basis={"O": "(D(mu, phi) * D(mu, phi))^2"})
    assert_equal(result["O"].loop, y**2 / (240 * M**4))


def test_toy_model_with_a_heavy_fermion():
    """From the validation results of Matchete 0.3.0 (arXiv:2212.04510)."""
    e, m = sympy.symbols("e m")
    size, log = y * sympy.conjugate(y), -LOG
    left, right = "(bar(psi) * gamma[mu] * PL * psi)", "(bar(psi) * gamma[mu] * PR * psi)"
    expected = {
        "phi^2": size * (-2 * M**2 * (1 + log) + m**2 * (Rational(1, 2) + log) + m**4 / (3 * M**2)),
        "phi^4": -(size**2) * (log + 13 * m**2 / (18 * M**2)),
        "phi^6": size**3 / (3 * M**2),
        "phi^2 * A[mu,nu] * A[mu,nu]": e**2 * size / (3 * M**2),
        f"{left} * {left}": (-2 * e**4 / 15 + 7 * e**2 * size / 36) / M**2,
        f"{left} * {right}": (-4 * e**4 / 15 + 7 * e**2 * size / 36) / M**2,
        f"{right} * {right}": -2 * e**4 / (15 * M**2),
    }
    result = match("toy_fermion", basis={f"O{number}": text for number, text in enumerate(expected)})
    for term in result:
        if term.operator in expected:
            assert_equal(term.loop, expected[term.operator])
            assert_equal(term.tree, -(m**2) / 2 if term.operator == "phi^2" else 0)
    assert expected.keys() <= {term.operator for term in result}
    assert [term.name for term in result if term.loop != 0 and term.operator not in expected] == []
    assert_equal(result.couplings["e"].loop, -2 * e**3 * log / 3)


def test_warsaw_coefficients_of_the_singlet():
    """As Matchete (arXiv:2212.04510) and MatchMakerEFT (arXiv:2112.10787) both give them."""
    a, kappa, cubic, g1, g2 = sympy.symbols("A kappa muS g1 g2")
    result, unit = match("singlet"), a**2 / M**4
    assert_equal(result["phiBox"].tree, -unit / 2)
    assert_equal(result["phi"].tree, unit * (a * cubic / (6 * M**2) - kappa / 2))
    assert_equal(result["phiB"].loop, unit * g1**2 / 12)
    assert_equal(result["phiW"].loop, unit * g2**2 / 12)
    assert_equal(result["phiWB"].loop, unit * g1 * g2 / 6)
    assert_equal(result["phiD"].loop, -unit * g1**2 * (31 - 30 * LOG) / 18)


def test_warsaw_coefficients_of_the_vectorlike_lepton():
    """As Matchete (arXiv:2212.04510) and MatchMakerEFT (arXiv:2112.10787) both give them."""
    point = random_point("vectorlike_lepton", ME=1.0)
    result = match("vectorlike_lepton")
    yukawa, g1, g2 = point["yE"], point["g1"], point["g2"]
    size, mixing = np.vdot(yukawa, yukawa), np.outer(yukawa, yukawa.conj())
    tree = {"phil1_12": -mixing[0, 1] / 4, "phil3_23": -mixing[1, 2] / 4, "ephi_31": (mixing @ point["Ye"])[2, 0] / 2}
    loop = {"phiB": g1**2 * size / 8, "phiW": g2**2 * size / 24, "phiWB": -g1 * g2 * size / 6}
    assert_holds(numbers(result, point, "tree"), tree)
    assert_holds(numbers(result, point, "loop"), loop)


def assert_holds(found, expected):
    assert differences({name: found.get(name, 0) for name in expected}, expected) == {}


# A Proca field with the source V·J leaves −J²/(2M²), or −J†J/M² if it is complex. The rest is Fierz identities and
# (H†iD↔H)² = 4 O_φD + O_φ□, (H†iτD↔H)² = O_φ□ + 4|H|²|DH|² = 3 O_φ□ + 8λ O_φ + 2 (Y O_ψφ + h.c.).


def test_neutral_vector_at_tree_level():
    point = random_point("z_prime", MZp=1.0, mH2=0.0)
    left, right, higgs = point["gl"], point["ge"], point["gH"]
    expected = {
        "phiD": -2 * higgs**2,
        "phiBox": -(higgs**2) / 2,
        "phi": 0,
        "phil1_12": -higgs * left[0, 1],
        "phie_13": -higgs * right[0, 2],
        "le_1223": -left[0, 1] * right[1, 2],
        "ll_1111": -(left[0, 0] ** 2) / 2,
        "ll_1123": -left[0, 0] * left[1, 2],
        "ee_1122": -right[0, 0] * right[1, 1] - right[0, 1] * right[1, 0],
    }
    assert_holds(numbers(match("z_prime", loops="none"), point, "tree"), expected)


def test_weak_triplet_vector_at_tree_level():
    model = theory(
        {"V": heavy("vector", SU2L=3)},
        "c[p,r]/2 * V[J,mu] * bar(l[i,p]) * gamma[mu] * tau[J,i,j] * l[j,r]",
        "h/2 * I * V[J,mu] * bar(H[i]) * tau[J,i,j] * D(mu, H[j]) + h.c.",
        real="h",
        couplings={"c": {"indices": ["family", "family"], "symmetry": "hermitian"}},
        extends="SM",
    )
    point = random_point(model, M=1.0, mH2=0.0)
    c, h = point["c"], point["h"]
    expected = {
        "phiD": 0,
        "phiBox": -3 * h**2 / 8,
        "phi": -point["lam"] * h**2,
        "uphi_12": -point["Yu"][0, 1] * h**2 / 4,
        "phil3_12": -h * c[0, 1] / 4,
        "ll_1221": -c[0, 0] * c[1, 1] / 2 + c[0, 1] * c[1, 0] / 4,
    }
    assert_holds(numbers(match(model, loops="none"), point, "tree"), expected)


def test_vector_leptoquark_at_tree_level():
    matrix = {"indices": ["family", "family"]}
    model = theory(
        {"U": heavy("vector", SU3c=3, U1Y="2/3")},
        "U[a,mu] * (x[p,r] * bar(q[a,i,p]) * gamma[mu] * l[i,r] + z[p,r] * bar(d[a,p]) * gamma[mu] * e[r]) + h.c.",
        couplings={"x": matrix, "z": matrix},
        extends="SM",
    )
    point = random_point(model, M=1.0)
    x, z = point["x"], point["z"]
    expected = {
        "lq1_1223": -x[1, 1] * x[2, 0].conj() / 2,
        "lq3_1223": -x[1, 1] * x[2, 0].conj() / 2,
        "ed_1223": -z[1, 1] * z[2, 0].conj(),
        "ledq_1223": 2 * z[1, 1] * x[2, 0].conj(),
    }
    assert_holds(numbers(match(model, loops="none"), point, "tree"), expected)


def test_one_loop_with_a_heavy_vector_is_refused_with_a_pointer_to_the_x_matrix():
    with pytest.raises(InputError, match=r"(?s)Zp.*(X matrix|insertions)"):
        match("z_prime")
