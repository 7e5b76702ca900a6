"""A coefficient grouped by its products of couplings, in an order that depends on nothing but its value.

A factor is a `Tensor`, with no indices if it is a scalar.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from math import gcd, lcm
from typing import Any, NamedTuple

from flint import fmpq

from covgen.algebra.flavour import Coefficient, Flavour, Tensor
from covgen.algebra.polynomial import Monomial
from covgen.algebra.symbols import COUPLING, LOGARITHM, MASS, FlavourSet, Symbol


class Factors:
    """A product of factors. Equal products are one object, so that printers can remember them cheaply."""

    __slots__ = ("rank", "summed", "tensors")

    def __init__(self, tensors: tuple[Tensor, ...]) -> None:
        self.tensors = tensors
        self.summed = {i: flavours for t in tensors for i, flavours in zip(t.indices, t.symbol.sets) if i < 0}
        functions = sum(t.power for t in tensors if t.symbol.sort >= LOGARITHM)
        degree = sum(t.power for t in tensors if t.symbol.sort == COUPLING)
        self.rank: Any = (functions, sum(bool(t.indices) for t in tensors), degree, tensors)


@cache
def factors(tensors: tuple[Tensor, ...]) -> Factors:
    return Factors(tensors)


class Group(NamedTuple):
    """number × Σ head × (Σ integer × factors), summed over the negative indices. An empty `bracket` is 1."""

    number: fmpq
    head: Factors
    bracket: tuple[tuple[int, Factors], ...]

    def summed(self) -> list[tuple[int, FlavourSet]]:
        """The summed indices, −1 first. Every term of the bracket is summed over all of them."""
        found = self.head.summed | self.bracket[0][1].summed if self.bracket else self.head.summed
        return sorted(found.items(), reverse=True)


def groups(coefficient: Coefficient) -> list[Group]:
    """One group for each product of couplings; its bracket holds the heavy masses, logarithms and loop functions."""
    collected: dict[tuple[Factors, Factors, Any], dict[Factors, fmpq]] = {}
    for flavour, terms in coefficient.items():
        tensors, flavoured_masses, summed = _split_flavour(flavour)
        for monomial, number in terms.items():
            if number:
                couplings, masses = _split_monomial(monomial)
                bracket = collected.setdefault((tensors, couplings, summed), {})
                bracket[_joined(masses, flavoured_masses)] = number
    ordered = sorted(collected, key=lambda key: (key[0].rank, key[1].rank, key[2]))
    return [_group(_joined(key[1], key[0]), collected[key]) for key in ordered]


def _group(couplings: Factors, terms: dict[Factors, fmpq]) -> Group:
    if len(terms) == 1:
        ((masses, number),) = terms.items()
        return Group(number, _joined(couplings, masses), ())
    ordered = tuple(sorted(terms, key=lambda masses: masses.rank))
    common, rests = _common_masses(ordered)
    numbers = [terms[masses] for masses in ordered]
    content = fmpq(gcd(*(int(n.p) for n in numbers)), lcm(*(int(n.q) for n in numbers)))
    if numbers[0] < 0:
        content = -content
    bracket = tuple((int((number / content).p), rest) for number, rest in zip(numbers, rests))
    return Group(content, _joined(couplings, common), bracket)


@cache
def _common_masses(products: tuple[Factors, ...]) -> tuple[Factors, tuple[Factors, ...]]:
    """The powers of masses that all the products share, and what remains of each."""
    powers = [{t[:2]: t.power for t in product.tensors} for product in products]
    common = {}
    for base in powers[0]:
        found = [each.get(base, 0) for each in powers]
        if base[0].sort == MASS and (min(found) > 0 or max(found) < 0):
            common[base] = min(found, key=abs)
    rests = ({base: power - common.get(base, 0) for base, power in each.items()} for each in powers)
    return _from_powers(common), tuple(map(_from_powers, rests))


def _from_powers(powers: dict[Any, int]) -> Factors:
    return factors(tuple(Tensor(symbol, indices, power) for (symbol, indices), power in powers.items() if power))


@cache
def _joined(first: Factors, second: Factors) -> Factors:
    return factors(first.tensors + second.tensors)


def _is_heavy(symbol: Symbol) -> bool:
    return symbol.sort >= LOGARITHM or (symbol.sort == MASS and not symbol.order)


def _split(tensors: Iterable[Tensor]) -> tuple[Factors, Factors]:
    listed = list(tensors)
    heavy = sorted(tensor for tensor in listed if _is_heavy(tensor.symbol))
    return factors(tuple(tensor for tensor in listed if not _is_heavy(tensor.symbol))), factors(tuple(heavy))


@cache
def _split_monomial(monomial: Monomial) -> tuple[Factors, Factors]:
    return _split(Tensor(symbol, (), power) for symbol, power in monomial.factors)


@cache
def _split_flavour(flavour: Flavour) -> tuple[Factors, Factors, Any]:
    """Summed indices are numbered by the couplings first, so that the masses do not split a group."""
    names: dict[int, int] = {}
    renamed = [
        tensor._replace(indices=tuple(i if i >= 0 else names.setdefault(i, -1 - len(names)) for i in tensor.indices))
        for tensor in sorted(flavour.tensors, key=lambda tensor: _is_heavy(tensor.symbol))
    ]
    couplings, masses = _split(renamed)
    return couplings, masses, tuple(sorted((couplings.summed | masses.summed).items()))


def mass_factors(function: Tensor) -> list[Tensor]:
    """The masses of a logarithm or a loop function, each with its index if it has flavours."""
    indices = iter(function.indices)
    return [Tensor(mass, (next(indices),) if mass.sets else ()) for mass in function.symbol.masses]
