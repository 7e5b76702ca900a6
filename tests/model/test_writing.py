"""Writing an operator, and reading it back."""

import random

import pytest

from covgen.algebra import flavour, lorentz, operators, polynomial, wiring
from covgen.algebra.expression import Expression
from covgen.algebra.species import Spin
from covgen.model.load import load_basis, load_model, parse_operator
from covgen.model.lowering import vanishes
from covgen.model.writing import write_operator


def assert_reads_back(model, operator):
    text, indices, factor = write_operator(model, operator)
    record = parse_operator(model, text)
    labels, _ = flavour.product(flavour.label(k, position) for k, position in enumerate(indices.values()))
    assert record.indices == tuple(indices)
    assert vanishes(record.expression.times(factor) - Expression([(operator, labels, polynomial.polynomial())])), text


def random_operator(model, rng):
    """Random neutral fields with random contractions; None if they cannot be contracted, or vanish."""
    pool = [species for particle in model._particles.values() for species in particle.species]
    fields = rng.choices(pool, k=rng.randint(1, 3))
    fields += [f.conjugate for f in fields if any(c.value for c in f.charges) or rng.random() < 0.5]
    fermions = [k for k, field in enumerate(fields) if field.fermion]
    rng.shuffle(fermions)
    pairs = list(zip(fermions[::2], fermions[1::2]))
    sizes = [rng.choice([0, 0, 0, 1, 2]) for _ in fields] + [Spin.INDICES[field.spin] for field in fields]
    sizes += [(fields[i].spin != fields[j].spin) + rng.choice([0, 0, 2, 2, 4]) for i, j in pairs]
    sizes.append(rng.choice([0, 0, 4]))
    if len(fermions) % 2 or sum(sizes) % 2:
        return None
    indices = list(range(sum(sizes) // 2)) * 2
    rng.shuffle(indices)
    *parts, epsilon = [tuple(indices.pop() for _ in range(size)) for size in sizes]
    count = len(fields)
    chains = [(i, j, gammas) for (i, j), gammas in zip(pairs, parts[2 * count :])]
    structure, sign = lorentz.normalise(parts[:count], parts[count : 2 * count], chains, epsilon)
    factors = []
    for group in model.groups:
        ups = [k for k, f in enumerate(fields) for c in f.charges if c.group == group for _ in range(c.up)]
        downs = [k for k, f in enumerate(fields) for c in f.charges if c.group == group for _ in range(c.down)]
        rng.shuffle(ups)
        rng.shuffle(downs)
        if (len(ups) - len(downs)) % group.size:
            return None
        rest = [side[len(other) :] for side, other in ((ups, downs), (downs, ups))]
        epsilons = [tuple(zip(*[iter(side)] * group.size)) for side in rest]
        factors.append(wiring.contract(wiring.Wires(group, tuple(zip(ups, downs)), *epsilons)))
    for wires in wiring.combine(factors) if sign else ():
        operator, sign, _ = operators.canonical(tuple(fields), structure, wires)
        return operator if sign else None
    return None


def test_random_operators_read_back(zoo):
    rng = random.Random(1)
    found = {operator: None for _ in range(6000) if (operator := random_operator(zoo, rng))}
    assert len(found) > 300
    for operator in found:
        assert_reads_back(zoo, operator)


def test_the_operators_of_the_warsaw_basis_read_back():
    model = load_model("SM")
    for record in load_basis(model, "warsaw").values():
        for operator in (record.expression + record.expression.conjugate()).terms:
            assert_reads_back(model, operator)


@pytest.mark.parametrize(
    "text",
    [
        "(bar(H[i])*H[i])^3",
        "(bar(H[i])*H[i])^5",
        "S^3",
        "bar(H[i])*H[i] * D(mu, bar(H[j])) * D(mu, H[j])",
        "bar(H[i])*H[i] * dual(W[a,mu,nu])*W[a,mu,nu]",
        "bar(H[i])*tau[a,i,j] * H[j] * W[a,mu,nu] * B[mu,nu]",
        "fabc[A,C,E] * G[A,mu,nu] * G[C,mu,rho] * G[E,nu,rho]",
        "bar(l[i,p])*sigma[mu,nu]*e[r] * H[i] * B[mu,nu]",
        "bar(q[a,i,p])*u[a,r] * eps[i,j] * bar(H[j])",
        "I * bar(e[p])*gamma[mu]*D(mu, e[r])",
        "I * bar(e[p])*gamma[mu]*e[r] * bar(H[i]) * D(mu, H[i])",
        "I * D(mu, bar(H[i])) * D(nu, H[i]) * B[mu,nu]",
        "S * bar(psi)*PL*chi",
    ],
)
def test_a_usual_operator_is_written_as_usual(zoo, text):
    (operator,) = parse_operator(zoo, text).expression.terms
    assert write_operator(zoo, operator).text == text


def test_index_letters_avoid_the_models_names():
    model = load_model({"extends": "SM", "couplings": {"i": {}, "nu": {}}})
    (operator,) = parse_operator(model, "bar(H[i])*H[i] * B[mu,nu]*B[mu,nu]").expression.terms
    assert write_operator(model, operator).text == "bar(H[j])*H[j] * B[mu,rho]*B[mu,rho]"
