"""Remove the linear relations among loop functions of several masses, so that a zero coefficient shows as zero."""

from __future__ import annotations

from functools import cache
from math import lcm, prod
from random import Random

from flint import fmpq

from covgen.algebra.flavour import Coefficient, pruned
from covgen.algebra.polynomial import Monomial, Polynomial, monomial
from covgen.algebra.symbols import LOGARITHM, LOOP_FUNCTION, MASS, Symbol
from covgen.basis.span import SampledSpace, independent_rows
from covgen.integrals.scalar import finite_part_exact

_SPARE_POINTS = 3


def simplified(coefficient: Coefficient) -> Coefficient:
    return pruned({tensors: _simplified(factor) for tensors, factor in coefficient.items()})


@cache
def _split(term: Monomial) -> tuple[Monomial, Monomial, bool]:
    """The couplings, the function of the heavy masses, and whether that holds a loop function."""
    heavy = [
        f for f in term.factors if f[0].sort in (LOGARITHM, LOOP_FUNCTION) or (f[0].sort == MASS and not f[0].order)
    ]
    couplings = monomial(factor for factor in term.factors if factor not in heavy)[0]
    return couplings, monomial(heavy)[0], any(symbol.sort == LOOP_FUNCTION for symbol, _ in heavy)


def _simplified(terms: Polynomial) -> Polynomial:
    groups: dict[Monomial, Polynomial] = {couplings: {} for couplings, _, mixed in map(_split, terms) if mixed}
    if not groups:
        return terms
    result: Polynomial = {}
    for term, number in terms.items():
        couplings, function, _ = _split(term)
        groups.get(couplings, result)[function if couplings in groups else term] = number
    for couplings, group in groups.items():
        functions = tuple(sorted(group, key=_complexity))
        for function, coordinates in zip(functions, _independent_form(functions)):
            for other, number in coordinates:
                term = monomial(couplings.factors + other.factors)[0]
                result[term] = result.get(term, 0) + group[function] * number
    return result


def _complexity(function: Monomial) -> tuple:
    integrals = [symbol for symbol, _ in function.factors if symbol.sort == LOOP_FUNCTION]
    return [(len(s.masses), sum(map(abs, s.powers))) for s in integrals], len(function.factors), function.factors


@cache
def _independent_form(functions: tuple[Monomial, ...]) -> list[list[tuple[Monomial, fmpq]]]:
    """Each function in terms of the first independent ones, from exact values at random masses."""
    masses = sorted({mass for function in functions for symbol, _ in function.factors for mass in symbol.masses})
    rows: list[list[int]] = [[] for _ in functions]
    chosen: list[int] = []
    point = 0
    # The rank stops growing once the points tell all functions apart.
    quiet = 0
    while quiet < _SPARE_POINTS and len(chosen) < len(functions):
        values = [_value(function, point) for function in functions]
        for part in (None, *masses):
            column = [value.get(part, fmpq(0)) for value in values]
            scale = lcm(*(int(entry.q) for entry in column))
            for row, entry in zip(rows, column):
                row.append(int((entry * scale).p))
        previous, chosen, point = len(chosen), independent_rows(rows), point + 1
        quiet = quiet + 1 if len(chosen) == previous else 0
    space = SampledSpace([rows[k] for k in chosen])
    return [[(functions[chosen[k]], number) for k, number in space.coordinates(row)] for row in rows]


@cache
def _mass(symbol: Symbol, point: int) -> fmpq:
    return fmpq(Random(f"{symbol.name} {point}").randint(1, 2**24))


@cache
def _value(function: Monomial, point: int) -> dict[Symbol | None, fmpq]:
    """The rational part, under None, and the factor of each mass's logarithm."""
    scale = prod(
        (_mass(symbol, point) ** power for symbol, power in function.factors if symbol.sort == MASS), start=fmpq(1)
    )
    for symbol, _ in function.factors:
        if symbol.sort == LOGARITHM:
            return {symbol.masses[0]: scale}
        if symbol.sort == LOOP_FUNCTION:
            squares = [_mass(mass, point) ** 2 for mass in symbol.masses]
            rational, logarithms = finite_part_exact(symbol.powers[:-1], symbol.powers[-1], squares)
            return {key: value * scale for key, value in zip((None, *symbol.masses), (rational, *logarithms))}
    return {None: scale}
