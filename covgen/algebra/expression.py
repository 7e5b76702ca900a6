"""Sums of operators with coefficients: Lagrangians and their parts."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cache

from flint import fmpq

from covgen.algebra import flavour, polynomial, wiring
from covgen.algebra.flavour import Coefficient, Flavour, pruned
from covgen.algebra.lorentz import Lorentz
from covgen.algebra.operators import Operator, Places, canonical
from covgen.algebra.polynomial import Monomial, Polynomial, accumulate
from covgen.algebra.species import Species
from covgen.algebra.wiring import Wiring

# A linear map's value on one operator: operators, their numbers, and where each field went.
Image = list[tuple[Operator, int | fmpq, Places]]


class Expression:
    """A sum of operators, each with a coefficient whose open flavour indices are positions of its fields.

    The `add` methods change it in place; all others return a new expression with no zero in it.
    """

    __slots__ = ("terms",)

    def __init__(self, terms: Iterable[tuple[Operator, Flavour, Polynomial]] = ()) -> None:
        self.terms: dict[Operator, Coefficient] = {}
        for operator, tensors, factor in terms:
            self.add(operator, tensors, factor)

    def add(self, operator: Operator, tensors: Flavour, factor: Polynomial, number: int | fmpq = 1) -> None:
        if number and factor:
            accumulate(self.terms.setdefault(operator, {}).setdefault(tensors, {}), factor, number)

    def add_term(
        self,
        fields: tuple[Species, ...],
        structure: Lorentz,
        wires: Wiring,
        tensors: Flavour,
        factor: Polynomial,
        number: int | fmpq = 1,
    ) -> None:
        """Add a term whose fields stand in any order."""
        operator, sign, places = canonical(fields, structure, wires)
        self.add_image([(operator, sign * number, places)], {tensors: factor})

    def add_image(self, image: Image, coefficient: Coefficient) -> None:
        for operator, number, places in image:
            for tensors, factor in coefficient.items():
                moved, sign = flavour.relabel(tensors, places)
                self.add(operator, moved, factor, number if sign == 1 else number * sign)

    def add_all(self, other: Expression, number: int | fmpq = 1) -> None:
        for operator, tensors, factor in other:
            self.add(operator, tensors, factor, number)

    def __iter__(self) -> Iterator[tuple[Operator, Flavour, Polynomial]]:
        for operator, coefficient in self.terms.items():
            for tensors, factor in pruned(coefficient).items():
                yield operator, tensors, factor

    def __bool__(self) -> bool:
        return next(iter(self), None) is not None

    def __len__(self) -> int:
        """The number of monomials."""
        return sum(len(factor) for _, _, factor in self)

    def __add__(self, other: Expression) -> Expression:
        return total([self, other])

    def __sub__(self, other: Expression) -> Expression:
        return self + other.times(polynomial.polynomial(-1))

    def __repr__(self) -> str:
        return "\n".join(f"{factor} {tensors} : {operator}" for operator, tensors, factor in self) or "0"

    def map_factors(self, function: Callable[[Polynomial], Polynomial]) -> Expression:
        return Expression((op, tensors, polynomial.nonzero(function(factor))) for op, tensors, factor in self)

    def times(self, other: Polynomial) -> Expression:
        return self.map_factors(lambda factor: polynomial.multiply(factor, other))

    def where(self, keep: Callable[[Operator], object]) -> Expression:
        return Expression(term for term in self if keep(term[0]))

    def where_term(self, keep: Callable[[Operator, Flavour, Monomial], object]) -> Expression:
        return Expression(
            (operator, tensors, {term: number for term, number in factor.items() if keep(operator, tensors, term)})
            for operator, tensors, factor in self
        )

    def truncated(self, weight: int) -> Expression:
        return self.where_term(lambda *term: term_weight(*term) <= weight)

    def mapped(self, function: Callable[[Operator], Image]) -> Expression:
        result = Expression()
        for operator, coefficient in self.terms.items():
            if coefficient := pruned(coefficient):
                result.add_image(function(operator), coefficient)
        return Expression(result)

    def conjugate(self) -> Expression:
        result = Expression()
        for operator, tensors, factor in self:
            conjugated, sign = flavour.conjugate(tensors)
            signed = polynomial.multiply(polynomial.conjugate(factor), polynomial.polynomial(sign))
            result.add_image(_conjugate(operator), {conjugated: signed})
        return Expression(result)


def total(parts: Iterable[Expression]) -> Expression:
    result = Expression()
    for part in parts:
        result.add_all(part)
    return Expression(result)


def term_weight(operator: Operator, tensors: Flavour, term: Monomial) -> int:
    """Twice the dimension of a term, light masses included."""
    return operator.weight + 2 * (tensors.order + term.order)


def lowest_weight(expression: Expression) -> int:
    weights = (term_weight(operator, tensors, term) for operator, tensors, factor in expression for term in factor)
    return min(weights, default=polynomial.UNLIMITED)


def image(terms: Iterable[tuple[tuple[Species, ...], Lorentz, Wiring, int | fmpq]]) -> Image:
    """Canonical operators for terms whose fields stand in any order, like ones merged."""
    merged: dict[tuple[Operator, Places], int | fmpq] = {}
    for fields, structure, wires, number in terms:
        operator, sign, places = canonical(fields, structure, wires)
        key = operator, flavour_places(fields, places)
        merged[key] = merged.get(key, 0) + number * sign
    return [(operator, number, places) for (operator, places), number in merged.items() if number]


def flavour_places(fields: tuple[Species, ...], places: Places) -> Places:
    """`places` with what no flavour index depends on set to zero, so that more terms merge."""
    return tuple([place if field.flavours else 0 for field, place in zip(fields, places)])


@cache
def _conjugate(operator: Operator) -> Image:
    # G' and e hold a factor i each, and a chain of conjugates has a sign for each gamma matrix.
    flips = sum(field.gauge is not None for field in operator.fields) + bool(operator.lorentz.epsilon)
    flips += sum(len(gammas) for _, _, gammas in operator.lorentz.chains)
    fields = tuple(field.conjugate for field in operator.fields)
    wirings = {wiring.transpose(operator.wiring): fmpq((-1) ** flips)}
    for position, (before, after) in enumerate(zip(operator.fields, fields)):
        if after.charges != before.dual_charges:
            wirings = wiring.apply(wirings, wiring.twist, position, after.charges)
    return image((fields, operator.lorentz, wires, number) for wires, number in wirings.items())
