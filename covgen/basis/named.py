"""From covgen's minimal basis to one of named operators: Warsaw, a user's, or a model's own couplings."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import permutations, product
from typing import NamedTuple

from covgen.algebra import flavour
from covgen.algebra.expression import Expression
from covgen.algebra.flavour import Coefficient, Flavour, pruned
from covgen.algebra.operators import Operator
from covgen.algebra.polynomial import Polynomial, accumulate, imaginary, inverse, multiply, polynomial
from covgen.algebra.species import Species
from covgen.algebra.symbols import UNIT, FlavourSet
from covgen.basis.span import OrbitSpan, Vector
from covgen.errors import InputError

MOST_ROUNDS = 100
NO_END = "the reduction does not end: the basis or the model's power counting is not consistent"


class Named(NamedTuple):
    """In `expression`, label k marks the field with the k-th open flavour index. `where` begins error messages."""

    name: str
    text: str
    expression: Expression = Expression()
    indices: tuple[tuple[str, FlavourSet], ...] = ()
    where: str = ""
    conjugate_of: str | None = None

    def conjugate(self) -> Named:
        return Named(
            f"{self.name}_hc", f"bar({self.text})", self.expression.conjugate(), self.indices, self.where, self.name
        )


Coordinates = dict[int, Coefficient]  # by the number of a named operator, with its indices open
Content = tuple[tuple[Species, ...], int]  # fields, and the number of derivatives
Reducer = Callable[[Expression], Expression]


def content(operator: Operator) -> Content:
    return operator.fields, operator.derivatives


def labelled(operator: Operator, positions: Iterable[int], factor: Polynomial) -> Expression:
    """The operator with labels on the fields at these positions, in turn."""
    labels, _ = flavour.product(flavour.label(number, position) for number, position in enumerate(positions))
    return Expression([(operator, labels, factor)])


def label_positions(labels: Flavour) -> tuple[int, ...]:
    return tuple(position for _, position in sorted((int(t.symbol.name), t.indices[0]) for t in labels.tensors))


class NamedBasis:
    """The `given` operators that are independent, in order, and then those that `complete` has for each content.

    `minimal` takes an expression to the minimal basis, linearly and with rational numbers.
    """

    def __init__(
        self, given: Sequence[Named], minimal: Reducer, complete: Callable[[Content], Iterable[Named]]
    ) -> None:
        self.minimal, self._complete = minimal, complete
        self.operators: list[Named] = []
        self.redundant: list[Named] = []
        self._scales: list[Polynomial] = []
        self._spans: dict[Content, OrbitSpan] = {}
        self._solutions: dict[Operator, list[tuple[int, tuple[int, ...], Polynomial]]] = {}
        shared = OrbitSpan()
        for named in given:
            reduced = minimal(named.expression)
            self._spans |= dict.fromkeys(map(content, reduced.terms), shared)
            if not self._add(shared, named, reduced):
                self.redundant.append(named)
        self.given = len(self.operators)
        for key in sorted(self._spans, key=lambda key: -len(key[0])):
            self._fill(key)

    def _add(self, span: OrbitSpan, named: Named, reduced: Expression) -> bool:
        common = {term.without(UNIT) for _, _, factor in reduced for term in factor}
        if len(common) > 1:
            raise InputError(
                f"{named.where}: its terms differ by couplings or roots (each field strength counts as 1/g); "
                "give them as separate operators"
            )
        number, sets = len(self.operators), tuple(flavours for _, flavours in named.indices)
        orbit: Iterator[tuple[Hashable, Vector, Vector]] = (
            ((number, names, turn), _vector(reduced, names, turn), {}) for names in _namings(sets) for turn in (0, 1)
        )
        if not (common and span.add_orbit(orbit)):
            return False
        self.operators.append(named)
        self._scales.append(inverse(polynomial(1, *common.pop().factors)))
        return True

    def _within(self, span: OrbitSpan, expression: Expression) -> Expression:
        """The minimal form, without its terms in later contents: those are left for the next step."""
        return self.minimal(expression).where(lambda operator: self._spans.get(content(operator)) is span)

    def _fill(self, key: Content) -> None:
        span = self._spans.setdefault(key, OrbitSpan())
        for named in self._complete(key):
            self._add(span, named, self._within(span, named.expression))

    def _solution(self, operator: Operator) -> list[tuple[int, tuple[int, ...], Polynomial]]:
        if operator not in self._solutions:
            if content(operator) not in self._spans:
                self._fill(content(operator))
            span = self._spans[content(operator)]
            sets = {position: field.flavours for position, field in enumerate(operator.fields) if field.flavours}
            names = next(_namings(tuple(sets.values())))
            target = _vector(self._within(span, labelled(operator, sets, polynomial())), names, 0)
            found: dict[tuple[int, tuple[int, ...]], Polynomial] = {}
            for (number, other_names, turn), factor in span.express(target).items():
                index_at = {position: other_names.index(name) for position, name in zip(sets, names)}
                places = tuple(index_at.get(position, 0) for position in range(len(operator.fields)))
                accumulate(
                    found.setdefault((number, places), {}), multiply(imaginary(turn), self._scales[number]), factor
                )
            self._solutions[operator] = [(*entry, factor) for entry, factor in found.items()]
        return self._solutions[operator]

    def step(self, reduced: Expression) -> Coordinates:
        """Coefficients for an expression in the minimal basis, right up to later contents and equations of motion."""
        result: Coordinates = {}
        for operator, tensors, factor in reduced:
            for number, places, scale in self._solution(operator):
                moved, sign = flavour.relabel(tensors, places)
                accumulate(result.setdefault(number, {}).setdefault(moved, {}), multiply(factor, scale), sign)
        return without_zeros(result)

    def coordinates(self, reduced: Expression, reducer: Reducer | None = None) -> Coordinates:
        """The coefficients in full. `reducer` takes what each step leaves to the minimal basis again."""
        result: Coordinates = {}
        for _ in range(MOST_ROUNDS):
            if not reduced:
                return without_zeros(result)
            step = self.step(reduced)
            add_coordinates(result, step)
            reduced = (reducer or self.minimal)(reduced - self.expand(step))
        raise InputError(NO_END)

    def expand(self, coordinates: Coordinates) -> Expression:
        return expanded((self.operators[number], coefficient) for number, coefficient in coordinates.items())


def expanded(terms: Iterable[tuple[Named, Coefficient]]) -> Expression:
    """The sum of operators times their coefficients."""
    result = Expression()
    for named, coefficient in terms:
        for operator, labels, scale in named.expression:
            result.add_image([(operator, 1, label_positions(labels))], flavour.scaled(coefficient, scale))
    return Expression(result)


def add_coordinates(total: Coordinates, more: Coordinates) -> None:
    for number, coefficient in more.items():
        total[number] = flavour.add_coefficients(total.get(number, {}), coefficient)


def without_zeros(coordinates: Coordinates) -> Coordinates:
    return {number: kept for number, coefficient in coordinates.items() if (kept := pruned(coefficient))}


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
