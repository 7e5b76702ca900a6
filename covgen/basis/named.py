"""From covgen's minimal basis to one of named operators: Warsaw, a user's, or a model's own couplings."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import permutations, product
from typing import NamedTuple

from covgen.algebra import flavour
from covgen.algebra.expression import Expression
from covgen.algebra.flavour import Coefficient, Flavour, pruned
from covgen.algebra.operators import Operator
from covgen.algebra.polynomial import Polynomial, accumulate, imaginary, inverse, multiply, polynomial
from covgen.algebra.symbols import UNIT, FlavourSet
from covgen.basis.sectors import sector
from covgen.basis.span import OrbitSpan, Vector
from covgen.errors import InputError


class Named(NamedTuple):
    """In `expression`, label k marks the field with the k-th open flavour index. `where` begins error messages."""

    name: str
    text: str
    expression: Expression = Expression()
    indices: tuple[tuple[str, FlavourSet], ...] = ()
    where: str = ""
    conjugate_of: str | None = None


# Coefficients by the number of a named operator, with its indices open; or by an operator that completes the basis,
# with the positions of its fields open.
Coordinates = dict[int | Operator, Coefficient]


def labelled(operator: Operator) -> tuple[Expression, tuple[int, ...]]:
    """The operator with a label on each flavoured field, and the positions of those fields."""
    positions = tuple(k for k, field in enumerate(operator.fields) if field.flavours)
    labels, _ = flavour.product(flavour.label(number, position) for number, position in enumerate(positions))
    return Expression([(operator, labels, polynomial())]), positions


def label_positions(labels: Flavour) -> tuple[int, ...]:
    return tuple(position for _, position in sorted((int(t.symbol.name), t.indices[0]) for t in labels.tensors))


class NamedBasis:
    """The named operators that are independent, in order, completed by operators of the minimal basis.

    `minimal` takes an expression to the minimal basis, linearly and with rational numbers.
    """

    def __init__(self, operators: Sequence[Named], minimal: Callable[[Expression], Expression], on_shell: bool) -> None:
        self.operators, self.on_shell = list(operators), on_shell
        self.minimal = minimal
        self._span = OrbitSpan()
        self._scales: dict[int | Operator, Polynomial] = {}
        self._solutions: dict[Operator, list[tuple[int | Operator, tuple[int, ...], Polynomial]]] = {}
        self._touched: dict[Operator, None] = {}
        self.redundant = [named for number, named in enumerate(self.operators) if not self._add_named(number, named)]
        sectors = dict.fromkeys((operator.fields, operator.derivatives) for operator in self._touched)
        for fields, derivatives in sorted(sectors, key=lambda entry: -len(entry[0])):
            for operator in sector(fields, derivatives, on_shell).operators:
                self._touched[operator] = None
                self._add(operator, minimal(labelled(operator)[0]), _sets(operator))

    def _add_named(self, number: int, named: Named) -> bool:
        reduced = self.minimal(named.expression)
        if len({term.without(UNIT) for _, _, factor in reduced for term in factor}) > 1:
            raise InputError(
                f"{named.where}: its terms differ by couplings or roots (each field strength counts as 1/g); "
                "give them as separate operators"
            )
        return bool(reduced) and self._add(number, reduced, tuple(flavours for _, flavours in named.indices))

    def _add(self, key: int | Operator, reduced: Expression, sets: tuple[FlavourSet, ...]) -> bool:
        common = next(term.without(UNIT) for _, _, factor in reduced for term in factor)
        self._scales[key] = inverse(polynomial(1, *common.factors))
        self._touched.update(dict.fromkeys(reduced.terms))
        return self._span.add_orbit(
            ((key, names, turn), _vector(reduced, names, turn), {}) for names in _namings(sets) for turn in (0, 1)
        )

    def _solution(self, operator: Operator) -> list[tuple[int | Operator, tuple[int, ...], Polynomial]]:
        if operator not in self._solutions:
            expression, positions = labelled(operator)
            names = next(_namings(_sets(operator)))
            found: dict[tuple[int | Operator, tuple[int, ...]], Polynomial] = {}
            for (key, other_names, turn), number in self._span.express(
                _vector(self.minimal(expression), names, 0)
            ).items():
                targets = labelled(key)[1] if isinstance(key, Operator) else range(len(names))
                places = [0] * len(operator.fields)
                for position, name in zip(positions, names):
                    places[position] = targets[other_names.index(name)]
                accumulate(
                    found.setdefault((key, tuple(places)), {}), multiply(imaginary(turn), self._scales[key]), number
                )
            self._solutions[operator] = [(*entry, factor) for entry, factor in found.items()]
        return self._solutions[operator]

    def coordinates(self, reduced: Expression) -> Coordinates:
        """The coefficients of an expression that is in the minimal basis."""
        result: Coordinates = {}
        for operator, tensors, factor in reduced:
            if operator not in self._touched:
                accumulate(result.setdefault(operator, {}).setdefault(tensors, {}), factor)
                continue
            for key, places, scale in self._solution(operator):
                moved, sign = flavour.relabel(tensors, places)
                accumulate(result.setdefault(key, {}).setdefault(moved, {}), multiply(factor, scale), sign)
        return without_zeros(result)

    def parts(self, key: int | Operator) -> list[Operator]:
        return [key] if isinstance(key, Operator) else list(self.operators[key].expression.terms)

    def expand(self, coordinates: Coordinates) -> Expression:
        result = Expression()
        for key, coefficient in coordinates.items():
            if isinstance(key, Operator):
                result.add_image([(key, 1, tuple(range(len(key.fields))))], coefficient)
                continue
            for operator, labels, scale in self.operators[key].expression:
                scaled = {tensors: multiply(factor, scale) for tensors, factor in coefficient.items()}
                result.add_image([(operator, 1, label_positions(labels))], scaled)
        return Expression(result)


def add_coordinates(total: Coordinates, more: Coordinates) -> None:
    for key, coefficient in more.items():
        for tensors, factor in coefficient.items():
            accumulate(total.setdefault(key, {}).setdefault(tensors, {}), factor)


def without_zeros(coordinates: Coordinates) -> Coordinates:
    return {key: kept for key, coefficient in coordinates.items() if (kept := pruned(coefficient))}


def _sets(operator: Operator) -> tuple[FlavourSet, ...]:
    return tuple(field.flavours for field in operator.fields if field.flavours)


def _namings(sets: tuple[FlavourSet, ...]) -> Iterator[tuple[tuple[FlavourSet, int], ...]]:
    """All ways to give the open indices distinct values."""
    distinct = list(dict.fromkeys(sets))
    for choice in product(*(permutations(range(sets.count(flavours))) for flavours in distinct)):
        values = dict(zip(distinct, map(iter, choice)))
        yield tuple((flavours, next(values[flavours])) for flavours in sets)


def _vector(reduced: Expression, names: tuple[tuple[FlavourSet, int], ...], turn: int) -> Vector:
    """i^turn times the expression with named indices, in real and imaginary parts."""
    vector = {}
    for operator, labels, factor in reduced:
        values = tuple(name for _, name in sorted(zip(label_positions(labels), names)))
        for term, number in factor.items():
            power = term.power(UNIT) + turn
            vector[operator, values, power % 2] = -number if power == 2 else number
    return vector
