"""The terms without derivatives, against the heavy eigenvalues' share of the Coleman-Weinberg potential."""

from functools import cache
from itertools import product
from math import comb

import mpmath
import numpy as np
import pytest
import sympy
from theories import group, heavy, light, numbers, random_point, slow, theory

from covgen.api.match import match

DIGITS = 120


def coleman_weinberg(squares, mu):
    """16π² times the Lagrangian, for real scalars with these squared masses."""
    return -sum(square**2 * (mpmath.log(square / mu**2) - 1.5) for square in squares) / 4


def up_to_order(function, order):
    """The Taylor polynomial of function(t), at t = 1."""
    with mpmath.workdps(DIGITS):
        step = mpmath.mpf(10) ** -11
        nodes = range(1, order + 3)
        powers = mpmath.matrix([[node**power for power in range(len(nodes))] for node in nodes])
        series = mpmath.lu_solve(powers, mpmath.matrix([function(node * step) for node in nodes]))
        return float(sum(series[power] / step**power for power in range(order + 1)))


def scalar_lagrangian(potential, heavy_fields, background, mu, order, scaled=None):
    """Tree level and loop, at the `background` of the light real fields. The `scaled` symbols count like them."""
    small = background | (scaled or {})
    symbols, fields = [*heavy_fields, *small], [*heavy_fields, *background]
    gradient = sympy.Matrix([sympy.expand(potential).diff(field) for field in fields])
    value, slope, curvature = (
        sympy.lambdify(symbols, part, "mpmath") for part in (potential, gradient, gradient.jacobian(fields))
    )
    size = len(heavy_fields)

    def parts(t, with_fields):
        rest = [t * x * (with_fields or symbol not in background) for symbol, x in small.items()]
        solution = mpmath.zeros(size, 1)
        for _ in range(4):
            at = [*solution, *rest]
            solution -= mpmath.lu_solve(curvature(*at)[:size, :size], slope(*at)[:size, 0])
        squares = sorted(mpmath.eigsy(curvature(*solution, *rest), eigvals_only=True))
        return -value(*solution, *rest), coleman_weinberg(squares[-size:], mpmath.mpf(mu))

    both = cache(lambda t: [x - y for x, y in zip(parts(t, True), parts(t, False))])
    return {part: up_to_order(lambda t, k=k: both(t)[k], order) for k, part in enumerate(("tree", "loop"))}


def exact(point):
    return {name: sympy.Rational(np.real(x)) + sympy.I * sympy.Rational(np.imag(x)) for name, x in point.items()}


def assert_potential(model, point, dim, operators, expected):
    """`operators` gives the value of each operator at the background."""
    basis = {f"O{number}": text for number, text in enumerate(operators)}
    result = match(model, dim, off_shell=True, basis=basis)
    for part, lagrangian in expected.items():
        values = numbers(result, point, part)
        assert sum(values[name] * operators[text] for name, text in basis.items()) == pytest.approx(lagrangian, 1e-10)


@pytest.mark.parametrize("dim", [6, slow(8)])
def test_two_heavy_scalars(dim):
    text = "a * S * s^2 + b * T * s^2 + c * S * T * s + f * S^2 * T + h * S * T * s^2 + k * T^4 + n * T * s^3 + v * s^4"
    fields = {"s": light("real scalar", "m"), "S": heavy("real scalar", "MS"), "T": heavy("real scalar", "MT")}
    model = theory(fields, f"- ({text})", real="a b c f h k n v")
    point = random_point(model)
    p, (s, big_s, big_t, m) = exact(point), sympy.symbols("s S T m")
    potential = (m**2 * s**2 + p["MS"] ** 2 * big_s**2 + p["MT"] ** 2 * big_t**2) / 2
    potential += (p["a"] * big_s + p["b"] * big_t + p["h"] * big_s * big_t) * s**2 + p["c"] * big_s * big_t * s
    potential += p["f"] * big_s**2 * big_t + p["k"] * big_t**4 + p["n"] * big_t * s**3 + p["v"] * s**4
    expected = scalar_lagrangian(potential, [big_s, big_t], {s: 0.7}, point["mu"], dim, {m: point["m"]})
    assert_potential(model, point, dim, {f"s^{n}": 0.7**n for n in range(1, dim + 1)}, expected)


def complex_fields(name, number):
    parts = sympy.symbols(f"{name}:{2 * number}", real=True)
    return list(parts), [(x + sympy.I * y) / sympy.sqrt(2) for x, y in zip(parts[::2], parts[1::2])]


@pytest.mark.slow
def test_real_quintuplet_and_complex_quadruplet():
    """A symmetric tensor's entry with n indices 2 is its normalised component n over √binomial(rank, n)."""
    model = theory(
        {
            "H": light("complex scalar", L=2, Y="1/2"),
            "T": heavy("complex scalar", "MT", L=4, Y="1/2"),
            "Q": heavy("real scalar", "MQ", L=5),
        },
        "- a * bar(H[i]) * bar(H[j]) * T[i,j,k] * eps[k,m] * H[m] + h.c.",
        "- b * bar(Q[i,j,k,m]) * T[i,j,k] * eps[m,n] * bar(H[n]) + h.c.",
        "- c * bar(H[i]) * H[i] * bar(Q[j,k,m,n]) * Q[j,k,m,n] - f * bar(H[i]) * T[i,k,m] * bar(T[j,k,m]) * H[j]",
        real="c f",
        complex="a b",
        groups={"L": group("SU(2)", "W", "g2"), "Y": group("U(1)", "B", "g1")},
    )
    point = random_point(model, g1=0.0, g2=0.0)
    p, bar = exact(point), sympy.conjugate
    (higgs, h), (quadruplet, t), (quintuplet, q) = map(complex_fields, "htq", (2, 4, 2))
    neutral = sympy.Symbol("neutral", real=True)
    q = [*q, neutral, -bar(q[1]), bar(q[0])]
    t, q = ([x / sympy.sqrt(comb(len(parts) - 1, n)) for n, x in enumerate(parts)] for parts in (t, q))
    flipped = [h[1], -h[0]]
    potential = sum(x**2 for x in quadruplet) * p["MT"] ** 2 / 2
    potential += sum(x**2 for x in [*quintuplet, neutral]) * (p["MQ"] ** 2 + p["c"] * sum(x**2 for x in higgs)) / 2
    for i, j, k, m in product((0, 1), repeat=4):
        half = p["b"] * bar(q[i + j + k + m]) * t[i + j + k] * bar(flipped[m])
        half += p["a"] * bar(h[i] * h[j]) * t[i + j + k] * flipped[k] / 2
        potential += half + bar(half) + p["f"] * bar(h[i]) * t[i + k + m] * bar(t[j + k + m]) * h[j]
    background = dict(zip(higgs, (0.5, 0.75, -0.25, 1.0)))
    heavy_fields = [*quadruplet, *quintuplet, neutral]
    expected = scalar_lagrangian(sympy.expand(potential), heavy_fields, background, point["mu"], 6)
    size = sum(x**2 for x in background.values()) / 2
    assert_potential(model, point, 6, {f"(bar(H[i]) * H[i])^{n}": size**n for n in (1, 2, 3)}, expected)


@pytest.mark.parametrize("dim", [6, slow(8)])
def test_dirac_and_majorana_fermions(dim):
    """Each eigenvalue of M†M on the left-handed fields counts as −2 real scalars."""
    model = theory(
        {"s": light("real scalar"), "psi": light("majorana", "m"), "N": heavy("majorana", "MN"), "X": heavy("dirac")},
        "- s * (bar(psi) * PL * (a * N + b * X + c * psi/2) + bar(X) * PL * (f * X + h * N)) + h.c.",
        complex="a b c f h",
    )
    p = random_point(model)
    a, b, c, f, h = (p[name] for name in "abcfh")
    # On psi, N, X and cc(X).
    yukawa = mpmath.matrix([[c, a, b, 0], [a, 0, 0, h], [b, 0, 0, f], [0, h, f, 0]])

    def loop(t, field):
        mass = mpmath.matrix([[t * p["m"], 0, 0, 0], [0, p["MN"], 0, 0], [0, 0, 0, p["M"]], [0, 0, p["M"], 0]])
        mass += yukawa * t * field
        return -2 * coleman_weinberg(sorted(mpmath.eigh(mass.H * mass, eigvals_only=True))[1:], mpmath.mpf(p["mu"]))

    expected = {"loop": up_to_order(lambda t: loop(t, 0.7) - loop(t, 0), dim)}
    assert_potential(model, p, dim, {f"s^{n}": 0.7**n for n in range(1, dim + 1)}, expected)
