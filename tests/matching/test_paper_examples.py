"""The worked examples of arXiv:1610.00710, from their Lagrangians or X matrices."""

import numpy as np
import pytest
import sympy
from sympy import Rational
from theories import LOG, MU, M, assert_equal, differences, group, heavy, numbers, random_point, theory

from covgen.api.match import match
from covgen.model.catalogue import example_files

g, g1, g2, kappa, eta, lam, m = sympy.symbols("g g1 g2 kappa eta lam m")


@pytest.fixture(scope="module", params=["triplet_bosonic", "triplet"])
def triplet(request):
    return match(request.param, loops="mixed", off_shell=True, basis=example_files("triplet")[-1])


def test_triplet_at_tree_level(triplet):
    for name, number in {"OT": 1, "OH": 0, "OR": 2}.items():
        assert_equal(triplet[name].tree, number * kappa**2 / M**4)


def test_triplet_mixed_loops_give_the_scalar_and_the_gauge_sector(triplet):
    ratio = kappa**2 / M**2
    scalar = {
        "OK": 3 * M**2 / 2,
        "OT": ratio / 2 - 8 * eta + 3 * lam,
        "OH": -9 * ratio / 2 - 6 * eta + 10 * lam,
        "OR": -21 * ratio / 2 - 21 * eta + 25 * lam,
    }
    gauge = {"OK": 0, "OT": g2**2, "OH": g1**2, "OR": -4 * g2**2 - 2 * g1**2}
    for name in scalar:
        found = triplet[name].loop.subs({MU: M, m: 0, sympy.Symbol("mH2"): 0})
        assert_equal(found, kappa**2 / M**4 * (scalar[name] + Rational(5, 8) * gauge[name]))


# The paper's O_3G has one more factor g.
GAUGE_OPERATORS = {
    "kinetic": "-1/4 * G[A,mu,nu] * G[A,mu,nu]",
    "O2G": "-1/2 * D(mu, G[A,mu,nu]) * D(rho, G[A,rho,nu])",
    "O3G": "1/6 * fabc[A,B,C] * G[A,mu,nu] * G[B,nu,rho] * G[C,rho,mu]",
}


def pure_gauge(size, field):
    return theory({"X": field}, groups={"N": group(f"SU({size})", "G")})


def assert_gauge_operators(model, index, kinetic, o2g, o3g):
    """In the paper's units, g² T(R)/(60 M²)."""
    result = match(model, off_shell=True, basis=GAUGE_OPERATORS)
    assert {term.name for term in result} == set(GAUGE_OPERATORS)
    assert_equal(result["kinetic"].loop, g**2 * index * kinetic)
    assert_equal(result["O2G"].loop, g**2 * index * o2g / (60 * M**2))
    assert_equal(result["O3G"].loop, g**3 * index * o3g / (60 * M**2))


@pytest.mark.parametrize(("size", "rep", "index"), [(2, 3, 2), (2, 5, 10), (2, 7, 28), (3, 8, 3), (5, 24, 5)])
def test_real_scalar(size, rep, index):
    assert_gauge_operators(pure_gauge(size, heavy("real scalar", N=rep)), index, -LOG / 6, 1, 1)


@pytest.mark.parametrize(("size", "rep", "twice_index"), [(2, 4, 10), (3, "6bar", 5), (3, 10, 15), (4, 4, 1)])
def test_complex_scalar_counts_as_two_real_ones(size, rep, twice_index):
    assert_gauge_operators(pure_gauge(size, heavy("complex scalar", N=rep)), twice_index, -LOG / 6, 1, 1)


@pytest.mark.parametrize("size", [2, 3])
def test_vectorlike_fermion(size):
    model = pure_gauge(size, heavy("dirac", N=size))
    assert_gauge_operators(model, Rational(1, 2), -4 * LOG / 3, 16, -4)
    coupling = match(model).couplings["g"]
    assert_equal(2 * coupling.loop / coupling.tree, g**2 / 2 * 4 * LOG / 3)


def test_majorana_fermion_counts_as_half_a_dirac_one():
    assert_gauge_operators(pure_gauge(3, heavy("majorana", N=8)), Rational(3, 2), -4 * LOG / 3, 16, -4)


def test_squared_dirac_operator():
    assert_gauge_operators("squared_fermion", Rational(1, 2), -4 * LOG / 3, 16, -4)


def test_heavy_gauge_boson():
    # Its share of the running is 11/3 - 1/6, and the constant is that of MS-bar's threshold, from d = 4 - eps vectors.
    assert_gauge_operators("heavy_gauge_boson", 3, 7 * LOG / 2 - Rational(1, 3), -37, 3)


PENGUINS = {
    "D3": "I * bar(l[i,p]) * gamma[mu] * (D(nu, D(nu, D(mu, l[i,r]))) + D(mu, D(nu, D(nu, l[i,r]))))",
    "DB": "bar(l[i,p]) * gamma[nu] * l[i,r] * D(mu, B[mu,nu])",
    "DW": "bar(l[i,p]) * gamma[nu] * tau[J,i,j] * l[j,r] * D(mu, W[J,mu,nu])",
    "sB": "I * bar(l[i,p]) * sigma[mu,nu] * gamma[rho] * D(rho, l[i,r]) * B[mu,nu]",
    "sW": "I * bar(l[i,p]) * sigma[mu,nu] * gamma[rho] * tau[J,i,j] * D(rho, l[j,r]) * W[J,mu,nu]",
}


def test_penguins_of_the_charged_singlet():
    """The paper prints g' for g in the last term; its step before has g."""
    point = random_point("charged_singlet")
    found = numbers(match("charged_singlet", off_shell=True, basis=PENGUINS), point, "loop")
    log = np.log(point["M"] ** 2 / point["mu"] ** 2)
    factors = {
        "D3": -1 / 3,
        "DB": 2 / 3 * (5 / 3 - log) * point["g1"],
        "DW": 2 / 3 * (4 / 3 - log) * point["g2"],
        "sB": point["g1"] / 4,
        "sW": point["g2"] / 4,
    }
    matrix = point["f"].conj().T @ point["f"] / point["M"] ** 2
    expected = {name: factor * matrix for name, factor in factors.items()}
    expected |= {f"{name}_hc": expected[name].conj() for name in ("sB", "sW")}
    assert differences({name: found[name] for name in expected}, expected) == {}
