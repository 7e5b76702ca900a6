"""Canonical forms, conjugation and serialisation, on seeded random terms."""

import pickle
from math import prod
from random import Random

import pytest
from flint import fmpq

from covgen.algebra import lorentz, serial, wiring
from covgen.algebra.operators import canonical
from covgen.algebra.permutations import inverse
from covgen.algebra.polynomial import accumulate, conjugate, multiply, nonzero, polynomial
from covgen.algebra.symbols import COUPLING, ROOT, UNIT, Symbol
from covgen.model.load import load_model, parse_operator

SYMBOLS = {UNIT: 1j, Symbol(ROOT, "2"): 2**0.5, Symbol(COUPLING, "a"): 0.7}
SYMBOLS |= {Symbol(COUPLING, "z", real=False, conjugated=c): complex(0.3, -0.8 if c else 0.8) for c in (False, True)}


@pytest.fixture(scope="module")
def smeft():
    return load_model("SMEFT")


def value(terms):
    return sum(
        int(number.p) / int(number.q) * prod(SYMBOLS[symbol] ** power for symbol, power in term.factors)
        for term, number in terms.items()
    )


def random_polynomial(generator):
    total = {}
    for _ in range(4):
        factors = [(symbol, generator.randint(-2, 3)) for symbol in SYMBOLS]
        accumulate(total, polynomial(fmpq(generator.randint(-9, 9), generator.randint(1, 9)), *factors))
    return nonzero(total)


@pytest.mark.parametrize("seed", range(10))
def test_polynomials_multiply_and_conjugate_like_numbers(seed):
    generator = Random(seed)
    first, second = random_polynomial(generator), random_polynomial(generator)
    assert value(multiply(first, second)) == pytest.approx(value(first) * value(second))
    assert value(conjugate(first)) == pytest.approx(complex(value(first)).conjugate())


def test_canonical_form_does_not_depend_on_the_order_of_the_fields(smeft):
    """With flavour, an exchange of equal fields may carry a sign that the coefficient's indices make up for."""
    generator = Random(0)
    for operator in [operator for piece in smeft.pieces.values() for operator in piece.terms] * 5:
        places = tuple(generator.sample(range(len(operator.fields)), len(operator.fields)))
        structure, sign = lorentz.permute(operator.lorentz, places)
        wires, parity = wiring.permute(operator.wiring, places)
        found, flip, back = canonical(tuple(operator.fields[k] for k in inverse(places)), structure, wires)
        assert found is operator
        if all(back[places[k]] == k for k, field in enumerate(operator.fields) if field.flavours):
            assert sign * parity * flip == 1


@pytest.mark.parametrize(
    ("text", "written_out"),
    [
        ("bar(H[i]) * D(mu, H[i]) * D(nu, B[mu,nu])", "D(mu, bar(H[i])) * H[i] * D(nu, B[mu,nu])"),
        ("I * bar(H[i]) * H[i] * dual(B[mu,nu]) * B[mu,nu]", "- I * bar(H[i]) * H[i] * dual(B[mu,nu]) * B[mu,nu]"),
        (
            "Ye[p,r] * bar(l[i,p]) * sigma[mu,nu] * e[r] * tau[J,i,j] * H[j] * W[J,mu,nu]",
            "bar(Ye[p,r]) * bar(e[r]) * sigma[mu,nu] * l[i,p] * tau[J,j,i] * bar(H[j]) * W[J,mu,nu]",
        ),
        (
            "I * Yu[p,r] * bar(u[a,p]) * gamma[mu] * d[a,r] * eps[i,j] * H[i] * D(mu, H[j])",
            "- I * bar(Yu[p,r]) * bar(d[a,r]) * gamma[mu] * u[a,p] * eps[i,j] * bar(H[i]) * D(mu, bar(H[j]))",
        ),
        (
            "Ye[p,r] * bar(cc(l[i,p])) * l[j,r] * eps[i,k] * eps[j,m] * H[k] * H[m]",
            "bar(Ye[p,r]) * bar(l[j,r]) * cc(l[i,p]) * eps[i,k] * eps[j,m] * bar(H[k]) * bar(H[m])",
        ),
    ],
)
def test_conjugate_is_the_written_one(smeft, text, written_out):
    term, expected = (parse_operator(smeft, part).expression for part in (text, written_out))
    assert expected
    assert not term.conjugate() - expected


def test_conjugating_twice_gives_the_term_back(smeft):
    for piece in smeft.pieces.values():
        turned = piece.times(polynomial(1, (UNIT, 1)))
        assert turned.conjugate() - turned
        assert not turned.conjugate().conjugate() - turned


@pytest.mark.parametrize("codec", [serial, pickle], ids=["serial", "pickle"])
def test_round_trip_gives_the_same_objects(smeft, codec):
    pieces = list(smeft.pieces.values())
    others = {"groups": smeft.groups, "factor": random_polynomial(Random(1)), "plain": [0, False, 1, True, None, "1"]}
    copies, same = codec.loads(codec.dumps([pieces, others]))
    assert [list(copy) for copy in copies] == [list(piece) for piece in pieces]
    assert same == others
    assert list(map(type, same["plain"])) == list(map(type, others["plain"]))


def test_serial_form_keeps_equal_values_of_different_types_apart():
    values = serial.loads(serial.dumps([(0, fmpq(1)), (0, 1), (False, True)]))
    assert [type(second) for _, second in values] == [fmpq, int, bool]
