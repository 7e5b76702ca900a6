"""A basis of gauge invariants for numbered fields. Explicit tensors give all identities of each SU(N) at once."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import combinations
from math import prod
from random import Random

from flint import fmpq, fmpz_mat

from covgen.algebra import wiring
from covgen.algebra.species import Group, Species
from covgen.algebra.wiring import Ends, Wires, Wiring, WiringSum
from covgen.basis.span import SampledSpace, independent_rows

Ports = tuple[tuple[int, int], ...]  # the numbers of upper and lower indices of each field
_Point = list[tuple[list[int], list[int]]]

# So many more points than invariants, with entries this large, miss an invariant with a chance far below 10^-30.
_SPARE_POINTS = 6
_ENTRY = 10**6


class _Invariants:
    def __init__(self, group: Group, ports: Ports) -> None:
        self.candidates = _wirings(group, ports)
        random = Random(1)
        self._points: list[_Point] = []
        chosen: list[int] = []
        while len(self.candidates) > 1 and len(self._points) < len(chosen) + _SPARE_POINTS:
            self._points += [_point(random, group.size, ports) for _ in range(len(self._points) + 2 * _SPARE_POINTS)]
            chosen = independent_rows([self._values(wires) for wires in self.candidates])
        self.basis = [self.candidates[number] for number in chosen] if self._points else self.candidates
        self._space = SampledSpace([self._values(wires) for wires in self.basis]) if self._points else None

    def _values(self, wires: Wires) -> list[int]:
        return [
            prod(_dot(point[up][0], point[down][1]) for up, down in wires.links)
            * prod(
                int(fmpz_mat([point[end][side] for end in epsilon]).det())
                for side, epsilons in enumerate((wires.ups, wires.downs))
                for epsilon in epsilons
            )
            for point in self._points
        ]

    def coordinates(self, wires: Wires) -> dict[Wires, fmpq]:
        if self._space is None or wires in self.basis:
            return {wires: fmpq(1)}
        return {self.basis[number]: entry for number, entry in self._space.coordinates(self._values(wires))}


def _dot(first: list[int], second: list[int]) -> int:
    return sum([a * b for a, b in zip(first, second)])


def _point(random: Random, size: int, ports: Ports) -> _Point:
    """Powers of one vector span a symmetric power; u w with u.w = 0 span the traceless matrices."""
    point = []
    for up, down in ports:
        upper, lower = ([random.randint(-_ENTRY, _ENTRY) for _ in range(size * bool(n))] for n in (up, down))
        if up and down:
            lower = [_dot(upper, upper) * w - _dot(upper, lower) * u for u, w in zip(upper, lower)]
        point.append((upper, lower))
    return point


def _wirings(group: Group, ports: Ports) -> list[Wires]:
    uppers = tuple(k for k, (up, _) in enumerate(ports) for _ in range(up))
    lowers = tuple(k for k, (_, down) in enumerate(ports) for _ in range(down))
    if len(lowers) > len(uppers):
        return list(wiring.transpose(tuple(_wirings(group, tuple(pair[::-1] for pair in ports)))))
    found = (
        Wires(group, tuple(sorted(links)), tuple(sorted(ups))) for links, ups in _connect(uppers, lowers, group.size)
    )
    return list(dict.fromkeys(found))


def _connect(uppers: Ends, lowers: Ends, size: int) -> Iterator[tuple[tuple[Ends, ...], tuple[Ends, ...]]]:
    if not uppers:
        yield (), ()
        return
    first, rest = uppers[0], uppers[1:]
    for lower in dict.fromkeys(lowers):
        if lower != first:
            for links, epsilons in _connect(rest, _without(lowers, (lower,)), size):
                yield ((first, lower), *links), epsilons
    if len(uppers) - len(lowers) >= size:
        for others in combinations([end for end in dict.fromkeys(rest) if end != first], size - 1):
            for links, epsilons in _connect(_without(rest, others), lowers, size):
                yield links, ((first, *others), *epsilons)


def _without(ends: Ends, removed: Ends) -> Ends:
    kept = list(ends)
    for end in removed:
        kept.remove(end)
    return tuple(kept)


@cache
def _invariants(group: Group, ports: Ports) -> _Invariants:
    return _Invariants(group, ports)


@cache
def _coordinates(group: Group, ports: Ports, wires: Wires) -> dict[Wires, fmpq]:
    return _invariants(group, ports).coordinates(wires)


@cache
def _ports(fields: tuple[Species, ...]) -> dict[Group, Ports]:
    groups = sorted({charge.group for field in fields for charge in field.charges if charge.group.size > 1})
    return {
        group: tuple(next(((c.up, c.down) for c in field.charges if c.group == group), (0, 0)) for field in fields)
        for group in groups
    }


def gauge_basis(fields: tuple[Species, ...]) -> list[Wiring]:
    """Independent invariants of the SU(N) factors."""
    bases = (dict.fromkeys(_invariants(*entry).basis, fmpq(1)) for entry in _ports(fields).items())
    return list(wiring.combine(bases))


@cache
def gauge_coordinates(fields: tuple[Species, ...], wires: Wiring) -> WiringSum:
    ports = _ports(fields)
    return wiring.combine(_coordinates(part.group, ports[part.group], part) for part in wires)
