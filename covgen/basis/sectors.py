"""The minimal basis for one field content and number of derivatives, and the reduction to it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, partial
from itertools import product
from typing import NamedTuple

from covgen.algebra import lorentz, wiring
from covgen.algebra.calculus import as_source, gauge_insertions
from covgen.algebra.expression import Image, flavour_places, image
from covgen.algebra.lorentz import Lorentz
from covgen.algebra.operators import Operator, Places, canonical, intern
from covgen.algebra.permutations import exchanges, inverse, runs, transposition
from covgen.algebra.species import Species, field_strength
from covgen.algebra.wiring import Wiring
from covgen.basis.gauge_space import gauge_basis, gauge_coordinates
from covgen.basis.lorentz_space import spread, structures, tensor_spins
from covgen.basis.relations import COMMUTATOR, KEPT, Part, distributions, relations
from covgen.basis.span import OrbitSpan, Vector, add_to


class Reduced(NamedTuple):
    """An operator is the sum of these three, up to a total derivative.

    basis      operators of the sector's basis
    later      operators with one more field strength and two derivatives fewer
    equations  operators whose source stands for the free equation of motion of its conjugate field
    """

    basis: Image
    later: Image
    equations: Image


class Sector:
    """`operators` are the basis. With flavour, each stands for all permutations of its equal fields' indices."""

    def __init__(self, fields: tuple[Species, ...], derivatives: int, on_shell: bool) -> None:
        self.fields = fields
        self._spins = tuple(field.spin for field in fields)
        self._relations = relations(self._spins, derivatives, on_shell)
        self._wirings = gauge_basis(fields)
        self._span = OrbitSpan()
        self._columns: dict[tuple[Lorentz, Wiring], Vector] = {}
        self._reduced: dict[Operator, Reduced] = {}
        self._images: dict[tuple[Part, Wiring], Vector] = {}
        self.operators: list[Operator] = []
        self.size = self._choose_basis(derivatives)

    def _choose_basis(self, derivatives: int) -> int:
        """Returns the number of operators, if no two flavour indices are the same."""
        columns = list(product(self._relations.kept, self._wirings))
        equal = runs(self.fields)
        for run, column in product([run for run in equal if not self.fields[run[0]].flavours], columns):
            for position in run[:-1]:
                vector, more = self._split(*column, transposition(len(self.fields), position, position + 1))
                add_to(vector, {column: 1}, -1)
                self._span.add(vector, {key: -number for key, number in more.items()})
        identities = len(self._span)
        orbit = list(exchanges([run for run in equal if self.fields[run[0]].flavours], len(self.fields)))
        for structure in self._candidates(derivatives) if identities < len(columns) else ():
            for wires in sorted(self._wirings, key=partial(_crossings, structure)):
                op = canonical(self.fields, structure, wires)[0]
                members = (((op, inverse(places)), *self._split(op.lorentz, op.wiring, places)) for places in orbit)
                if self._span.add_orbit(members):
                    self.operators.append(op)
            if len(self._span) == len(columns):
                break
        return len(columns) - identities

    def _candidates(self, derivatives: int) -> Iterator[Lorentz]:
        """In the order in which a physicist would try them. Duals come before products of three gamma matrices."""
        for dual, gammas in ((False, 2), (True, 2), (False, 4)):
            tensors = structures(tensor_spins(self._spins), derivatives, dual, gammas)
            counts = distributions(derivatives, len(self.fields))
            found = [spread(structure, self._spins, number)[0] for number in counts for structure in tensors]
            yield from sorted(found, key=self._awkwardness)

    def _awkwardness(self, structure: Lorentz) -> tuple[int, ...]:
        fields, epsilon = self.fields, set(structure.epsilon)
        pairs = [(fields[i], fields[j]) for i, j, _ in structure.chains]
        return (
            bool(epsilon) and not any(own and set(own) <= epsilon for own in structure.own),
            sum(first.conjugated == second.conjugated for first, second in pairs),
            sum(first is not second.conjugate for first, second in pairs),
            sum(len(gammas) for _, _, gammas in structure.chains),
            sum(len(indices) ** 2 for indices in structure.derivatives),
            sum(len(d) * (field.fermion and field.conjugated) for field, d in zip(fields, structure.derivatives)),
            -sum(len(d + own) - len({*d, *own}) for d, own in zip(structure.derivatives, structure.own)),
        )

    def _split(self, structure: Lorentz, wires: Wiring, places: Places | None = None) -> tuple[Vector, Vector]:
        """The kept part of an operator with its fields exchanged, and the commutators and equations beside it."""
        sign = 1
        if places:
            structure, sign = lorentz.permute(structure, places)
            wires, parity = wiring.permute(wires, places)
            sign *= parity
        kept, more = {}, {}
        for gauge, factor in gauge_coordinates(self.fields, wires).items():
            for part, number in self._relations.reduce(structure).items():
                if part.sort == KEPT:
                    kept[part.structure, gauge] = number * factor * sign
                elif part.sort != COMMUTATOR or self.fields[part.position].charges:
                    more[part, gauge] = number * factor * sign
        return kept, more

    def reduce(self, operator: Operator) -> Reduced:
        if operator not in self._reduced:
            kept, parts = self._split(operator.lorentz, operator.wiring)
            for column, number in kept.items():
                if column not in self._columns:
                    self._columns[column] = self._span.express({column: 1})
                add_to(parts, self._columns[column], number)
            basis: Image = []
            others: tuple[Vector, Vector] = {}, {}
            for (what, detail), number in parts.items():
                if isinstance(what, Operator):
                    basis.append((what, number, flavour_places(self.fields, detail)))
                else:
                    add_to(others[what.sort != COMMUTATOR], self._image(what, detail), number)
            later, equations = ([(op, x, places) for (op, places), x in terms.items()] for terms in others)
            self._reduced[operator] = Reduced(basis, later, equations)
        return self._reduced[operator]

    def _image(self, part: Part, wires: Wiring) -> Vector:
        if (part, wires) not in self._images:
            field = self.fields[part.position]
            if part.sort == COMMUTATOR:
                operator = intern(self.fields, part.structure, wires)
                strengths = [field_strength(charge.group) for charge in field.charges]
                terms = image(
                    term for s in strengths for term in gauge_insertions(operator, part.position, part.slot, s)
                )
            else:
                terms = image(as_source(self.fields, part.structure, wires, part.position, field.conjugate.fluctuation))
            self._images[part, wires] = {(operator, places): number for operator, number, places in terms}
        return self._images[part, wires]


@cache
def sector(fields: tuple[Species, ...], derivatives: int, on_shell: bool) -> Sector:
    return Sector(fields, derivatives, on_shell)


def _crossings(structure: Lorentz, wires: Wiring) -> int:
    """The gauge indices that leave their spinor chain."""
    chains = [{first, second} for first, second, _ in structure.chains]
    return sum(set(link) not in chains for part in wires for link in part.links)
