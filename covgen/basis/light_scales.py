"""One-loop masses, tadpoles and cubic terms hold powers of M, but their sums with the tree level are light.

So they count as dimension four in the field redefinitions. The same must hold wherever else the tree level depends on
such a parameter, or the result would depend on how the model's fields are defined.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from flint import fmpq

from covgen.algebra.expression import Expression, term_weight
from covgen.algebra.flavour import PLAIN, Coefficient, add_coefficients, multiply_coefficients, scaled
from covgen.algebra.polynomial import Monomial, Polynomial, accumulate, multiply, polynomial
from covgen.algebra.symbols import MARKER, Symbol

_LIGHT = Symbol(MARKER, "light scale", order=1)


class LightScale(NamedTuple):
    """A parameter p: `term` is d/dp of the mass term or tadpole that defines it, `elsewhere` d/dp of all the rest."""

    term: Expression
    elsewhere: Expression


def light_scales(interactions: Expression, tree_level: Callable[[int], Expression], weight: int) -> list[LightScale]:
    """The real parameters that stand in a model's interactions too. `tree_level` gives the EFT up to a weight."""
    defining: dict[Monomial, Expression] = {}
    for operator, tensors, factor in interactions:
        for term, number in factor.items():
            plain = tensors is PLAIN and len(term.factors) == 1 and term.order and term.factors[0][0].real
            if plain and term_weight(operator, tensors, term) == 8 and not any(f.heavy for f in operator.fields):
                defining.setdefault(term, Expression()).add(operator, PLAIN, polynomial(number))
    scales = []
    for term, own in sorted(defining.items(), key=lambda entry: -entry[0].order):
        ((symbol, power),) = term.factors
        others = interactions - own.times({term: fmpq(1)})
        powers = {other.power(symbol) for _, _, factor in others for other in factor} - {0}
        if powers and min(powers) >= power:
            tree = tree_level(weight + 2 * term.order)
            slope = tree.map_factors(partial(_derivative, symbol, power))
            scales.append(LightScale(own, slope - own))
    return scales


def _derivative(symbol: Symbol, power: int, terms: Polynomial) -> Polynomial:
    """d/d(symbol^power)."""
    weighted = {term: number * fmpq(term.power(symbol), power) for term, number in terms.items()}
    return multiply(weighted, polynomial(1, (symbol, -power)))


def count_as_light(loop: Expression, scales: Iterable[LightScale], weight: int) -> Expression:
    """The same one-loop Lagrangian, with a marker that makes up the missing dimension."""
    for own, elsewhere in scales:
        large = loop.where_term(lambda *term: term_weight(*term) < 8)
        size = sum(number**2 for _, _, factor in own for number in factor.values())
        shares = (scaled(large.terms.get(operator, {}), factor) for operator, _, factor in own)
        change = scaled(add_coefficients(*shares), polynomial(fmpq(1) / size))
        marked = _promoted(change, next(iter(own.terms)).weight)
        difference = add_coefficients(marked, scaled(change, polynomial(-1)))
        correction = Expression()
        correction.terms = {op: multiply_coefficients(part, difference) for op, part in elsewhere.terms.items()}
        loop = loop + correction.truncated(weight)
    result = Expression()
    result.terms = {op: _promoted(part, op.weight) if op.weight < 8 else part for op, part in loop.terms.items()}
    return result


def _promoted(coefficient: Coefficient, weight: int) -> Coefficient:
    result: Coefficient = {}
    for tensors, factor in coefficient.items():
        for term, number in factor.items():
            missing = max(0, 4 - weight // 2 - tensors.order - term.order)
            accumulate(result.setdefault(tensors, {}), multiply({term: number}, polynomial(1, (_LIGHT, missing))))
    return result


def without_markers(coefficient: Coefficient) -> Coefficient:
    result: Coefficient = {}
    for tensors, factor in coefficient.items():
        for term, number in factor.items():
            accumulate(result.setdefault(tensors, {}), {term.without(_LIGHT) if term.order else term: number})
    return result
