"""The gauge indices of a term, as wirings of its fields: every generator goes by the Fierz identity.

Phi^a = 2 tr(T^a Phi),    f^{abc} = −2i tr([T^a, T^b] T^c),    δ^{ab} = 2 tr(T^a T^b),
(T^a)^i_j (T^a)^k_l = ½ (δ^i_l δ^k_j − δ^i_j δ^k_l / N).
"""

from collections.abc import Iterator, Sequence
from itertools import count, product
from math import factorial, prod
from typing import NamedTuple

from flint import fmpq

from covgen.algebra import wiring
from covgen.algebra.species import Group, Species
from covgen.algebra.wiring import Ends, Wires, WiringSum
from covgen.model.indices import ADJOINT, LOWER, UPPER, IndexedTerm, Slot


class _Generator(NamedTuple):
    """A matrix T^a with the number of its adjoint index, and the ends that its column and its row meet."""

    adjoint: int
    column: int
    row: int
    traceless: bool


class _Network:
    """All that one SU(N) contracts in a term. The fundamental index number n is the Kronecker delta −1 − n."""

    def __init__(self, group: Group, spare: Iterator[int]) -> None:
        self.group = group
        self.spare = spare
        self.number = fmpq(1)
        self.links: list[Ends] = []
        self.ups: list[Ends] = []
        self.downs: list[Ends] = []
        self.generators: list[_Generator] = []
        self.structure_constants: list[list[int]] = []

    def add_field(self, position: int, species: Species, slots: list[Slot]) -> None:
        held_upper = any(charge.up for charge in species.charges if charge.group == self.group)
        for number, kind in slots:
            if kind.sort == ADJOINT:
                self.generators.append(_Generator(number, position, position, True))
                self.number *= 2
            elif (kind.sort == UPPER) == held_upper:
                self.links.append((position, -1 - number) if held_upper else (-1 - number, position))
            else:
                # The conjugate of a real field in a symmetric power of SU(2) is the field, with an ε on each index.
                (self.ups if held_upper else self.downs).append((-1 - number, position))

    def add_tensor(self, name: str, slots: list[Slot]) -> None:
        numbers = [slot.number for slot in slots]
        nodes = tuple(-1 - number for number in numbers)
        sort = slots[0].kind.sort
        if name in ("tau", "gen"):
            self.generators.append(_Generator(numbers[0], nodes[2], nodes[1], False))
            self.number *= 2 if name == "tau" else 1
        elif name == "delta" and sort == ADJOINT:
            self.generators += self.trace(numbers, False)
            self.number *= 2
        elif name == "delta":
            self.links.append(nodes if sort == LOWER else nodes[::-1])
        elif sort == ADJOINT:
            self.structure_constants.append(numbers)
        else:
            (self.ups if sort == LOWER else self.downs).append(nodes)

    def trace(self, numbers: Sequence[int], traceless: bool) -> list[_Generator]:
        nodes = [next(self.spare) for _ in numbers]
        return [_Generator(number, nodes[k], nodes[k - 1], traceless) for k, number in enumerate(numbers)]

    def size(self) -> int:
        """A bound on the number of terms that `wirings` goes through."""
        traces = sum(not generator.traceless for generator in self.generators) // 2
        epsilon_pairs = min(len(self.ups), len(self.downs))
        return 2 ** (len(self.structure_constants) + traces) * factorial(self.group.size) ** epsilon_pairs

    def wirings(self) -> dict[Wires, fmpq]:
        """The contraction, without the factor i of each structure constant."""
        commutators = [
            [(self.trace(numbers, True), -2), (self.trace(numbers[::-1], True), 2)]
            for numbers in self.structure_constants
        ]
        total: dict[Wires, fmpq] = {}
        for orders in product(*commutators):
            generators = sorted(self.generators + [generator for trace, _ in orders for generator in trace])
            for choice in product(*map(self.fierz, generators[::2], generators[1::2])):
                links = (*self.links, *(link for pair, _ in choice for link in pair))
                factor = self.number * prod(sign for _, sign in orders) * prod(number for _, number in choice)
                wires = Wires(self.group, links, tuple(self.ups), tuple(self.downs))
                for normal, number in wiring.contract(wires).items():
                    total[normal] = total.get(normal, 0) + factor * number
        return {wires: number for wires, number in total.items() if number}

    def fierz(self, first: _Generator, second: _Generator) -> list[tuple[list[Ends], fmpq]]:
        crossed: list[Ends] = [(first.column, second.row), (second.column, first.row)]
        if first.traceless or second.traceless:
            return [(crossed, fmpq(1, 2))]
        traced: list[Ends] = [(first.column, first.row), (second.column, second.row)]
        return [(crossed, fmpq(1, 2)), (traced, fmpq(-1, 2 * self.group.size))]


class GaugeStructure:
    """The gauge indices of a term whose fields, in their written order, are the given species."""

    def __init__(self, indexed: IndexedTerm, fields: Sequence[Species]) -> None:
        spare = count(-(10**6), -1)
        positions = count()
        self.networks: dict[Group, _Network] = {}
        for factor, slots in zip(indexed.term.factors, indexed.slots):
            position = next(positions) if factor.species else None
            for group in {slot.kind.owner for slot in slots if isinstance(slot.kind.owner, Group)}:
                network = self.networks.setdefault(group, _Network(group, spare))
                own = [slot for slot in slots if slot.kind.owner == group]
                if position is None:
                    network.add_tensor(factor.name, own)
                else:
                    network.add_field(position, fields[position], own)

    def size(self) -> int:
        return prod(network.size() for network in self.networks.values())

    def contract(self) -> tuple[WiringSum, int]:
        """The wirings, and the power of i that multiplies them."""
        networks = self.networks.values()
        wirings = wiring.combine(network.wirings() for network in networks)
        return wirings, sum(len(network.structure_constants) for network in networks)
