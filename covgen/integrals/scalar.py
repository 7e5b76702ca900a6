"""The scalar one-loop integral in exact rational arithmetic, without sympy.

    J(powers, light) = ∫ d^dq/(2π)^d Π_i (q² − M_i²)^(−powers[i]) (q²)^(−light) / (i/16π²)

in MS-bar with d = 4 − eps, in the hard region. `light` is any integer: a negative one is a numerator. With no
heavy line the integral has no scale and vanishes. See `numeric` for J as a divided difference.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from math import comb, prod

from flint import fmpq

from covgen.integrals.numeric import rational_and_logs


@cache
def single_mass(power: int, light: int) -> tuple[fmpq, fmpq]:
    """(a, b) such that J = (M²)^(2 − power − light) × (a × (2/eps − log(M²/mu²)) + b).

    >>> single_mass(2, 2)
    (-1, -2)
    """
    rational, (logarithm,) = rational_and_logs([power], light, [fmpq(1)])
    return -logarithm, fmpq(rational)


def pole(powers: Sequence[int], light: int) -> dict[tuple[int, ...], fmpq]:
    """The coefficient of 2/eps, ultraviolet and infrared together, as {exponents of the M_i²: factor}.

    It is the divided difference of x^(1 − light): a complete symmetric polynomial in the M_i², or in their inverses.

    >>> pole([1, 1], 2)
    {(-1, -1): -1}
    """
    lines = sum(powers)
    if lines == 0:
        return {}
    if light <= 1:
        return dict(_complete_symmetric(powers, 2 - light - lines))
    return {
        tuple(-power - exponent for power, exponent in zip(powers, exponents)): factor * (-1) ** (lines - 1)
        for exponents, factor in _complete_symmetric(powers, light - 2)
    }


def finite_part_exact(powers: Sequence[int], light: int, squares: Sequence[fmpq]) -> tuple[fmpq, tuple[fmpq, ...]]:
    """At distinct non-zero M_i²: the rational part of J, and the coefficient of each log(M_i²/mu²)."""
    rational, logs = rational_and_logs(powers, light, [fmpq(square) for square in squares])
    return fmpq(rational), tuple(logs)


def tensor_normalisation(contractions: int) -> tuple[fmpq, fmpq]:
    """(a, b) with 1/(d (d+2) … (d + 2 contractions − 2)) = a + b eps + O(eps²).

    That factor times J(powers, light − contractions) is the master integral I[q^(2 contractions)].
    """
    leading = fmpq(1, prod(4 + 2 * k for k in range(contractions)))
    return leading, leading * sum(fmpq(1, 4 + 2 * k) for k in range(contractions))


def _complete_symmetric(powers: Sequence[int], degree: int) -> Iterator[tuple[tuple[int, ...], fmpq]]:
    """The monomials of h_degree, with variable i repeated powers[i] times."""
    if not powers:
        if degree == 0:
            yield (), fmpq(1)
        return
    for exponent in range(degree + 1 if powers[0] else 1):
        ways = comb(powers[0] + exponent - 1, exponent) if exponent else 1
        for exponents, factor in _complete_symmetric(powers[1:], degree - exponent):
            yield (exponent, *exponents), ways * factor
