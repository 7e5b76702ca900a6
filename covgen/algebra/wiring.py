"""The gauge structure of an operator on numbered fields: deltas and epsilons on fundamental indices.

A field's upper indices are symmetric, and so are its lower ones, so a field's position is enough to name an index.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import count, permutations, product
from math import factorial
from typing import Any, NamedTuple

from flint import fmpq

from covgen.algebra.permutations import signed_permutations, sort_with_sign
from covgen.algebra.species import Charge, Group

Ends = tuple[int, ...]


class Wires(NamedTuple):
    """The contractions of one SU(N).

    links   (i, j) contracts an upper index of field i with a lower index of field j
    ups     epsilon tensors, each on N upper indices of the listed fields; `downs` likewise on lower ones

    Before `contract`, an end may be a negative number: a Kronecker delta, which stands once as an upper and once as
    a lower end.
    """

    group: Group
    links: tuple[Ends, ...] = ()
    ups: tuple[Ends, ...] = ()
    downs: tuple[Ends, ...] = ()


Wiring = tuple[Wires, ...]  # in the order of the groups; those with nothing to contract are left out
WiringSum = dict[Wiring, fmpq]


def _normalise(group: Group, links: Iterable[Ends], ups: Iterable[Ends], downs: Iterable[Ends]) -> tuple[Wires, int]:
    ordered = tuple(sorted(links))
    sign = int(all(up != down for up, down in ordered))  # an adjoint is traceless
    sides = []
    for epsilons in (ups, downs):
        side = []
        for epsilon in epsilons:
            ends, parity = sort_with_sign(epsilon)
            side.append(ends)
            sign *= parity
        sides.append(tuple(sorted(side)))
    return Wires(group, ordered, *sides), sign


def contract(wires: Wires) -> dict[Wires, fmpq]:
    """Normal forms: no Kronecker delta left, and epsilons of only one sort."""
    group, links, ups, downs = wires
    total: dict[Wires, fmpq] = {}
    if ups and downs:
        for ends, parity in signed_permutations(downs[0]):
            for term, number in contract(Wires(group, (*links, *zip(ups[0], ends)), ups[1:], downs[1:])).items():
                total[term] = total.get(term, 0) + number * parity
        return {term: number for term, number in total.items() if number}
    below = {up: down for up, down in links if up < 0}
    above = {down: up for up, down in links if down < 0}

    def follow(end: int, onwards: dict[int, int]) -> int:
        while end < 0 and end in onwards:
            following = onwards.pop(end)
            if onwards is above:
                below.pop(following, None)
            end = following
        return end

    ups = tuple(tuple(follow(end, above) for end in epsilon) for epsilon in ups)
    downs = tuple(tuple(follow(end, below) for end in epsilon) for epsilon in downs)
    joined = [(up, follow(down, below)) for up, down in links if up >= 0]
    rings = 0
    while below:
        follow(next(iter(below)), below)
        rings += 1
    normal, sign = _normalise(group, [link for link in joined if link[1] >= 0], ups, downs)
    return {normal: fmpq(sign * group.size**rings)} if sign else {}


def combine(factors: Iterable[dict[Wires, fmpq]]) -> WiringSum:
    """The product of one sum for each group."""
    total: WiringSum = {}
    for choice in product(*(factor.items() for factor in factors)):
        number = fmpq(1)
        for _, factor in choice:
            number *= factor
        total[tuple(sorted(wires for wires, _ in choice if any(wires[1:])))] = number
    return total


def _moved(wires: Wires, places: Sequence[int]) -> list[list[Ends]]:
    return [[tuple([places[end] for end in ends]) for ends in part] for part in wires[1:]]


@cache
def permute(wiring: Wiring, places: tuple[int, ...]) -> tuple[Wiring, int]:
    """Field i becomes field places[i]."""
    moved, sign = [], 1
    for wires in wiring:
        normal, parity = _normalise(wires.group, *_moved(wires, places))
        moved.append(normal)
        sign *= parity
    return tuple(moved), sign


def beside(first: Wiring, second: Wiring) -> Wiring:
    """The product of two wirings on different fields, for `join` to contract and normalise."""
    merged = {wires.group: wires for wires in first}
    for group, links, ups, downs in second:
        other = merged.get(group, Wires(group))
        merged[group] = Wires(group, other.links + links, other.ups + ups, other.downs + downs)
    return tuple(sorted(merged.values()))


def _rewired(wires: Wires, position: int, upper: Iterable[int], lower: Iterable[int]) -> Wires:
    """The upper and lower ends of one field, replaced in turn by the given ones."""
    uppers, lowers = iter(upper), iter(lower)
    return Wires(
        wires.group,
        tuple((next(uppers) if i == position else i, next(lowers) if j == position else j) for i, j in wires.links),
        tuple(tuple(next(uppers) if end == position else end for end in epsilon) for epsilon in wires.ups),
        tuple(tuple(next(lowers) if end == position else end for end in epsilon) for epsilon in wires.downs),
    )


def _sum(terms: Iterable[tuple[Wires, int | fmpq]]) -> dict[Wires, fmpq]:
    total: dict[Wires, fmpq] = {}
    for wires, factor in terms:
        for term, number in contract(wires).items():
            total[term] = total.get(term, 0) + number * factor
    return {term: number for term, number in total.items() if number}


@cache
def _join(wires: Wires, first: int, second: int, charge: Charge | None) -> dict[Wires, fmpq]:
    if charge is None:
        return contract(wires)
    if charge.adjoint:
        crossed = _rewired(_rewired(wires, first, [-1], [-2]), second, [-2], [-1])
        traced = _rewired(_rewired(wires, first, [-1], [-1]), second, [-2], [-2])
        return _sum([(crossed, 1), (traced, fmpq(-1, wires.group.size))])
    nodes = range(-charge.up - charge.down, 0)
    opened = _rewired(wires, first, nodes, nodes)
    weight = fmpq(1, factorial(len(nodes)))
    return _sum((_rewired(opened, second, order, order), weight) for order in permutations(nodes))


def join(wiring: Wiring, first: int, second: int, charges: tuple[Charge, ...]) -> WiringSum:
    """Replace field `first`, with `charges`, and its dual `second` by the projector on their representation."""
    by_group = {charge.group: charge for charge in charges}
    return combine(_join(wires, first, second, by_group.get(wires.group)) for wires in wiring)


@cache
def twist(wiring: Wiring, position: int, charges: tuple[Charge, ...]) -> WiringSum:
    """Rewire a field that is wired as the dual of its `charges`, by the epsilon of SU(2) on each index.

    That is the reality condition of a real field in a symmetric power.
    """
    by_group = {charge.group: charge for charge in charges if not charge.adjoint}
    factors = []
    for wires in wiring:
        if charge := by_group.get(wires.group):
            epsilons = tuple((-1 - k, position) for k in range(charge.up + charge.down))
            wires = _rewired(wires, position, count(-1, -1), count(-1, -1))
            wires = (
                wires._replace(ups=wires.ups + epsilons) if charge.up else wires._replace(downs=wires.downs + epsilons)
            )
        factors.append(contract(wires))
    return combine(factors)


@cache
def act(wiring: Wiring, position: int, charge: Charge, matrix: int) -> WiringSum:
    """Let the Lie-algebra-valued field at `matrix` act on the field at `position`, as A does in D = d + A."""
    if charge.group.size == 1:
        return {wiring: fmpq(charge.value.numerator, charge.value.denominator)}
    wires = next(wires for wires in wiring if wires.group == charge.group)
    upper, lower = [position] * charge.up, [position] * charge.down
    terms = []
    for slot in range(charge.up):
        moved = _rewired(wires, position, [*upper[:slot], matrix, *upper[slot + 1 :]], lower)
        terms.append((moved._replace(links=(*moved.links, (position, matrix))), 1))
    for slot in range(charge.down):
        moved = _rewired(wires, position, upper, [*lower[:slot], matrix, *lower[slot + 1 :]])
        terms.append((moved._replace(links=(*moved.links, (matrix, position))), -1))
    return combine([_sum(terms), *({other: fmpq(1)} for other in wiring if other is not wires)])


def transpose(wiring: Wiring) -> Wiring:
    """Exchange upper and lower indices: the wiring of the conjugate fields."""
    return tuple(
        Wires(group, tuple(sorted(link[::-1] for link in links)), downs, ups) for group, links, ups, downs in wiring
    )


def pairing(charges: tuple[Charge, ...], first: int, second: int) -> Wiring:
    """The plain contraction of a field with `charges` and its dual."""
    return tuple(
        Wires(group, tuple(sorted([(first, second)] * up + [(second, first)] * down)))
        for group, up, down, _ in charges
        if group.size > 1
    )


def apply(terms: WiringSum, operation: Callable[..., WiringSum], *arguments: Any) -> WiringSum:
    """The sum of operation(wiring, *arguments) over the terms."""
    total: WiringSum = {}
    for wiring, factor in terms.items():
        for term, number in operation(wiring, *arguments).items():
            total[term] = total.get(term, 0) + number * factor
    return {term: number for term, number in total.items() if number}
