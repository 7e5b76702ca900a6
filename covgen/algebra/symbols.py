"""The symbols of which coefficients are made."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

# The sorts of symbol.
IMAGINARY = 0  # the imaginary unit
ROOT = 1  # the square root of the prime in `name`
EPSILON = 2  # 4 - d; its inverse is the MS-bar pole
MARKER = 3  # bookkeeping; never part of a result
COUPLING = 4
MASS = 5
DELTA = 6  # Kronecker delta of flavour
LABEL = 7  # ties open flavour index number `name` of a named operator to a field
LOGARITHM = 8  # log(M^2/mu^2) of masses[0]
LOOP_FUNCTION = 9  # finite part of integrals.scalar's J(powers[:-1], light=powers[-1]) at `masses`


class FlavourSet(NamedTuple):
    name: str
    size: int


class Symmetry(NamedTuple):
    """T[i_0, i_1, ...] = sign * T[i_permutation[0], i_permutation[1], ...], conjugated if `conjugate`."""

    permutation: tuple[int, ...]
    sign: int
    conjugate: bool


class Symbol(NamedTuple):
    """A scalar or, if it has `sets`, a flavour tensor. `order` is what it adds to the dimension of a term.

    A logarithm or loop function has one index for each of its flavoured masses.
    """

    sort: int
    name: str
    real: bool = True
    conjugated: bool = False
    order: int = 0
    sets: tuple[FlavourSet, ...] = ()
    symmetries: tuple[Symmetry, ...] = ()
    masses: tuple[Symbol, ...] = ()
    powers: tuple[int, ...] = ()

    def conjugate(self) -> Symbol:
        return self if self.real else self._replace(conjugated=not self.conjugated)


UNIT = Symbol(IMAGINARY, "I")
EPS = Symbol(EPSILON, "eps")


def symmetry_group(generators: Iterable[Symmetry]) -> tuple[Symmetry, ...]:
    """All products of the generators: what `Symbol.symmetries` holds."""
    elements = list(dict.fromkeys(generators))
    generating = tuple(elements)
    for first in elements:
        for second in generating:
            permutation = tuple(first.permutation[k] for k in second.permutation)
            product = Symmetry(permutation, first.sign * second.sign, first.conjugate != second.conjugate)
            if product not in elements:
                elements.append(product)
    return tuple(sorted(elements))


def logarithm(mass: Symbol) -> Symbol:
    return Symbol(LOGARITHM, "log", sets=mass.sets, masses=(mass,))


def loop_function(masses: Sequence[Symbol], powers: Sequence[int], light: int) -> Symbol:
    """`masses` are sorted, and within one flavoured mass so are `powers`. It is symmetric in equal entries."""
    return Symbol(
        LOOP_FUNCTION,
        "LF",
        sets=tuple(mass.sets[0] for mass in masses if mass.sets),
        masses=tuple(masses),
        powers=(*powers, light),
    )
