"""The integrals against the tables of arXiv:1610.00710, its Gamma-function formula, and numerical quadrature."""

import math
import random

import mpmath
import pytest
import sympy
from flint import fmpq
from sympy import Rational as R

from covgen.integrals import numeric, scalar
from covgen.integrals.master import EPS, MU, MasterIntegral, scalar_finite_part, scalar_pole, to_rational

M = sympy.Symbol("M")
L = sympy.log(M**2 / MU**2)

# (heavy power, light power): the entries for 0, 1, ... contractions, without their power of M.
TABLES = {
    (1, 0): [1 - L, (R(3, 2) - L) / 4, (R(11, 6) - L) / 24, (R(25, 12) - L) / 192],
    (2, 0): [-L, (1 - L) / 2, (R(3, 2) - L) / 8, (R(11, 6) - L) / 48],
    (3, 0): [R(-1, 2), -L / 4, (1 - L) / 8, (R(3, 2) - L) / 32],
    (4, 0): [R(1, 6), R(-1, 12), -L / 24, (1 - L) / 48],
    (5, 0): [R(-1, 12), R(1, 48), R(-1, 96), -L / 192],
    (6, 0): [R(1, 20), R(-1, 120), R(1, 480), R(-1, 960)],
    (1, 1): [1 - L, (R(3, 2) - L) / 4, (R(11, 6) - L) / 24],
    (2, 1): [-1, (R(1, 2) - L) / 4, (R(4, 3) - L) / 12],
    (1, 2): [1 - L, (R(3, 2) - L) / 4, (R(11, 6) - L) / 24],
    (3, 1): [R(1, 2), R(-1, 8), (R(1, 3) - L) / 24],
    (2, 2): [L - 2, R(-1, 4), (R(5, 6) - L) / 24],
    (1, 3): [1 - L, (R(3, 2) - L) / 4, (R(11, 6) - L) / 24],
    (4, 1): [R(-1, 3), R(1, 24), R(-1, 72)],
    (3, 2): [R(5, 2) - L, R(1, 8), R(-1, 48)],
    (2, 3): [-2 * (R(3, 2) - L), -(R(5, 2) - L) / 4, R(-1, 24)],
    (1, 4): [1 - L, (R(3, 2) - L) / 4, (R(11, 6) - L) / 24],
    (5, 1): [R(1, 4), R(-1, 48), R(1, 288)],
    (4, 2): [L - R(17, 6), R(-1, 12), R(1, 144)],
    (3, 3): [3 * (R(11, 6) - L), (3 - L) / 4, R(1, 48)],
    (2, 4): [-3 * (R(4, 3) - L), -(2 - L) / 2, -(R(17, 6) - L) / 24],
    (1, 5): [1 - L, (R(3, 2) - L) / 4, (R(11, 6) - L) / 24],
}


@pytest.mark.parametrize(("heavy", "light"), TABLES)
def test_both_tables_of_the_paper(heavy, light):
    for contractions, entry in enumerate(TABLES[heavy, light]):
        expected = sympy.expand(entry * M ** (2 * (2 + contractions - heavy - light)))
        integral = MasterIntegral(contractions, (heavy,), light)
        assert sympy.expand(integral.finite([M]) - expected) == 0
        assert sympy.expand(integral.pole([M]) + expected.coeff(L)) == 0


@pytest.mark.parametrize("light", range(-3, 5))
@pytest.mark.parametrize("power", range(1, 6))
def test_single_mass_is_the_beta_function(power, light):
    a, b = (float(x) for x in scalar.single_mass(power, light))
    with mpmath.workdps(60):
        e = mpmath.mpf("1e-20")
        gammas = mpmath.gammaprod([2 - e - light, power + light - 2 + e], [power, 2 - e, 1 + e])
        value = (-1) ** ((power + light) % 2) * gammas
        assert float(value * e) == pytest.approx(a, abs=1e-15)
        assert float(value - a / e) == pytest.approx(b, abs=1e-13)


def test_exact_form_expands_to_pole_and_finite_part():
    masses, small = [R(2), R(3), R(1, 2)], R(1, 10**20)
    for integral in [MasterIntegral(2, (1, 2, 1)), MasterIntegral(1, (2, 0, 3), 4), MasterIntegral(3, (1, 1, 1), 1)]:
        finite = integral.exact(masses, R(5)).subs(EPS, small) - 2 / small * integral.pole(masses)
        assert float(finite.evalf(30)) == pytest.approx(float(integral.finite(masses, R(5))), rel=1e-14)


@pytest.mark.parametrize(
    "masses", [(1, 1, 1), (1, 1 + 1e-15, 1 - 1e-9), (1, 1.001, 3), (1e-4, 1, 1e6), (1e3, 1e3, 1e15)]
)
@pytest.mark.parametrize(("powers", "light"), [((1, 1, 1), 0), ((3, 2, 4), 1), ((2, 3, 1), -2)])
def test_convergent_integrals_by_quadrature(powers, light, masses):
    with mpmath.workdps(25):
        squares = [mpmath.mpf(mass) ** 2 for mass in masses]
        scale = min(squares) ** (2 - light) / math.prod(s**n for s, n in zip(squares, powers))

        def integrand(t):
            x = mpmath.exp(t)
            return x ** (2 - light) / math.prod((x + s) ** n for s, n in zip(squares, powers)) / scale

        low, high = float(mpmath.log(min(squares))) - 42, float(mpmath.log(max(squares))) + 42
        # The trapezoid rule converges exponentially for a function that is analytic in a strip.
        total = sum(integrand(mpmath.mpf(k) / 4) for k in range(int(4 * low), int(4 * high))) / 4
        expected = float((-1) ** (sum(powers) + light) * total * scale)
    assert numeric.finite_part(powers, light, masses, 7.0) == pytest.approx(expected, rel=1e-14, abs=0)


def test_all_forms_agree_and_logarithms_follow_the_pole():
    generator = random.Random(1)
    symbols = sympy.symbols("a b c")
    for _ in range(30):
        powers, light = [generator.randint(0, 3) for _ in symbols], generator.randint(-5, 5)
        masses = generator.sample(range(1, 9), 3)
        point = {**dict(zip(symbols, masses)), MU: 3}
        rational, logs = scalar.finite_part_exact(powers, light, [fmpq(mass**2) for mass in masses])
        assert -to_rational(sum(logs)) == scalar_pole(powers, light, symbols).subs(point)
        exact = to_rational(rational) + sum(to_rational(c) * sympy.log(R(m * m, 9)) for c, m in zip(logs, masses))
        expected = pytest.approx(float(exact.evalf(30)), rel=1e-14, abs=0)
        assert float(scalar_finite_part(powers, light, symbols).subs(point).evalf(30)) == expected
        assert numeric.finite_part(powers, light, masses, 3) == expected


def test_partial_fractions_of_the_paper_hold_for_divergent_integrals():
    masses, mu = (2.0, 5.0), 3.0
    for light in range(-4, 5):
        lowered = numeric.finite_part((2, 0), light, masses, mu) - numeric.finite_part((1, 1), light, masses, mu)
        assert numeric.finite_part((2, 1), light, masses, mu) == pytest.approx(lowered / (4 - 25), rel=1e-12)


def test_a_vanishing_heavy_mass_is_refused():
    with pytest.raises(ValueError, match="must not be zero"):
        numeric.finite_part([1], 0, [0.0], 1.0)
