"""Remove the linear relations among loop functions of several masses, so that a zero coefficient shows as zero."""

from __future__ import annotations

from functools import cache
from itertools import product
from math import lcm, prod
from random import Random

from flint import fmpq

from covgen.algebra.flavour import Coefficient, Tensor, pruned
from covgen.algebra.polynomial import Monomial, Polynomial, monomial
from covgen.algebra.symbols import DELTA, LOGARITHM, LOOP_FUNCTION, MASS, Symbol, logarithm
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


def is_zero(coefficient: Coefficient) -> bool:
    """Loop functions of flavoured masses have relations that only show in components, so those are tried exactly."""
    left = simplified(coefficient)
    if not any(tensor.symbol.sort == LOOP_FUNCTION for tensors in left for tensor in tensors.tensors):
        return not left
    totals: dict[tuple[int, ...], fmpq] = {}
    sizes = {i: sets.size for tensors in left for t in tensors.tensors for i, sets in zip(t.indices, t.symbol.sets)}
    opened = sorted(index for index in sizes if index >= 0)
    for tensors, factor in left.items():
        ranges = {index: range(sizes[index]) for index in opened}
        ranges |= {i: range(sets.size) for t in tensors.tensors for i, sets in zip(t.indices, t.symbol.sets)}
        scalar = sum(x * prod(_sample(s, ()) ** p for s, p in term.factors) for term, x in factor.items())
        for values in product(*ranges.values()):
            at = dict(zip(ranges, values))
            value = prod(_sample(s, tuple(at[i] for i in indices)) ** p for s, indices, p in tensors.tensors)
            totals[values[: len(opened)]] = totals.get(values[: len(opened)], fmpq(0)) + scalar * value
    return not any(totals.values())


@cache
def _sample(symbol: Symbol, indices: tuple[int, ...]) -> fmpq:
    """A component at a random point, at which each logarithm and each conjugate is a variable of its own."""
    if symbol.sort == DELTA:
        return fmpq(int(indices[0] == indices[1]))
    if symbol.sort == LOOP_FUNCTION:
        remaining = iter(indices)
        powers: dict[Tensor, int] = {}
        for mass, power in zip(symbol.masses, symbol.powers):
            line = Tensor(mass, (next(remaining),) if mass.sets else ())
            powers[line] = powers.get(line, 0) + power
        squares = [_sample(mass, place) ** 2 for mass, place, _ in powers]
        rational, logarithms = finite_part_exact(list(powers.values()), symbol.powers[-1], squares)
        return rational + sum(x * _sample(logarithm(m), place) for x, (m, place, _) in zip(logarithms, powers))
    images = [(tuple(indices[k] for k in s.permutation), s.sign) for s in symbol.symmetries if not s.conjugate]
    seed = symbol.sort, symbol.name, symbol.conjugated, [mass.name for mass in symbol.masses]
    return fmpq(sum(sign * Random(f"{seed} {image}").randint(1, 2**24) for image, sign in images or [(indices, 1)]))
