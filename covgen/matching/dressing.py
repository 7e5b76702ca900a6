"""Insert the model into a skeleton's value: couplings, gauge and flavour indices, and masses.

With vertices c_j (terms of L), a loop adds to L
    number * (-1)^n * prod c_j * prod (line factors) * (the skeleton's value) / (16 pi^2).
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import product

from flint import fmpq

from covgen.algebra import flavour, wiring
from covgen.algebra.expression import Expression
from covgen.algebra.flavour import SUMMED, Coefficient, Flavour, Tensor, pruned
from covgen.algebra.lorentz import Lorentz
from covgen.algebra.operators import canonical
from covgen.algebra.polynomial import Polynomial, accumulate, imaginary, multiply, polynomial
from covgen.algebra.skeleton import Line, Skeleton
from covgen.algebra.species import Species, Spin, field_strength
from covgen.algebra.symbols import Symbol
from covgen.algebra.wiring import Wiring, WiringSum
from covgen.form.kinematics import LoopValue
from covgen.matching.integration import integral
from covgen.matching.theory import mass_power
from covgen.matching.walks import Loop, Region

# The field numbers of a vertex's two ends, while lines are joined. They lie above those of all backgrounds.
_HEAD, _TAIL, _IN, _OUT = range(60, 64)


class Dresser:
    """Adds the loops of one skeleton to an expression."""

    def __init__(self, skeleton: Skeleton, value: LoopValue, region: Region) -> None:
        self.skeleton, self.value, self.region = skeleton, value, region
        self.offsets = skeleton.offsets()
        self._integrated: dict[tuple[object, ...], list[tuple[Lorentz, Coefficient]]] = {}

    def add(self, result: Expression, loop: Loop, label: Polynomial) -> None:
        lines = loop.lines()
        backgrounds = tuple(field for vertex in loop.vertices for field in vertex.fields[:-2])
        classes = {
            number: line.mass if line.heavy else None for line, number in zip(lines, self.skeleton.masses) if number
        }
        chirality = 1 if loop.vertices[0].incoming.spin == Spin.RIGHT else -1
        terms = self._integrate(tuple(classes.values()), chirality if self.skeleton.cuts else 0)
        if not terms:
            return
        size, summed = len(backgrounds), tuple(SUMMED - k for k in range(len(classes)))
        for (tensors, couplings), wirings in self._internal_indices(loop, label).items():
            closed: dict[int, list[tuple[tuple[Species, ...], Wiring, fmpq]]] = {}
            for structure, coefficient in terms:
                strengths = len(structure.own) - size
                if strengths not in closed:
                    closed[strengths] = list(_close(wirings, loop, backgrounds, strengths))
                products = [
                    (masses, multiply(dict(couplings), factor, eps=0)) for masses, factor in coefficient.items()
                ]
                for fields, wires, number in closed[strengths]:
                    operator, sign, places = canonical(fields, structure, wires)
                    for masses, factor in products if sign else ():
                        joined, parity = flavour.join(tensors, places[:size] + summed, masses, summed)
                        result.add(operator, joined, factor, number * (sign * parity))

    def _integrate(self, masses: tuple[Symbol | None, ...], chirality: int) -> list[tuple[Lorentz, Coefficient]]:
        key = (*masses, chirality)
        if key not in self._integrated:
            self._integrated[key] = []
            for structure, integrands in self.value.items():
                coefficient: Coefficient = {}
                for (powers, light, eps, odd), number in integrands.items():
                    for tensors, factor in integral(masses, powers, light, eps, self.region).items():
                        accumulate(coefficient.setdefault(tensors, {}), factor, number * chirality if odd else number)
                if structure.own and (coefficient := pruned(coefficient)):  # the vacuum energy is left out
                    self._integrated[key].append((structure, coefficient))
        return self._integrated[key]

    def _internal_indices(self, loop: Loop, label: Polynomial) -> dict[tuple[Flavour, tuple], WiringSum]:
        """For each product of couplings, the gauge structure with the last line left open.

        The flavour of the k-th mass stays open too, as the k-th index after the background fields.
        """
        size, count = self.offsets[-1], len(loop.vertices)
        lines, masses = loop.lines(), self.skeleton.masses
        indices = [size + masses[j] - 1 if line.heavy and line.flavours else SUMMED - j for j, line in enumerate(lines)]
        line_tensors: list[Tensor] = []
        common = multiply(label, polynomial(loop.number * (-1) ** count))
        for line, sort, index in zip(lines, self.skeleton.lines, indices) if not self.skeleton.logarithm else ():
            tensors, factor = _line_factor(line, sort, index)
            line_tensors += tensors
            common = multiply(common, factor)
        found: dict[tuple[Flavour, tuple], WiringSum] = {}
        for choice in product(*(list(vertex.terms) for vertex in loop.vertices)):
            tensors, couplings, shift = list(line_tensors), common, 0
            wirings: WiringSum = {}
            for j, (operator, vertex_tensors, factor) in enumerate(choice):
                places = tuple(range(self.offsets[j], self.offsets[j + 1]))
                tensors += flavour.moved(vertex_tensors, (*places, indices[j - 1], indices[j]), shift)
                shift += vertex_tensors.summed
                couplings = multiply(couplings, factor)
                wires, sign = wiring.permute(operator.wiring, (*places, _IN if j else _HEAD, _OUT if j else _TAIL))
                if j:
                    wirings = wiring.apply(wirings, _extend, wires, sign, lines[j - 1], loop.vertices[j].incoming)
                else:
                    wirings = {wires: fmpq(sign)}
            joined, sign = flavour.product(tensors)
            if sign and couplings and (scale := next(iter(couplings.values()))):
                total = found.setdefault((joined, tuple((term, x / scale) for term, x in couplings.items())), {})
                for wires, number in wirings.items():
                    total[wires] = total.get(wires, 0) + number * scale * sign
        return found


def _line_factor(line: Species, sort: int, index: int) -> tuple[list[Tensor], Polynomial]:
    """What a propagator has beyond i/(-D^2 - M^2), its projector, and a metric or a D-slash."""
    norm = polynomial(fmpq(1, line.norm))
    if line.gauge:
        return [], polynomial(fmpq(1, line.norm), (line.gauge.symbol, 2))
    if sort == Line.MASS:
        tensors, mass = mass_power(line, 1, index)
        return tensors, multiply(norm, mass)
    return [], multiply(norm, imaginary({Line.SLASH: 1, Line.VECTOR: 2}.get(sort, 0)))


def _propagate(wires: Wiring, start: int, end: int, line: Species, arriving: Species) -> WiringSum:
    wirings = {wires: fmpq(1)}
    if arriving.charges != line.dual_charges:
        wirings = wiring.twist(wires, end, line.dual_charges)
    return wiring.apply(wirings, wiring.join, start, end, line.charges)


@cache
def _extend(wires: Wiring, vertex: Wiring, sign: int, line: Species, arriving: Species) -> WiringSum:
    places = (*range(_OUT), _TAIL)
    extended = {}
    for joined, number in _propagate(wiring.beside(wires, vertex), _TAIL, _IN, line, arriving).items():
        moved, parity = wiring.permute.__wrapped__(joined, places)
        extended[moved] = number * (sign * parity)
    return extended


def _close(
    wirings: WiringSum, loop: Loop, backgrounds: tuple[Species, ...], strengths: int
) -> Iterator[tuple[tuple[Species, ...], Wiring, fmpq]]:
    """Put field strengths of any of its groups on the last line, and join it."""
    line = loop.vertices[-1].outgoing
    for charges in product(line.charges, repeat=strengths):
        dressed = wirings
        for number, charge in enumerate(charges):
            dressed = wiring.apply(dressed, wiring.act, _TAIL, charge, len(backgrounds) + number)
        fields = (*backgrounds, *(field_strength(charge.group) for charge in charges))
        for wires, factor in wiring.apply(dressed, _propagate, _TAIL, _HEAD, line, loop.vertices[0].incoming).items():
            yield fields, wires, factor
