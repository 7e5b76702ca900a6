"""What a written term means, held against explicit matrices and random fields."""

import numpy as np
import pytest
from model import components

from covgen.algebra import flavour, polynomial
from covgen.errors import CovgenWarning, InputError
from covgen.model.load import parse_operator
from covgen.model.lowering import vanishes

PRODUCTS = [
    "bar(H[i]) * tau[J,i,j] * H[j] * Phi[J]",
    "Phi[J] * Phi[J] * bar(Xi[K]) * Xi[K]",
    "bar(H[i]) * tau[J,i,j] * H[j] * D(mu, bar(H[k])) * tau[J,k,m] * D(mu, H[m])",
    "I * eps[J,K,L] * bar(Xi[J]) * Xi[K] * bar(H[i]) * gen[L,i,j] * H[j]",
    "fabc[A,B,C] * G[A,mu,nu] * G[B,nu,rho] * G[C,rho,mu]",
    "fabc[J,K,L] * dual(W[J,mu,nu]) * W[K,nu,rho] * W[L,rho,mu]",
    "fabc[A,B,C] * fabc[A,B,E] * bar(O[C]) * O[E]",
    "fabc[A,B,C] * bar(O[A]) * D(mu, D(nu, O[B])) * G[C,mu,nu]",
    "gen[A,a,b] * gen[B,b,c] * gen[C,c,a] * bar(O[A]) * O[B] * O[C]",
    "bar(O[A]) * delta[A,B] * delta[B,C] * O[C] * delta[i,j] * bar(H[j]) * H[k] * delta[i,k]",
    "delta[J,K] * Phi[J] * bar(H[i]) * tau[K,i,j] * H[j]",
    "eps[i,j] * eps[j,k] * H[i] * D(mu, D(mu, bar(H[k])))",
    "eps[i,j] * H[i] * D(mu, H[j]) * eps[k,m] * bar(H[k]) * D(mu, bar(H[m]))",
    "bar(H[i]) * bar(H[j]) * Q4[i,j,k] * eps[k,m] * H[m]",
    "bar(Q5[i,j,k,m]) * Q5[i,j,k,m]",
    "bar(Q5[i,j,k,m]) * Q4[i,j,k] * eps[m,n] * bar(H[n])",
    "S * dual(B[mu,nu]) * B[mu,nu]",
    "S * dual(G[A,mu,nu]) * dual(G[A,mu,nu])",
    "eps[mu,nu,rho,sigma] * V[mu] * D(nu, S) * D(rho, V[sigma])",
    "delta[mu,rho] * delta[rho,nu] * V[mu] * D(nu, S)",
    "y * bar(psi) * chi * S",
    "bar(y) * bar(psi) * gamma5 * cc(chi) * S",
    "bar(cc(psi)) * gamma[mu] * PL * D(mu, chi)",
    "bar(chi) * PR * gamma[mu] * gamma5 * psi * V[mu]",
    "bar(chi) * sigma[mu,nu] * gamma5 * psi * dual(B[mu,nu])",
    "bar(chi) * gamma[rho] * sigma[mu,nu] * D(rho, psi) * B[mu,nu]",
    "bar(chi) * gamma[mu] * gamma[nu] * gamma[rho] * psi * bar(psi) * gamma[rho] * PL * gamma[nu] * gamma[mu] * chi",
    "bar(psi) * gamma[mu] * gamma[nu] * gamma[mu] * psi * V[nu]",
    "bar(Sigma[J]) * gamma[mu] * gamma5 * Sigma[J] * V[mu]",
    "fabc[J,K,L] * bar(Sigma[J]) * sigma[mu,nu] * cc(Sigma[K]) * W[L,mu,nu]",
    "bar(N5[i,j,k,m]) * N5[i,j,k,m] * S",
    "bar(cc(N5[i,j,k,m])) * PR * psi * bar(Q5[i,j,k,m])",
    "Ye[p,r] * M[r] * bar(l[i,p]) * N[r] * eps[i,j] * bar(H[j])",
    "bar(yh[p,r]) * bar(Yu[r,s]) * ya[s,t] * bar(e[t]) * gamma[mu] * e[p] * V[mu]",
    "delta[p,r] * Yu[s,t] * bar(Yd[s,t]) * bar(N[p]) * PL * N[r] * S",
    "ya[p,r] * X6[a,b] * bar(cc(q[a,i,p])) * q[b,j,r] * eps[i,j]",
    "Yu[p,r] * bar(q[a,i,p]) * sigma[mu,nu] * gen[A,a,b] * u[b,r] * eps[i,j] * bar(H[j]) * G[A,mu,nu]",
    "Yu[p,t] * Yd[r,s] * bar(q[a,i,p]) * gamma[mu] * gen[A,a,b] * q[b,j,r] * bar(q[c,j,s]) * gamma[mu]"
    " * gen[A,c,f] * q[f,i,t]",
    "Yu[p,r] * Ye[s,t] * eps[a,b,c] * eps[i,m] * eps[j,k] * bar(cc(q[a,i,p])) * q[b,j,r] * bar(cc(q[c,k,s])) * l[m,t]",
    "ys[p,r] * eps[i,j] * eps[k,m] * H[i] * H[k] * bar(cc(l[j,p])) * l[m,r]",
]


def lowered(model, text):
    return parse_operator(model, text).expression


def test_the_reference_matrices_are_the_textbook_ones():
    gamma, conjugation = components.UPPER_GAMMA, components.CHARGE_CONJUGATION
    anticommutator = np.einsum("mij,njk->mnik", gamma, gamma) + np.einsum("nij,mjk->mnik", gamma, gamma)
    assert np.allclose(anticommutator, 2 * np.einsum("mn,ik->mnik", np.diag([1, -1, -1, -1]), np.eye(4)))
    assert np.allclose(conjugation.T @ conjugation, np.eye(4))  # so bar(psi) = cc(psi)ᵀ C
    assert np.allclose(components.structure_constants(2), components.epsilon(3))
    assert np.isclose(components.structure_constants(3)[3, 4, 7], np.sqrt(3) / 2)


@pytest.mark.parametrize("text", PRODUCTS)
def test_a_lowered_product_has_the_value_of_the_written_one(zoo, text):
    expected = components.written_value(zoo, text)
    assert abs(expected) > 1e-3
    assert components.lowered_value(zoo, lowered(zoo, text)) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("text", PRODUCTS)
def test_the_written_conjugate_is_the_algebras(zoo, text):
    conjugate = lowered(zoo, text).conjugate()
    assert vanishes(lowered(zoo, f"bar({text})") - conjugate)
    assert vanishes(
        lowered(zoo, f"(1 + I) * {text} + h.c.") - lowered(zoo, f"(1 + I) * {text} + (1 - I) * bar({text})")
    )


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("D(mu, D(mu, S^2))", "2 * D(mu, S) * D(mu, S) + 2 * S * D(mu, D(mu, S))"),
        ("(Phi[a] * Phi[a])^2", "Phi[a] * Phi[a] * Phi[b] * Phi[b]"),
        ("Phi[a]^2 * B[mu,nu]²", "Phi[a] * Phi[a] * B[mu,nu] * B[mu,nu]"),
        ("((Phi[a]**2)^2 + S)^2", "(Phi[a]^2)^4 + 2 * S * (Phi[b]^2)^2 + S^2"),
        ("bar(psi) * (2 * PL + y * PR) * chi", "2 * bar(psi) * PL * chi + y * bar(psi) * PR * chi"),
        ("S * (y * bar(psi) * chi + h.c.)", "y * S * bar(psi) * chi + bar(y) * S * bar(chi) * psi"),
        ("y * S - h.c.", "(y - bar(y)) * S"),
        ("0.1 * S − 1e-2 * S", "9/100 * S"),
        ("sqrt(8) / sqrt(3/2) * S / I", "-4 * I * S / sqrt(3)"),
        ("y^2 / (y * MV^2) * MV * S / (1 + 1)", "1/2 * y * MV^-1 * S"),
        ("bar(N[p]) * N[p] * M[p]^2 / M[p]", "M[r] * bar(N[r]) * N[r]"),
        ("dual(dual(B[mu,nu])) * B[mu,nu]", "-dual(B[mu,nu]) * dual(B[mu,nu]) * -1"),
        ("bar(PL * psi) * chi", "bar(psi) * PR * chi"),
        ("bar(psi) * cc(PL * chi)", "bar(psi) * PR * cc(chi)"),
        (
            "bar(cc(psi)) * cc(I * gamma[mu] * gamma5 * chi) * V[mu]",
            "bar(bar(psi) * I * gamma[mu] * gamma5 * chi) * V[mu]",
        ),
        ("bar(cc(psi)) * cc(sigma[mu,nu] * chi) * B[mu,nu]", "bar(chi) * sigma[mu,nu] * psi * B[mu,nu]"),
        ("bar(cc(psi)) * gamma[mu] * cc(chi) * V[mu]", "- bar(chi) * gamma[mu] * psi * V[mu]"),
        ("bar(e[p]) * gamma[mu] * PR * e[p] * V[mu]", "bar(e[p]) * gamma[mu] * e[p] * V[mu]"),
    ],
)
def test_two_ways_to_write_one_thing(zoo, first, second):
    difference = lowered(zoo, first) - lowered(zoo, second)
    assert not difference.map_factors(lambda factor: polynomial.eps_coefficient(factor, 0))


def test_a_lorentz_trace_is_d(zoo):
    expected = lowered(zoo, "bar(psi) * psi").times(polynomial.spacetime_dimension(1))
    assert not lowered(zoo, "bar(psi) * gamma[mu] * gamma[mu] * psi") - expected


def test_open_flavour_indices_are_numbered_as_they_appear(zoo):
    record = parse_operator(zoo, "bar(e[r]) * l[i,p] * bar(H[i])")
    ((operator, tensors, _),) = record.expression
    names = [field.name for field in operator.fields]
    assert record.indices == ("r", "p")
    assert set(tensors.tensors) == {flavour.label(0, names.index("e")), flavour.label(1, names.index("l"))}


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("bar(l[i,p]) * l[i,r]", "chirality"),
        ("bar(l[i,p]) * PL * e[r] * H[i]", "chirality"),
        ("bar(psi) * PL * gamma[mu] * PL * chi * V[mu]", "chirality"),
        ("eps[i,j] * H[i] * H[j] * bar(N[p]) * e[r]", "symmetry"),
        ("bar(Sigma[J]) * gamma[mu] * Sigma[J] * V[mu]", "symmetry"),
        ("ya[p,r] * eps[i,j] * eps[k,m] * H[i] * H[k] * bar(cc(l[j,p])) * l[m,r]", "symmetry"),
        ("ys[p,r] * X6[a,b] * bar(cc(q[a,i,p])) * q[b,j,r] * eps[i,j]", "symmetry"),
        ("I * S + h.c.", "cancel"),
    ],
)
def test_an_operator_that_vanishes_is_refused(zoo, text, reason):
    with pytest.raises(InputError, match=reason):
        parse_operator(zoo, text)


def test_a_term_that_vanishes_is_named(zoo):
    with pytest.warns(CovgenWarning, match="operator, column 9: this term vanishes by chirality"):
        parse_operator(zoo, "S + bar(e[p]) * e[p]")
