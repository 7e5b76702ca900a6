"""An operator and its reduced form have the same action on explicit fields."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
import sympy
from plane_waves import Waves, content
from theories import group, light, slow, theory

from covgen.api.match import match
from covgen.model.load import load_model

TABLES = {"groups": {"C": group("SU(3)", "G", "g3"), "L": group("SU(2)", "W", "g2"), "Y": group("U(1)", "B", "g1")}}
FIELDS = {
    "H": light("complex scalar", L=2, Y="1/2"),
    "T": light("real scalar", L=3),
    "s": light("real scalar"),
    "l": light("dirac", L=2, Y="-1/2"),
    "e": light("dirac", Y=-1),
    "N": light("majorana"),
    "q": light("dirac", C=3, L=2, Y="1/6"),
}
MODEL = load_model(theory(FIELDS, **TABLES))

EXACT = [
    "bar(H[i]) * D(mu, D(nu, D(mu, D(nu, H[i]))))",
    "D(mu, W[J,nu,rho]) * D(mu, W[J,nu,rho])",
    "D(mu, dual(W[J,nu,rho])) * D(nu, W[J,mu,rho]) * s",
    "bar(H[i]) * tau[J,i,j] * D(mu, H[j]) * bar(H[k]) * tau[J,k,m] * D(mu, H[m])",
    "eps[i,j] * H[i] * D(mu, H[j]) * eps[k,m] * bar(H[k]) * D(mu, bar(H[m]))",
    "fabc[J,K,L] * D(mu, T[J]) * D(nu, T[K]) * dual(W[L,mu,nu])",
    "D(mu, bar(H[i])) * tau[J,i,j] * D(nu, H[j]) * dual(W[J,mu,nu])",
    "bar(l[i]) * gamma[mu] * gamma[nu] * gamma[rho] * PL * D(nu, D(mu, D(rho, l[i])))",
    "D(mu, bar(l[i])) * gamma[nu] * gamma[mu] * PR * e * D(nu, H[i])",
    "bar(l[i]) * sigma[mu,nu] * PR * e * tau[J,i,j] * H[j] * dual(W[J,mu,nu])",
    "bar(e) * sigma[mu,nu] * gamma[rho] * gamma5 * D(rho, e) * dual(B[mu,nu])",
    "bar(N) * gamma[mu] * gamma5 * D(nu, N) * D(mu, D(nu, s))",
    "bar(l[i]) * gamma[mu] * PL * l[j] * bar(l[j]) * gamma[mu] * l[i]",
    "bar(cc(l[i])) * sigma[mu,nu] * PL * l[j] * bar(l[j]) * sigma[mu,nu] * cc(l[i])",
    "bar(l[i]) * gamma[mu] * gamma[nu] * gamma[rho] * e * bar(e) * gamma[mu] * gamma[nu] * gamma[rho] * PL * l[i]",
    "bar(l[i]) * PR * N * bar(N) * sigma[mu,nu] * l[i] * B[mu,nu]",
    "D(mu, D(nu, s)) * D(mu, s) * D(nu, s) * s",
    "dual(B[mu,nu]) * B[nu,rho] * dual(W[J,rho,alpha]) * W[J,alpha,mu]",
    "D(mu, bar(l[i])) * gamma[nu] * PL * l[i] * bar(e) * gamma[mu] * PR * D(nu, e)",
    slow("bar(H[i]) * D(mu, D(nu, D(rho, D(mu, D(nu, D(rho, H[i]))))))"),
    slow("D(mu, D(nu, bar(H[i]))) * D(mu, H[j]) * bar(H[j]) * D(nu, H[i])"),
    slow("eps[mu,nu,rho,alpha] * D(mu, bar(H[i])) * D(nu, H[j]) * D(rho, bar(H[j])) * D(alpha, H[i])"),
    slow("fabc[J,K,L] * D(mu, W[J,nu,rho]) * D(nu, dual(W[K,mu,alpha])) * W[L,rho,alpha]"),
]
WITH_COLOUR = [
    "bar(q[a,i]) * gamma[mu] * D(nu, D(mu, D(nu, q[a,i])))",
    "bar(q[a,i]) * gamma[mu] * gen[A,a,b] * PL * q[b,j] * bar(q[c,j]) * gamma[mu] * gen[A,c,f] * q[f,i]",
    "eps[a,b,c] * eps[i,j] * eps[k,m] * bar(cc(q[a,i])) * gamma[mu] * q[b,k] * bar(cc(q[c,j])) * gamma[mu] * l[m]",
]


def both_sides(text, colour=False):
    """For each set of gauge waves: the action of the operator, and each reduced term's coefficient and action."""
    model = theory(FIELDS, f"z * {text} + h.c.", couplings={"z": {"order": 1}}, **TABLES)
    result = match(model, 10, loops="none", off_shell=True)
    # The part of z alone belongs to the operator.
    z = sympy.Symbol("z")
    units = {sympy.conjugate(z): 0, **{sympy.Symbol(name): 1 for name in ("g1", "g2", "g3")}}
    terms = [(term.operator, number) for term in result if (number := term.tree.subs(units).diff(z))]
    matter, strengths = content(MODEL, text)
    most = max(len(content(MODEL, operator)[1]) for operator, _ in terms)
    bosons = [(name, False) for name in ("GWB" if colour else "WB")]
    for number in range(len(strengths), max(most, len(strengths) + 1) + 1):
        for gauge in combinations_with_replacement(bosons, number):
            waves = Waves(MODEL, matter + gauge)
            yield waves.action(text), [(coefficient, waves.action(operator)) for operator, coefficient in terms]


def exact(value):
    return sympy.Rational(value.real) + sympy.I * sympy.Rational(value.imag)


@pytest.mark.parametrize("text", EXACT)
def test_reduction_holds_exactly(text):
    sides = list(both_sides(text))
    assert any(original for original, _ in sides)
    for original, terms in sides:
        assert sympy.expand(sum(coefficient * exact(action) for coefficient, action in terms)) == exact(original)


@pytest.mark.parametrize("text", WITH_COLOUR)
def test_reduction_with_colour(text):
    sides = list(both_sides(text, colour=True))
    assert any(abs(original) > 1 for original, _ in sides)
    for original, terms in sides:
        found = np.sum([complex(coefficient) * action for coefficient, action in terms])
        assert found == pytest.approx(original, rel=1e-11, abs=1e-8)
