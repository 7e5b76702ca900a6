"""Laurent polynomials in symbols without flavour indices, with rational coefficients."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import Any

from flint import fmpq

from covgen.algebra.symbols import EPS, IMAGINARY, ROOT, UNIT, Symbol

UNLIMITED = 10**6


class Monomial:
    """A product of powers of symbols. Equal monomials are one object; make them with `monomial`."""

    __slots__ = ("eps", "factors", "order", "products")

    def __init__(self, factors: tuple[tuple[Symbol, int], ...]) -> None:
        self.factors = factors
        self.order = sum(symbol.order * power for symbol, power in factors)
        self.eps = self.power(EPS)
        self.products: dict[Monomial, tuple[Monomial, Any]] = {}

    def power(self, symbol: Symbol) -> int:
        return next((power for other, power in self.factors if other == symbol), 0)

    def without(self, symbol: Symbol) -> Monomial:
        return _intern(tuple(factor for factor in self.factors if factor[0] != symbol))

    def __reduce__(self) -> tuple[Any, ...]:
        return _intern, (self.factors,)

    def __repr__(self) -> str:
        return "*".join(f"{s.name}{'~' * s.conjugated}{list(s.powers) or ''}^{p}" for s, p in self.factors) or "1"


Polynomial = dict[Monomial, fmpq]


@cache
def _intern(factors: tuple[tuple[Symbol, int], ...]) -> Monomial:
    return Monomial(factors)


ONE = _intern(())


def monomial(factors: Iterable[tuple[Symbol, int]]) -> tuple[Monomial, Any]:
    """A product of powers, as a monomial times a rational: squares of I and of roots become numbers."""
    powers: dict[Symbol, int] = {}
    for symbol, power in factors:
        powers[symbol] = powers.get(symbol, 0) + power
    number: Any = 1
    kept = []
    for symbol, power in sorted(powers.items()):
        if symbol.sort <= ROOT:
            squares, power = divmod(power, 2)
            if squares:
                number *= fmpq(-1 if symbol.sort == IMAGINARY else int(symbol.name)) ** squares
        if power:
            kept.append((symbol, power))
    return _intern(tuple(kept)), number


def polynomial(number: int | fmpq = 1, *factors: tuple[Symbol, int]) -> Polynomial:
    """The polynomial of one term, number * product of symbol^power."""
    product, extracted = monomial(factors)
    return {product: fmpq(number) * extracted} if number else {}


def imaginary(power: int = 1) -> Polynomial:
    return polynomial(1, (UNIT, power))


def accumulate(total: Polynomial, addend: Polynomial, factor: int | fmpq = 1) -> None:
    """total += factor * addend. Zeros stay in `total` until `nonzero` removes them."""
    unit = factor == 1
    for term, number in addend.items():
        if not unit:
            number = number * factor
        previous = total.get(term)
        total[term] = number if previous is None else previous + number


def nonzero(terms: Polynomial) -> Polynomial:
    return {term: number for term, number in terms.items() if number}


def multiply(first: Polynomial, second: Polynomial, order: int = UNLIMITED, eps: int = 1) -> Polynomial:
    """The product, up to the given order in light masses and power of eps."""
    total: Polynomial = {}
    for left, a in first.items():
        known = left.products
        for right, b in second.items():
            if left.order + right.order > order or left.eps + right.eps > eps:
                continue
            found = known.get(right)
            if found is None:
                product, extracted = monomial(left.factors + right.factors)
                found = known[right] = product, None if extracted == 1 else extracted
            product, extracted = found
            number = a * b if extracted is None else a * b * extracted
            previous = total.get(product)
            total[product] = number if previous is None else previous + number
    return total


def inverse(term: Polynomial) -> Polynomial:
    """1/term, for a polynomial of one term."""
    ((product, number),) = term.items()
    return polynomial(1 / number, *((symbol, -power) for symbol, power in product.factors))


def conjugate(terms: Polynomial) -> Polynomial:
    return {
        monomial((symbol.conjugate(), power) for symbol, power in term.factors)[0]: (
            -number if term.power(UNIT) else number
        )
        for term, number in terms.items()
    }


def eps_coefficient(terms: Polynomial, power: int) -> Polynomial:
    return {term.without(EPS) if power else term: number for term, number in terms.items() if term.eps == power}


@cache
def spacetime_dimension(power: int) -> Polynomial:
    """d^power with d = 4 - eps, through O(eps)."""
    return polynomial(4**power) | polynomial(-power * fmpq(4) ** (power - 1), (EPS, 1))
