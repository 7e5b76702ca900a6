"""The evanescent scheme: what an operator in d dimensions has beyond its four-dimensional form."""

from __future__ import annotations

from functools import cache
from itertools import product
from math import prod
from typing import Any

from flint import fmpq, fmpq_poly

from covgen.algebra import lorentz
from covgen.algebra.expression import Image, image
from covgen.algebra.lorentz import Lorentz, flip_sign
from covgen.algebra.operators import Operator
from covgen.algebra.species import Spin
from covgen.basis.lorentz_space import gathered, lorentz_space
from covgen.basis.span import Span, Vector


def describe_scheme(name: str = "standard") -> dict[str, Any]:
    """What a result records."""
    evanescent = "arXiv:2211.09144 for four-fermion operators of dimension six; no O(eps) terms for other identities"
    if name == "scalar":
        evanescent += "; tensor operators are continued to d dimensions as their scalar Fierz forms"
    return {
        "dimension": "d = 4 - eps",
        "subtraction": "MS-bar",
        "gauge": "background-field Feynman gauge",
        "gamma5": "anticommuting; traces are read from the EFT's vertex",
        "evanescent": evanescent,
    }


def _overlap(probe: int, rank: int) -> fmpq_poly:
    """tr(B X B X)/tr(1) as a polynomial in d, for antisymmetrised products B of rank `probe` <= 2 and X of `rank`."""
    d = fmpq_poly([0, 1])
    square = prod((d - k for k in range(rank)), start=fmpq_poly([(-1) ** (rank * (rank - 1) // 2)]))
    return square * (1, (-1) ** rank * (d - 2 * rank), d - (d - 2 * rank) ** 2)[probe]


@cache
def projection_slope(rank: int, equal_chiralities: bool) -> dict[int, fmpq]:
    """The O(eps) terms of Gamma_rank x Gamma_rank on the physical ranks, from equal traces with those structures."""
    if rank % 2 == 0 and equal_chiralities:
        (a, b, x), (c, d, y) = ([_overlap(probe, n) for n in (0, 2, rank)] for probe in (0, 2))
        ratios = {0: (x * d - b * y, a * d - b * c), 2: (a * y - x * c, a * d - b * c)}
    else:
        probe = int(equal_chiralities or rank % 2 == 0)
        ratios = {rank % 2: (_overlap(probe, rank), _overlap(probe, rank % 2))}
    slopes = {
        n: (top * bottom.derivative() - top.derivative() * bottom)(4) / bottom(4) ** 2
        for n, (top, bottom) in ratios.items()
    }
    return {n: slope for n, slope in slopes.items() if slope}


@cache
def order_eps_part(operator: Operator) -> Image:
    """X in: operator = (its four-dimensional form) + eps X + (an evanescent operator).

    The projection depends on the direction of each chain. It runs from a barred to an unbarred field; where that
    does not decide, both directions count alike.
    """
    structure, fields = operator.lorentz, operator.fields
    if operator.fermions != 4 or len(fields) != 4 or operator.derivatives or structure.epsilon:
        return []
    rank = len(structure.chains[0][2])
    directions = [
        [(False, j), (True, i)]
        if fields[i].conjugated == fields[j].conjugated
        else [(True, i)]
        if fields[j].conjugated
        else [(False, j)]
        for i, j, _ in structure.chains
    ]
    choices = list(product(*directions))
    terms = []
    for (turned, end), (other_turned, other_end) in choices:
        for physical, slope in projection_slope(rank, fields[end].spin == fields[other_end].spin).items():
            chains = [(i, j, tuple(range(physical))) for i, j, _ in structure.chains]
            sign = (flip_sign(rank) * flip_sign(physical)) ** (turned + other_turned)
            terms.append(
                (fields, structure._replace(chains=tuple(chains)), operator.wiring, slope * sign / len(choices))
            )
    return image(terms)


@cache
def continuation(operator: Operator) -> Image:
    """A basis operator in d dimensions: beside a spinor chain, the Levi-Civita tensor becomes gamma matrices."""
    structure = operator.lorentz
    if not (structure.epsilon and structure.chains):
        return [(operator, 1, tuple(range(len(operator.fields))))]
    (first, second, gammas), *others = structure.chains
    strings = [(first, second, [gammas, structure.epsilon]), *((i, j, [g]) for i, j, g in others)]
    chirality = 1 if operator.fields[second].spin == Spin.RIGHT else -1
    return image(
        (operator.fields, term, operator.wiring, chirality * number * 4**traces)
        for (term, traces), number in lorentz.contract(structure.derivatives, structure.own, strings).items()
        if all(len(chain[2]) <= 4 for chain in term.chains)
    )


@cache
def scalar_continuation(operator: Operator) -> Image:
    """The same, but a four-fermion tensor operator becomes its own and another pairing of scalar chains."""
    structure, fields = operator.lorentz, operator.fields
    if len(fields) != 4 or operator.derivatives or [len(chain[2]) for chain in structure.chains] != [2, 2]:
        return continuation(operator)
    (a, b, _), (c, d, _) = structure.chains
    crossed = [((a, d), (c, b)), ((a, c), (b, d))]
    other = min(crossed, key=lambda pairs: sum(fields[i].conjugated == fields[j].conjugated for i, j in pairs))
    spins, span = tuple(field.spin for field in fields), Span()

    def coordinates(form: Lorentz) -> Vector:
        tensors, sign = gathered(form, spins)
        return {number: x * sign for number, x in lorentz_space(spins, 0).coordinates(tensors)}

    for pairs in (((a, b), (c, d)), other):
        form = lorentz.normalise(structure.derivatives, structure.own, [(i, j, ()) for i, j in pairs])[0]
        span.add(coordinates(form), {form: 1})
    return image((fields, form, operator.wiring, x) for form, x in span.express(coordinates(structure)).items())
