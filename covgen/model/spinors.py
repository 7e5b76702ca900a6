"""The spinor chains of a term, split into chiral parts."""

from collections.abc import Iterator, Sequence
from itertools import count, product
from math import prod
from typing import NamedTuple

from covgen.algebra.lorentz import Indices, String
from covgen.algebra.species import Species, Spin
from covgen.model.expansion import Factor
from covgen.model.indices import IndexedTerm
from covgen.model.model import Model
from covgen.model.syntax import DIRAC_MATRICES, Place


class Chain(NamedTuple):
    """The positions of its two fermions among the term's fields, and the matrices between them with their indices."""

    start: int
    end: int
    matrices: list[tuple[str, Indices]]

    def string(self) -> String:
        return self.start, self.end, [indices for _, indices in self.matrices if indices]


def find_chains(indexed: IndexedTerm, place: Place) -> list[Chain]:
    """A chain runs from a barred fermion to the next unbarred one."""
    chains: list[Chain] = []
    opened: tuple[Factor, int] | None = None
    matrices: list[tuple[str, Indices]] = []
    positions = count()
    for factor, slots in zip(indexed.term.factors, indexed.slots):
        position = next(positions) if factor.species else -1
        if factor.name in DIRAC_MATRICES:
            if not opened:
                cause = f"{factor.name} stands outside any spinor chain; it belongs between bar(psi) and chi"
                raise place.error(factor.position, cause)
            matrices.append((factor.name, tuple(slot.number for slot in slots)))
        elif factor.is_fermion and factor.barred:
            if opened:
                raise _unclosed(opened[0], place)
            opened, matrices = (factor, position), []
        elif factor.is_fermion:
            if not opened:
                cause = f"unmatched spinor chain: no barred fermion stands before {factor.name}"
                raise place.error(factor.position, f"{cause}; for a transposed one, write bar(cc(psi))")
            chains.append(Chain(opened[1], position, matrices))
            opened = None
    if opened:
        raise _unclosed(opened[0], place)
    return chains


def _unclosed(start: Factor, place: Place) -> Exception:
    cause = f"unmatched spinor chain: the one that this barred {start.name} starts does not end in an unbarred fermion"
    return place.error(start.position, cause)


def _chiral_part(model: Model, fermion: Factor, spin: int) -> Species | None:
    # Of a Majorana field, the left-handed part is the species itself and the right-handed part its conjugate.
    for part in model._particles[fermion.name].species:
        if part.spin == spin and (part.real or part.conjugated == fermion.conjugated):
            return part
    return None


def _chain_parts(model: Model, chain: Chain, fields: Sequence[Factor]) -> list[tuple[dict[int, Species], int]]:
    """The pairs of chiral species that a chain joins, with the sign from γ5."""
    parts = []
    for chirality in Spin.FERMIONS:
        spin, sign = chirality, 1
        for name, _ in reversed(chain.matrices):
            left = spin == Spin.LEFT
            sign *= {"PL": left, "PR": not left, "gamma5": -1 if left else 1}.get(name, 1)
            if name == "gamma":
                spin = Spin.RIGHT if left else Spin.LEFT
        # bar(cc(psi)) is psiᵀC, which joins a spinor of psi's own chirality.
        first, second = (
            _chiral_part(model, fields[chain.start], spin),
            _chiral_part(model, fields[chain.end], chirality),
        )
        if sign and first and second:
            parts.append(({chain.start: first, chain.end: second}, sign))
    return parts


class Chiralities:
    """The choices of chiralities in a term that do not vanish: each gives the species of the fields, and a sign."""

    def __init__(self, model: Model, fields: Sequence[Factor], chains: list[Chain]) -> None:
        self.written = [f.species.conjugate if f.conjugated else f.species for f in fields if f.species]
        self.parts = [_chain_parts(model, chain, fields) for chain in chains]

    def __len__(self) -> int:
        return prod(map(len, self.parts))

    def __iter__(self) -> Iterator[tuple[tuple[Species, ...], int]]:
        for choice in product(*self.parts):
            fermions = {position: part for parts, _ in choice for position, part in parts.items()}
            species = tuple(fermions.get(position, boson) for position, boson in enumerate(self.written))
            yield species, prod(sign for _, sign in choice)
