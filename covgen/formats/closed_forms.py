"""Loop functions of distinct masses in closed form, as text, without sympy."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any

from flint import fmpz_mpoly_ctx

from covgen.formats.writing import quotient, signed_sum
from covgen.integrals.numeric import rational_and_logs


class _Ratio:
    """A ratio of polynomials in lowest terms: the field in which the integral's residues are taken."""

    def __init__(self, above: Any, below: Any) -> None:
        common = above.gcd(below)
        self.above, self.below = above / common, below / common

    def _lifted(self, other: _Ratio | int) -> _Ratio:
        one = self.below**0
        return other if isinstance(other, _Ratio) else _Ratio(one * other, one)

    def __add__(self, other: _Ratio | int) -> _Ratio:
        other = self._lifted(other)
        return _Ratio(self.above * other.below + other.above * self.below, self.below * other.below)

    def __mul__(self, other: _Ratio | int) -> _Ratio:
        other = self._lifted(other)
        return _Ratio(self.above * other.above, self.below * other.below)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> _Ratio:
        return self * -1

    def __sub__(self, other: _Ratio) -> _Ratio:
        return self + -other

    def __pow__(self, power: int) -> _Ratio:
        above, below = (self.above, self.below) if power >= 0 else (self.below, self.above)
        return _Ratio(above ** abs(power), below ** abs(power))

    def __truediv__(self, other: _Ratio | int) -> _Ratio:
        return self * self._lifted(other) ** -1

    def __rtruediv__(self, other: int) -> _Ratio:
        return self**-1 * other


@cache
def _parts(powers: tuple[int, ...]) -> list[_Ratio]:
    """The rational part and the factor of each logarithm, as functions of the squared masses."""
    squares = fmpz_mpoly_ctx.get(("x", len(powers) - 1), "lex").gens()
    rational, logs = rational_and_logs(powers[:-1], powers[-1], [_Ratio(square, square**0) for square in squares])
    return [rational, *logs]


def closed_form(powers: tuple[int, ...], masses: Sequence[str]) -> str:
    """LF(*powers, *masses, mu) in brackets, in sympy's syntax. It is singular where two of the masses meet.

    >>> closed_form((1, 1, 1), ["a", "b"])
    '(-log(a**2/mu**2)/(a**2 - b**2) + log(b**2/mu**2)/(a**2 - b**2))'
    """
    logarithms = [[], *([f"log({mass}**2/mu**2)"] for mass in masses)]
    terms = []
    for part, logarithm in zip(_parts(powers), logarithms):
        if part.above:
            (numerator, above), (denominator, below) = _factored(part.above, masses), _factored(part.below, masses)
            sign = -1 if denominator < 0 else 1
            terms.append(quotient(sign * numerator, sign * denominator, above + logarithm, below))
    return f"({signed_sum(terms)})"


def _factored(polynomial: Any, masses: Sequence[str]) -> tuple[int, list[str]]:
    content, factors = polynomial.factor()
    texts = []
    for factor, power in factors:
        if len(factor) == 1:
            texts += _powers([exponent * power for exponent in factor.monoms()[0]], masses)
        else:
            terms = [quotient(int(number), 1, _powers(exponents, masses), []) for exponents, number in factor.terms()]
            texts.append(f"({signed_sum(terms)})" + (f"**{power}" if power > 1 else ""))
    return int(content), sorted(texts, key=lambda text: (text[0] == "(", text))


def _powers(exponents: Sequence[int], masses: Sequence[str]) -> list[str]:
    return [f"{mass}**{2 * exponent}" for mass, exponent in zip(masses, exponents) if exponent]
