"""Coefficients in a basis, as the named entries of a result."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator

from covgen.algebra.flavour import PLAIN, Coefficient, add_coefficients, pruned, relabelled, scaled
from covgen.algebra.operators import Operator
from covgen.algebra.polynomial import eps_coefficient, polynomial
from covgen.algebra.species import Group, Species, Spin
from covgen.algebra.symbols import MARKER
from covgen.basis.eft import Entry
from covgen.basis.loop_functions import simplified
from covgen.basis.named import Coordinates, Named, NamedBasis
from covgen.basis.sectors import sector
from covgen.basis.thresholds import Pair, Thresholds
from covgen.errors import InputError
from covgen.model.model import Model
from covgen.model.writing import write_operator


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
    model: Model,
    basis: NamedBasis,
    coordinates: tuple[Coordinates, Coordinates],
    weight: int,
    thresholds: Thresholds | None = None,
    wanted: Callable[[Named | Operator], bool] = lambda _: True,
    keep_zeros: bool = False,
) -> Iterator[Entry]:
    """The named operators in their order, then the others by dimension. With `keep_zeros`, each named one is there."""
    tree, loop = coordinates
    for number, named in enumerate(basis.operators):
        if wanted(named) and named not in basis.redundant:
            pair = _rescaled((tree.get(number, {}), loop.get(number, {})), named, weight, thresholds)
            if any(pair) or (keep_zeros and not named.conjugate_of):
                yield make_entry(named, *pair)
    taken = {named.name for named in basis.operators}
    numbers = {
        op: sector(op.fields, op.derivatives, basis.on_shell).operators.index(op)
        for op in tree | loop
        if isinstance(op, Operator) and wanted(op)
    }
    for operator in sorted(
        numbers, key=lambda op: (op.weight, op.fermions, -op.derivatives, [f.key for f in op.fields], numbers[op])
    ):
        text, positions, factor = write_operator(model, operator)
        order = list(positions.values())
        places = tuple(order.index(k) if k in order else 0 for k in range(len(operator.fields)))
        indices = tuple((index, sets) for index, k in positions.items() if (sets := operator.fields[k].flavours))
        name = _name(model, operator, numbers[operator])
        while name in taken:
            name += "_"
        taken.add(name)
        first, second = (relabelled(scaled(part.get(operator, {}), factor), places) for part in coordinates)
        pair = (
            thresholds.rescale((first, second), _strengths(operator), (weight - operator.weight) // 2)
            if thresholds
            else (first, second)
        )
        entry = make_entry(Named(name, text, indices=indices), *pair)
        if entry.tree or entry.loop or entry.pole:
            yield entry


def _rescaled(pair: Pair, named: Named, weight: int, thresholds: Thresholds | None) -> Pair:
    if thresholds is None or not any(pair):
        return pair
    first, *others = named.expression.terms
    if any(_strengths(operator) != _strengths(first) for operator in others):
        raise InputError(f"{named.where}: on shell, all terms of a basis operator need the same field strengths")
    return thresholds.rescale(pair, _strengths(first), (weight - first.weight) // 2)


def _strengths(operator: Operator) -> Counter[Group]:
    return Counter(field.gauge for field in operator.fields if field.gauge)


def _name(model: Model, operator: Operator, number: int) -> str:
    """The field content and a serial number, such as Hbar2_H2_D2_1: the same in every model with these light fields."""

    def word(field: Species) -> str:
        dirac = field.fermion and len(model.fields[field.name].species) == 4
        hand = "LR"[(field.spin == Spin.RIGHT) != field.conjugated] if dirac else ""
        return field.name + hand + "bar" * field.conjugated

    counts = [*Counter(map(word, operator.fields)).items(), ("D", operator.derivatives)]
    return "_".join([*(name + (str(count) if count > 1 else "") for name, count in counts if count), str(number + 1)])


def coupling_entries(groups: tuple[Group, ...], thresholds: Thresholds, weight: int) -> Iterator[Entry]:
    for group in groups:
        pair = thresholds.rescale(({PLAIN: polynomial(1, (group.symbol, 1))}, {}), {group: 1}, weight // 2 - 4)
        yield make_entry(Named(group.coupling, ""), *pair)
