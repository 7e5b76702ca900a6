"""Operators: fields with a Lorentz and a gauge structure, up to the order of the fields."""

from __future__ import annotations

from functools import cache
from math import factorial, prod
from typing import Any

from covgen.algebra import lorentz, wiring
from covgen.algebra.lorentz import Lorentz
from covgen.algebra.permutations import exchanges, inverse, runs
from covgen.algebra.species import Species, Spin
from covgen.algebra.wiring import Wiring

Places = tuple[int, ...]

# With more orders of equal fields than this, like terms meet only in the basis reduction.
_MOST_ORDERS = 2000


class Operator:
    """Equal operators are one object; make them with `canonical`. `weight` is twice the dimension."""

    __slots__ = ("derivatives", "fermions", "fields", "lorentz", "weight", "wiring")

    def __init__(self, fields: tuple[Species, ...], structure: Lorentz, wires: Wiring) -> None:
        self.fields = fields
        self.lorentz = structure
        self.wiring = wires
        self.derivatives = sum(map(len, structure.derivatives))
        self.weight = sum(field.weight for field in fields) + 2 * self.derivatives
        self.fermions = 2 * len(structure.chains)

    def __reduce__(self) -> tuple[Any, ...]:
        return intern, (self.fields, self.lorentz, self.wiring)

    def __repr__(self) -> str:
        derivatives, own, chains, epsilon = self.lorentz
        parts = [f"{f'D{list(d)}' if d else ''}{f}{list(o) or ''}" for f, d, o in zip(self.fields, derivatives, own)]
        parts += [f"chain{chain}" for chain in chains] + [f"e{epsilon}"] * bool(epsilon)
        return " ".join(parts + [f"{w.group.name}{w.links + w.ups + w.downs}" for w in self.wiring])


@cache
def intern(fields: tuple[Species, ...], structure: Lorentz, wires: Wiring) -> Operator:
    """The operator with its fields in the given order, which is sorted by `Species.key`."""
    return Operator(fields, structure, wires)


def canonical(fields: tuple[Species, ...], structure: Lorentz, wires: Wiring) -> tuple[Operator, int, Places]:
    """The operator, its sign (zero if it vanishes), and where each field went. Both structures are in normal form."""
    ordered, structure, sign, places = _order_lorentz(fields, structure)
    wires, parity = wiring.permute(wires, places)
    operator, flip, more = _order_wiring(ordered, structure, wires)
    return operator, sign * parity * flip, places if more is None else tuple([more[place] for place in places])


@cache
def _order_lorentz(fields: tuple[Species, ...], structure: Lorentz) -> tuple[tuple[Species, ...], Lorentz, int, Places]:
    order = sorted(range(len(fields)), key=lambda k: (fields[k].key, len(structure.derivatives[k])))
    places = inverse(order)
    ordered = tuple(fields[k] for k in order)
    structure, sign = lorentz.permute(structure, places)
    best, flip, more = _images(ordered, structure)[0]
    return ordered, best, sign * flip, tuple(more[place] for place in places)


@cache
def _images(fields: tuple[Species, ...], structure: Lorentz) -> list[tuple[Lorentz, int, Places]]:
    """The least Lorentz structure that exchanges of equal fields give, with each exchange that gives it."""
    classes = [
        run
        for run in runs([(field, len(indices)) for field, indices in zip(fields, structure.derivatives)])
        if structure.derivatives[run[0]] or fields[run[0]].spin != Spin.SCALAR or _is_wired(fields[run[0]])
    ]
    if prod(factorial(len(run)) for run in classes) > _MOST_ORDERS:
        classes = []
    images = [(*lorentz.permute.__wrapped__(structure, places), places) for places in exchanges(classes, len(fields))]
    least = min(image[0] for image in images)
    return [image for image in images if image[0] == least]


def _is_wired(field: Species) -> bool:
    return any(charge.up or charge.down for charge in field.charges)


@cache
def _order_wiring(
    fields: tuple[Species, ...], structure: Lorentz, wires: Wiring
) -> tuple[Operator, int, Places | None]:
    symmetries = _images(fields, structure)
    if len(symmetries) == 1:
        return intern(fields, structure, wires), 1, None
    images = []
    for _, sign, places in symmetries:
        moved, parity = wiring.permute.__wrapped__(wires, places)
        images.append((moved, places, sign * parity))
    least, places, sign = min(images)
    flavoured = [k for k, field in enumerate(fields) if field.flavours]
    for moved, other, other_sign in images:
        if moved == least and other_sign != sign and all(other[k] == places[k] for k in flavoured):
            sign = 0
    return intern(fields, structure, least), sign, places
