"""Two ways of writing one theory give one EFT."""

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

QED = {"Q": group("U(1)")}
LIGHT = {"psi": light("dirac", "m", Q=1), "phi": light("complex scalar", "mphi", Q=1), "s": light("real scalar")}
either_shell = pytest.mark.parametrize("off_shell", [True, False], ids=["off shell", "on shell"])


def assert_same_theory(first, second, point=None, other_point=None, **options):
    assert_same_eft(match(first, **options), match(second, **options), point or random_point(first), other_point)


@either_shell
def test_dirac_field_as_two_majorana_fields(off_shell):
    pieces = [
        "phi * bar(psi) * (a * PL + b * PR) * N + c * phi * bar(psi) * PR * cc(N) + h.c.",
        "f * s * bar(N) * PL * N + h * s * bar(cc(N)) * PR * N + h.c.",
        "bar(N) * gamma[mu] * (v + w * gamma5) * N * I * (bar(phi) * D(mu, phi) - D(mu, bar(phi)) * phi)",
        "t * bar(N) * sigma[mu,nu] * PL * N * F[mu,nu] + h.c.",
    ]
    tables = {"real": "v w", "complex": "a b c f h t", "groups": QED}
    split = [substituted(piece, N="(N1 + I * N2)/sqrt(2)") for piece in pieces]
    assert_same_theory(
        theory(LIGHT | {"N": heavy("dirac")}, *pieces, **tables),
        theory(LIGHT | {"N1": heavy("majorana"), "N2": heavy("majorana")}, *split, **tables),
        dim=5,
        off_shell=off_shell,
    )


def test_dirac_triplet_as_two_majorana_triplets():
    piece = "bar(l[i]) * tau[J,i,j] * (a * X[J] + b * cc(X[J])) * H[j] + h.c."
    doublets = {"l": light("left", N=2), "k": light("right", N=2), "H": light("complex scalar", N=2)}
    tables = {"complex": "a b", "groups": {"N": group("SU(2)")}}
    two = {"X1": heavy("majorana", N=3), "X2": heavy("majorana", N=3)}
    assert_same_theory(
        theory(doublets | {"X": heavy("dirac", N=3)}, piece, **tables),
        theory(doublets | two, substituted(piece, X="(X1[{0}] + I * X2[{0}])/sqrt(2)"), **tables),
    )


@either_shell
def test_complex_scalar_as_two_real_ones(off_shell):
    pieces = [
        "a * S * bar(phi) * phi + b * S^3 + c * S^2 * bar(phi) * phi + S * bar(psi) * (f * PL + h * PR) * psi + h.c.",
        "v * bar(S) * S * bar(phi) * phi + w * (bar(S) * S)^2",
    ]
    fields = {name: LIGHT[name] for name in ("psi", "phi")}
    tables = {"real": "v w", "complex": "a b c f h", "groups": QED}
    split = [substituted(piece, S="(S1 + I * S2)/sqrt(2)") for piece in pieces]
    assert_same_theory(
        theory(fields | {"S": heavy("complex scalar")}, *pieces, **tables),
        theory(fields | {"S1": heavy("real scalar"), "S2": heavy("real scalar")}, *split, **tables),
        off_shell=off_shell,
    )


@pytest.mark.parametrize("masses", [(1.1, 1.6), (1.3, 1.3)], ids=["distinct", "degenerate"])
@pytest.mark.parametrize(
    ("field", "term", "mixing"),
    [
        (heavy("majorana"), "phi * bar(psi) * PR * {}", "bar({}) * PL * {} * s^2"),
        (heavy("dirac", Q=2), "bar(phi) * bar(psi) * PL * {}", "bar({}) * PL * {} * s^2"),
        (heavy("complex scalar", Q=2), "bar({}) * (bar(cc(psi)) * PL * psi + phi^2)", "bar({}) * {} * s^2"),
    ],
    ids=["majorana", "dirac", "scalar"],
)
def test_two_heavy_flavours_as_two_fields(field, term, mixing, masses):
    fields = LIGHT | {"psi": light("dirac", Q=1), "phi": light("complex scalar", Q=1)}
    flavoured = theory(
        fields | {"X": field | {"flavor": "two"}},
        f"y[p] * {term.format('X[p]')} + k[p,r] * {mixing.format('X[p]', 'X[r]')} + h.c.",
        couplings={"y": {"indices": ["two"]}, "k": {"indices": ["two", "two"]}},
        flavors={"two": 2},
        groups=QED,
    )
    point = random_point(flavoured, M=np.array(masses))
    entries = {f"{name}{''.join(map(str, at))}": x for name in "Myk" for at, x in np.ndenumerate(point[name])}
    separate = theory(
        fields | {f"X{p}": field | {"mass": f"M{p}"} for p in "01"},
        *(f"y{p} * {term.format(f'X{p}')} + h.c." for p in "01"),
        *(f"k{p}{r} * {mixing.format(f'X{p}', f'X{r}')} + h.c." for p in "01" for r in "01"),
        complex="y0 y1 k00 k01 k10 k11",
        groups=QED,
    )
    assert_same_theory(flavoured, separate, point, point | entries)


@either_shell
def test_term_and_its_charge_conjugate(off_shell):
    """Read backwards, a chain changes sign with one or two antisymmetrised gamma matrices."""
    chains = {
        "a * s * bar(psi) * PR * X": "a * s * bar(cc(X)) * PR * cc(psi)",
        "b * D(mu, s) * bar(psi) * gamma[mu] * PL * X": "- b * D(mu, s) * bar(cc(X)) * gamma[mu] * PR * cc(psi)",
        "c * F[mu,nu] * bar(psi) * sigma[mu,nu] * PR * X": "- c * F[mu,nu] * bar(cc(X)) * sigma[mu,nu] * PR * cc(psi)",
    }
    fields = {"psi": light("dirac", Q=1), "s": light("real scalar"), "X": heavy("dirac", Q=1)}
    first, second = (
        theory(fields, " + ".join(terms) + " + h.c.", complex="a b c", groups=QED) for terms in zip(*chains.items())
    )
    assert_same_theory(first, second, dim=5, off_shell=off_shell)


def test_heavy_fields_and_their_conjugates():
    """A sextet scalar and a triplet fermion, or their antiparticles."""
    quarks = {"q": light("dirac", N=3), "s": light("real scalar")}
    piece = "y * bar(S[a,b]) * bar(cc(q[a])) * PL * (q[b] + z * X[b]) + w * s * bar(q[a]) * PR * X[a] + h.c."
    tables = {"complex": "y z w", "groups": {"N": group("SU(3)")}}
    assert_same_theory(
        theory(quarks | {"S": heavy("complex scalar", N=6), "X": heavy("dirac", "MX", N=3)}, piece, **tables),
        theory(
            quarks | {"S": heavy("complex scalar", N="6bar"), "X": heavy("dirac", "MX", N="3bar")},
            substituted(piece, S="bar(S[{0},{1}])", X="cc(X[{0}])"),
            **tables,
        ),
    )


@pytest.mark.parametrize("dim", [6, slow(8)])
def test_doublets_of_an_idle_group_as_their_components(dim):
    """With g = 0, the operators of a light singlet cannot tell a multiplet from its components."""
    singlet = {"s": light("real scalar")}
    multiplets = theory(
        singlet | {"X": heavy("dirac", N=2), "T": heavy("real scalar", "MT", N=3), "S": heavy("real scalar", "MS")},
        "y * s * bar(X[i]) * PL * X[i] + z * S * bar(X[i]) * PL * X[i] + h.c.",
        "a * S * s^2 + b * S * T[J] * T[J]",
        real="a b",
        complex="y z",
        groups={"N": group("SU(2)")},
    )
    components = theory(
        singlet
        | {f"X{k}": heavy("dirac") for k in "12"}
        | {f"T{k}": heavy("real scalar", "MT") for k in "123"}
        | {"S": heavy("real scalar", "MS")},
        *(f"(y * s + z * S) * bar(X{k}) * PL * X{k} + h.c." for k in "12"),
        "a * S * s^2 + b * S * (T1^2 + T2^2 + T3^2)",
        real="a b",
        complex="y z",
        groups={"N": group("SU(2)")},
    )
    assert_same_theory(multiplets, components, random_point(multiplets, g=0.0), dim=dim)


def test_light_dirac_field_as_two_chiral_ones():
    piece = "s * bar(psi) * (a * PL + b * PR) * X + c * s * bar(psi) * PL * psi + h.c."
    common, tables = {"s": light("real scalar"), "X": heavy("dirac", Q=1)}, {"complex": "a b c", "groups": QED}
    whole = theory(common | {"psi": light("dirac", "m", Q=1)}, piece, **tables)
    chiral = theory(
        common | {"L": light("left", Q=1), "R": light("right", Q=1)},
        "s * (a * bar(R) + b * bar(L)) * X + c * s * bar(R) * L - m * bar(R) * L + h.c.",
        real="m",
        **tables,
    )
    operators = {f"s{n}": f"s^{n}" for n in range(1, 7)} | {f"y{n}": f"s^{n} * bar(R) * L" for n in (1, 2, 3)}
    operators |= {"mass": "bar(R) * L", "dipole": "bar(R) * sigma[mu,nu] * L * F[mu,nu]"}
    operators |= {"LR": "bar(L) * gamma[mu] * L * bar(R) * gamma[mu] * R", "RLRL": "bar(R) * L * bar(R) * L"}
    projected = {name: substituted(text, L="PL * psi", R="PR * psi") for name, text in operators.items()}
    point = random_point(whole)
    found = [numbers(match(m, basis=basis), point, "loop") for m, basis in ((whole, projected), (chiral, operators))]
    assert differences(*({name: values[name] for name in operators} for values in found)) == {}
