"""Coefficients in a basis, as the named entries of a result."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from covgen.algebra.flavour import PLAIN, Coefficient, add_coefficients, pruned
from covgen.algebra.operators import Operator
from covgen.algebra.polynomial import eps_coefficient, polynomial
from covgen.algebra.species import Group
from covgen.algebra.symbols import MARKER
from covgen.basis.eft import Entry
from covgen.basis.loop_functions import simplified
from covgen.basis.named import Coordinates, Named, NamedBasis
from covgen.basis.thresholds import Pair, Thresholds
from covgen.errors import InputError


def make_entry(named: Named, tree: Coefficient, loop: Coefficient) -> Entry:
    """`loop` still holds its pole, and the markers of its loops if a breakdown was asked for."""
    parts: dict[str, Coefficient] = {}
    for tensors, factor in loop.items():
        for term, number in factor.items():
            marker = next((symbol for symbol, _ in term.factors if symbol.sort == MARKER), None)
            part = parts.setdefault(marker.name if marker else "", {})
            part.setdefault(tensors, {})[term.without(marker) if marker else term] = number
    whole = add_coefficients(*parts.values())
    breakdown = {name: finite for name, part in parts.items() if name and (finite := _at_order(part, 0))}
    return Entry(
        named.name,
        named.text,
        named.indices,
        tree,
        _at_order(whole, 0),
        _at_order(whole, -1),
        named.conjugate_of,
        breakdown,
    )


def _at_order(coefficient: Coefficient, power: int) -> Coefficient:
    return simplified(pruned({tensors: eps_coefficient(factor, power) for tensors, factor in coefficient.items()}))


def make_entries(
    basis: NamedBasis,
    coordinates: tuple[Coordinates, Coordinates],
    weight: int,
    thresholds: Thresholds | None = None,
    keep_zeros: bool = False,
) -> Iterator[tuple[Named, Entry]]:
    """The given operators in their order, then the others by dimension. With `keep_zeros`, each given one is there."""
    tree, loop = coordinates
    added = sorted(range(basis.given, len(basis.operators)), key=lambda number: _place(basis.operators[number]))
    for number in (*range(basis.given), *added):
        named = basis.operators[number]
        entry = make_entry(named, *_rescaled((tree.get(number, {}), loop.get(number, {})), named, weight, thresholds))
        if entry.tree or entry.loop or entry.pole or (keep_zeros and number < basis.given and not named.conjugate_of):
            yield named, entry


def _place(named: Named) -> tuple:
    operator = next(iter(named.expression.terms))
    stem, serial = (named.conjugate_of or named.name).rstrip("_").rsplit("_", 1)
    return operator.weight, operator.fermions, -operator.derivatives, stem, int(serial), named.name


def _rescaled(pair: Pair, named: Named, weight: int, thresholds: Thresholds | None) -> Pair:
    if thresholds is None or not any(pair):
        return pair
    first, *others = named.expression.terms
    if any(_strengths(operator) != _strengths(first) for operator in others):
        raise InputError(f"{named.where}: on shell, all terms of a basis operator need the same field strengths")
    return thresholds.rescale(pair, _strengths(first), (weight - first.weight) // 2)


def _strengths(operator: Operator) -> Counter[Group]:
    return Counter(field.gauge for field in operator.fields if field.gauge)


def coupling_entries(groups: tuple[Group, ...], thresholds: Thresholds, weight: int) -> Iterator[Entry]:
    for group in groups:
        pair = thresholds.rescale(({PLAIN: polynomial(1, (group.symbol, 1))}, {}), {group: 1}, weight // 2 - 4)
        yield make_entry(Named(group.coupling, ""), *pair)
