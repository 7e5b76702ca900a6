"""Variation, integration by parts and substitution of fields."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from functools import cache

from flint import fmpq

from covgen.algebra import flavour, lorentz, wiring
from covgen.algebra.expression import Expression, Image, flavour_places, image, term_weight
from covgen.algebra.flavour import SUMMED, Flavour, pruned
from covgen.algebra.lorentz import Lorentz, with_entry
from covgen.algebra.operators import Operator, Places, canonical
from covgen.algebra.polynomial import UNLIMITED, Polynomial, multiply, polynomial, spacetime_dimension
from covgen.algebra.species import Role, Species, Spin, field_strength
from covgen.algebra.wiring import Wiring

RawTerm = tuple[tuple[Species, ...], Lorentz, Wiring, int | fmpq]


def with_field(fields: tuple[Species, ...], position: int, field: Species) -> tuple[Species, ...]:
    return (*fields[:position], field, *fields[position + 1 :])


def vary(expression: Expression, fluctuations: Collection[Species]) -> Expression:
    """The term linear in the given fluctuations, when they are added to their backgrounds.

    Fluctuations that are already there transform covariantly, so the n-th order is this map n times, over n!.
    """
    return expression.mapped(
        lambda operator: [
            term for field in _varying(operator) if field in fluctuations for term in _vary(operator, field)
        ]
    )


@cache
def _varying(operator: Operator) -> tuple[Species, ...]:
    found = [field.fluctuation for field in operator.fields if field.role == Role.BACKGROUND]
    for field, derivatives in zip(operator.fields, operator.lorentz.derivatives):
        if derivatives:
            found += [field_strength(charge.group).fluctuation for charge in field.charges]
    return tuple(dict.fromkeys(found))


@cache
def _vary(operator: Operator, fluctuation: Species) -> Image:
    return image(_variations(operator, fluctuation))


def _variations(operator: Operator, fluctuation: Species) -> Iterator[RawTerm]:
    fields, structure = operator.fields, operator.lorentz
    for position, field in enumerate(fields):
        if field.role == Role.BACKGROUND and field.fluctuation is fluctuation:
            varied = with_field(fields, position, fluctuation)
            if field.gauge:
                first, second = structure.own[position]
                for inner, index, sign in ((first, second, 1), (second, first, -1)):
                    derivatives = with_entry(structure.derivatives, position, (*structure.derivatives[position], inner))
                    own = with_entry(structure.own, position, (index,))
                    curl, parity = lorentz.normalise(derivatives, own, structure.chains, structure.epsilon)
                    yield varied, curl, operator.wiring, sign * parity
            else:
                yield varied, structure, operator.wiring, 1
        for slot in range(len(structure.derivatives[position])):
            yield from gauge_insertions(operator, position, slot, fluctuation)


def gauge_insertions(operator: Operator, position: int, slot: int, inserted: Species) -> Iterator[RawTerm]:
    """A gauge fluctuation in place of one derivative of a field, or a field strength in place of two."""
    for charge in operator.fields[position].charges:
        if charge.group == inserted.gauge:
            count = 1 if inserted.role == Role.QUANTUM else 2
            wirings = wiring.act(operator.wiring, position, charge, len(operator.fields))
            for structure, number in lorentz.extract_gauge_field(operator.lorentz, position, slot, count).items():
                for wires, factor in wirings.items():
                    yield (*operator.fields, inserted), structure, wires, factor * number


def as_source(
    fields: tuple[Species, ...], structure: Lorentz, wires: Wiring, position: int, target: Species
) -> Iterator[RawTerm]:
    """Turn the field at `position` into the underived source of `target`, integrating by parts."""
    source = target.source
    wirings = {wires: fmpq(1)}
    if fields[position].charges != source.charges:
        wirings = wiring.twist(wires, position, source.charges)
    for moved, number in lorentz.integrate_by_parts(structure, position).items():
        for twisted, factor in wirings.items():
            yield with_field(fields, position, source), moved, twisted, factor * number


class Rules:
    """Replacements for fields. Each is an expression that is linear in the source of its field."""

    def __init__(self, replacements: Mapping[Species, Expression]) -> None:
        self.replacements = dict(replacements)
        self._terms: dict[Species, list[tuple[int, Operator, Flavour, Polynomial]]] = {}
        for field, replacement in replacements.items():
            terms = [(min(term_weight(op, t, m) for m in factor), op, t, factor) for op, t, factor in replacement]
            self._terms[field] = sorted(terms, key=lambda term: term[0])
        self.weights = {field: terms[0][0] if terms else UNLIMITED for field, terms in self._terms.items()}

    def weight(self, operator: Operator) -> int:
        """The least weight that the operator has once its fields are replaced."""
        weights = self.weights
        return operator.weight + sum([weights[field] - field.weight for field in operator.fields if field in weights])

    def truncate(self, expression: Expression, weight: int) -> Expression:
        """The terms that stay within `weight` once their fields are replaced."""
        return expression.where_term(lambda op, t, m: self.weight(op) + 2 * (t.order + m.order) <= weight)

    def apply(self, expression: Expression, weight: int, eps: int = 1) -> Expression:
        """Replace every field that has a rule, up to `weight` and the power `eps`."""
        done = Expression()
        while expression.terms:
            following = Expression()
            for operator, coefficient in expression.terms.items():
                places = [k for k, field in enumerate(operator.fields) if field in self._terms]
                spare = weight - self.weight(operator)
                for tensors, factor in pruned(coefficient).items():
                    room = spare - 2 * tensors.order
                    if not places:
                        done.add(operator, tensors, {m: x for m, x in factor.items() if 2 * m.order <= room})
                    elif room >= 0:
                        self._replace(following, operator, places[0], tensors, factor, room, eps)
            expression = following
        return Expression(done)

    def _replace(
        self,
        result: Expression,
        host: Operator,
        position: int,
        tensors: Flavour,
        factor: Polynomial,
        room: int,
        eps: int,
    ) -> None:
        field = host.fields[position]
        room += self.weights[field]
        affordable = room - 2 * min(term.order for term in factor)
        for least, guest, other_tensors, other_factor in self._terms[field]:
            if least > affordable:
                break
            products = {0: multiply(factor, other_factor, (room - guest.weight) // 2 - other_tensors.order, eps)}
            for operator, number, traces, places, other_places in _substitute(host, position, guest):
                if traces not in products:
                    products[traces] = multiply(products[0], spacetime_dimension(traces), eps=eps)
                joined, sign = flavour.join(tensors, places, other_tensors, other_places)
                result.add(operator, joined, products[traces], number if sign == 1 else number * sign)


@cache
def _substitute(host: Operator, position: int, guest: Operator) -> list[tuple[Operator, fmpq, int, Places, Places]]:
    """Operators with their numbers, powers of d, and the places of the host's and the guest's flavour indices."""
    source = len(guest.fields) - 1  # the role sorts it last
    count = len(host.fields) - 1
    fields = host.fields[:position] + host.fields[position + 1 :] + guest.fields[:source]
    size = len(fields)
    host_places = (*range(position), size, *range(position, count))
    left, left_sign = wiring.permute(host.wiring, host_places)
    right, right_sign = wiring.permute(guest.wiring, (*range(count, size), size + 1))
    wirings = wiring.join(wiring.beside(left, right), size, size + 1, host.fields[position].charges)
    merged: dict[tuple[Operator, int, Places], fmpq] = {}
    for (structure, traces), number in lorentz.substitute(host.lorentz, position, guest.lorentz, source).items():
        for wires, factor in wirings.items():
            operator, sign, places = canonical(fields, structure, wires)
            key = operator, traces, flavour_places(fields, places)
            merged[key] = merged.get(key, 0) + factor * (number * sign * left_sign * right_sign)
    return [
        (operator, number, traces, (*places[:position], SUMMED, *places[position:count]), (*places[count:], SUMMED))
        for (operator, traces, places), number in merged.items()
        if number
    ]


def shift_fields(expression: Expression, shifts: Rules, weight: int, eps: int = 1) -> Expression:
    """L[phi + delta phi] to all orders, where `shifts` gives delta phi for each fluctuation."""
    series, order, variation = Expression(expression), 0, expression
    gain = min(least - Spin.WEIGHTS[field.spin] for field, least in shifts.weights.items())
    while variation:
        order += 1
        variation = shifts.truncate(vary(shifts.truncate(variation, weight - gain), shifts.weights), weight)
        variation = variation.times(polynomial(fmpq(1, order)))
        series.add_all(variation)
    return shifts.apply(series, weight, eps)
