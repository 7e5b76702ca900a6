"""Integration by parts, [D, D], Bianchi and the free equations of motion, on numbered fields.

They depend only on the spins and the number of derivatives, so all field contents with those share one solution.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from flint import fmpq

from covgen.algebra import lorentz
from covgen.algebra.lorentz import Indices, Lorentz, chain_ending_at, with_entry
from covgen.algebra.species import Spin
from covgen.basis.lorentz_space import Spins, gathered, lorentz_space, spread, tensor_spins
from covgen.basis.span import Span, Vector, add_to

KEPT, COMMUTATOR, EQUATION = range(3)


class Part(NamedTuple):
    """One term of a reduced structure.

    KEPT        the structure itself
    COMMUTATOR  the structure with [D, D] in place of the two derivatives of field `position` from `slot` on
    EQUATION    the structure with D^2 phi, D-slash psi or D^mu F_{mu nu} in place of the underived field `position`
    """

    sort: int
    structure: Lorentz
    position: int = 0
    slot: int = 0


@cache
def distributions(derivatives: int, fields: int) -> list[Indices]:
    """All ways to put derivatives on fields, the most even first."""
    if not fields:
        return [] if derivatives else [()]
    found = [
        (first, *rest) for first in range(derivatives + 1) for rest in distributions(derivatives - first, fields - 1)
    ]
    return sorted(found, key=lambda counts: sum(number**2 for number in counts))


def _spanning(spins: Spins, counts: Indices) -> list[Lorentz]:
    return [spread(s, spins, counts)[0] for s in lorentz_space(tensor_spins(spins), sum(counts)).basis]


class Relations:
    def __init__(self, spins: Spins, derivatives: int, on_shell: bool) -> None:
        self.spins, self.derivatives = spins, derivatives
        self._space = lorentz_space(tensor_spins(spins), derivatives)
        self._monomials = [s for counts in distributions(derivatives, len(spins)) for s in _spanning(spins, counts)]
        self._reduced: dict[Lorentz, Vector] = {}
        positions = list(range(len(spins))) if on_shell else []
        # Between two fields the equation of motion is shared evenly, so that rescalings are Hermitian.
        orders = [positions, positions[::-1]] if len(positions) == 2 and derivatives else [positions]
        self._spans = [self._solve(order) for order in orders]

    def _solve(self, equations: list[int]) -> Span:
        span = Span(pivot=max)
        for terms, meaning in self._identities(equations):
            if len(span) < len(self._monomials):
                span.add(self._vector(terms), meaning)
        self.kept = [s for s in self._monomials if span.add(self._vector({s: 1}), {Part(KEPT, s): 1})]
        return span

    def _vector(self, terms: dict[Lorentz, int]) -> Vector:
        vector: Vector = {}
        for structure, number in terms.items():
            tensors, sign = gathered(structure, self.spins)
            counts = tuple(map(len, structure.derivatives))
            add_to(vector, {(counts, k): x for k, x in self._space.coordinates(tensors)}, number * sign)
        return vector

    def _identities(self, equations: list[int]) -> Iterator[tuple[dict[Lorentz, int], Vector]]:
        # Those that keep the derivatives on their fields come first: they split into small blocks.
        for structure in self._monomials:
            for position, spin in enumerate(self.spins):
                if spin == Spin.STRENGTH and structure.derivatives[position]:
                    yield _bianchi(structure, position), {}
        for structure in self._monomials:
            for position, indices in enumerate(structure.derivatives):
                for slot in range(len(indices) - 1):
                    yield _commutator(structure, position, slot), {Part(COMMUTATOR, structure, position, slot): 1}
        for counts in distributions(self.derivatives - 1, len(self.spins)) if self.derivatives else ():
            for current in _spanning((*self.spins, Spin.SCALAR), (*counts, 1)):
                yield _divergence(current), {}
        for position in equations:
            spin = self.spins[position]
            opposite = {Spin.LEFT: Spin.RIGHT, Spin.RIGHT: Spin.LEFT, Spin.STRENGTH: Spin.VECTOR}.get(spin, spin)
            spins = (*self.spins[:position], opposite, *self.spins[position + 1 :])
            spare = self.derivatives - (2 if spin == Spin.SCALAR else 1)
            for counts in distributions(spare, len(spins)) if spare >= 0 and spin != Spin.VECTOR else ():
                for structure in () if counts[position] else _spanning(spins, counts):
                    yield _equation(structure, position, spin), {Part(EQUATION, structure, position): 1}

    def reduce(self, structure: Lorentz) -> Vector:
        """The structure as a sum of `Part`s, up to a total derivative."""
        if structure not in self._reduced:
            vector, total = self._vector({structure: 1}), {}  # type: Vector, Vector
            for span in self._spans:
                add_to(total, span.express(vector), fmpq(1, len(self._spans)))
            self._reduced[structure] = total
        return self._reduced[structure]


@cache
def relations(spins: Spins, derivatives: int, on_shell: bool) -> Relations:
    return Relations(spins, derivatives, on_shell)


def _divergence(current: Lorentz) -> dict[Lorentz, int]:
    """The derivative on the last field, an extra scalar, acts on all the others instead."""
    return lorentz.collect(
        lorentz.normalise(derivatives, current.own[:-1], current.chains, current.epsilon)
        for derivatives in lorentz.leibniz(
            current.derivatives[-1], current.derivatives[:-1], range(len(current.own) - 1)
        )
    )


def _with_field(structure: Lorentz, position: int, derivatives: Indices, own: Indices) -> tuple[Lorentz, int]:
    return lorentz.normalise(
        with_entry(structure.derivatives, position, derivatives),
        with_entry(structure.own, position, own),
        structure.chains,
        structure.epsilon,
    )


def _bianchi(structure: Lorentz, position: int) -> dict[Lorentz, int]:
    *outer, a = structure.derivatives[position]
    b, c = structure.own[position]
    cycles = ((a, b, c), (b, c, a), (c, a, b))
    return lorentz.collect(_with_field(structure, position, (*outer, x), (y, z)) for x, y, z in cycles)


def _commutator(structure: Lorentz, position: int, slot: int) -> dict[Lorentz, int]:
    indices = structure.derivatives[position]
    swapped = (*indices[:slot], indices[slot + 1], indices[slot], *indices[slot + 2 :])
    other, sign = _with_field(structure, position, swapped, structure.own[position])
    return lorentz.collect(iter([(structure, 1), (other, -sign)]))


def _equation(structure: Lorentz, position: int, spin: int) -> dict[Lorentz, int]:
    index = structure.size
    if spin == Spin.SCALAR:
        return dict([_with_field(structure, position, (index, index), ())])
    if spin == Spin.STRENGTH:
        return dict([_with_field(structure, position, (index,), (index, *structure.own[position]))])
    chain = chain_ending_at(structure, position)
    assert chain is not None
    strings = [(i, j, [gammas]) for i, j, gammas in structure.chains if position not in (i, j)]
    derivatives = with_entry(structure.derivatives, position, (index,))
    terms = lorentz.contract(derivatives, structure.own, [*strings, (chain[0], position, [chain[1], (index,)])])
    return {term: number * chain[2] for (term, _), number in terms.items()}
