"""Models that no reference covers: their logarithms must be the EFT's running minus their own."""

import pytest
from theories import group, heavy, light, theory

from covgen.api.check import check

QED = {"Q": group("U(1)")}
MODELS = {
    "SU(5) adjoint": theory(
        {"H": light("complex scalar", "m", N=5), "psi": light("dirac", N=5), "S": heavy("real scalar", N=24)},
        "S[A] * gen[A,i,j] * (a * bar(H[i]) * H[j] + y * bar(psi[i]) * PL * psi[j]) + h.c.",
        "b * S[A] * S[B] * S[C] * gen[A,i,j] * gen[B,j,k] * gen[C,k,i] + f * (bar(H[i]) * H[i])^2",
        real="a b f",
        complex="y",
        groups={"N": group("SU(5)")},
    ),
    "SU(4) decuplet": theory(
        {"q": light("dirac", N=4), "H": light("complex scalar", N=4), "X": heavy("complex scalar", N=10)},
        "bar(X[i,j]) * (y * bar(cc(q[i])) * PL * q[j] + a * H[i] * H[j]) + h.c.",
        complex="y a",
        groups={"N": group("SU(4)")},
    ),
    "two U(1)": theory(
        {"psi": light("dirac", Q=1), "chi": light("dirac", Z=1), "S": heavy("complex scalar", Q=1, Z=-1)},
        "y * S * bar(psi) * PL * chi + h.c.",
        complex="y",
        groups=QED | {"Z": group("U(1)", "FZ", "gz")},
    ),
    "light gluino": theory(
        {"n": light("majorana", "m", N=8), "q": light("dirac", "mq", N=3), "S": heavy("complex scalar", N=3)},
        "y * bar(q[a]) * gen[A,a,b] * PR * n[A] * S[b] + h.c.",
        complex="y",
        groups={"N": group("SU(3)")},
    ),
    "light masses with flavour": theory(
        {"psi": light("dirac", "m", "two", Q=1), "S": heavy("real scalar")},
        "y[p,r] * S * bar(psi[p]) * PL * psi[r] + h.c.",
        couplings={"y": {"indices": ["two", "two"]}},
        flavors={"two": 2},
        groups=QED,
    ),
    "axion": theory(
        {"psi": light("dirac", Q=1), "S": heavy("real scalar")},
        "S * F[mu,nu] * (a * dual(F[mu,nu]) + b * F[mu,nu]) + y * S * bar(psi) * psi",
        "c * D(mu, S) * bar(psi) * gamma[mu] * gamma5 * psi",
        real="a b c y",
        groups=QED,
    ),
    "dipoles": theory(
        {"psi": light("dirac", Q=1), "X": heavy("dirac", Q=1)},
        "F[mu,nu] * (a * bar(psi) + c * bar(X)) * sigma[mu,nu] * PL * X + h.c.",
        complex="a c",
        groups=QED,
    ),
    "quintuplet fermion": theory(
        {"T": light("complex scalar", N=4), "l": light("dirac", N=2), "X": heavy("majorana", N=5)},
        "y * bar(T[i,j,k]) * bar(l[m]) * PR * X[i,j,k,m] + h.c.",
        complex="y",
        groups={"N": group("SU(2)")},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_result_passes_its_checks(name):
    checks = check(MODELS[name])
    assert checks.passed, str(checks)
    assert not checks.skipped
