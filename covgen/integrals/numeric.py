"""The finite part of the scalar one-loop integral, as a number.

    J = ∫ d^dq/(2π)^d Π_i (q² − M_i²)^(−powers[i]) (q²)^(−light) / (i/16π²)

One heavy line gives f(x) = x^(1−light) (2/eps + 1 − log(x/mu²)) at x = M². Several lines give the divided
difference of f, with the node M_i² taken powers[i] times.

This file needs only the standard library and mpmath, so that its whole source can be copied into exported modules.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any


def merge_equal(powers: Sequence[int], squares: Sequence[Any]) -> tuple[list[int], list[Any]]:
    """The same product of propagators, with each distinct mass once."""
    merged: dict[Any, int] = {}
    for power, square in zip(powers, squares, strict=True):
        merged[square] = merged.get(square, 0) + power
    return list(merged.values()), list(merged)


def residue_series(powers: Sequence[int], squares: Sequence[Any], node: int, exponent: Any) -> list[Any]:
    """The first powers[node] Taylor coefficients of x^exponent / Π_{j≠node} (x − squares[j])^powers[j] at the node."""
    square = squares[node]
    factors = [(square, exponent)]
    factors += [(square - other, -powers[j]) for j, other in enumerate(squares) if j != node and powers[j]]
    leading = square**0
    for base, power in factors:
        leading *= base**power
    # The logarithmic derivative is a sum of geometric series; Newton's identity exponentiates it.
    slopes = [-sum(power / (-base) ** k for base, power in factors) for k in range(1, powers[node])]
    series = [leading]
    for order in range(1, powers[node]):
        series.append(sum(slopes[k] * series[order - 1 - k] for k in range(order)) / order)
    return series


def rational_and_logs(powers: Sequence[int], light: int, squares: Sequence[Any]) -> tuple[Any, list[Any]]:
    """J's finite part at distinct M_i², in any exact field: the rational part, and the factor of each log(M_i²/mu²)."""
    rational, logs = 0, []
    for node, (power, square) in enumerate(zip(powers, squares, strict=True)):
        if power == 0:
            logs.append(0 * square)
            continue
        series = residue_series(powers, squares, node, 1 - light)
        rational += series[-1] + sum(series[-1 - k] / (k * (-square) ** k) for k in range(1, power))
        logs.append(-series[-1])
    return rational, logs


def finite_part(powers: Sequence[int], light: int, masses: Sequence[float], mu: float) -> float:
    """J in MS-bar, to the precision of a float, for any non-zero masses: equal, nearly equal or far apart.

    >>> finite_part([1, 2], 0, [2.0, 2.0], 1.0)
    -0.125
    """
    return _finite_part(tuple(powers), light, tuple(map(float, masses)), float(mu))


@lru_cache(maxsize=65536)
def _finite_part(powers: tuple[int, ...], light: int, masses: tuple[float, ...], mu: float) -> float:
    if mu == 0 or 0 in masses:
        raise ValueError("a heavy mass and the matching scale mu must not be zero")
    merged, squares = merge_equal(powers, [Fraction(mass) ** 2 for mass in masses])
    rational, logs = rational_and_logs(merged, light, squares)
    ratios = [square / Fraction(mu) ** 2 for square in squares]
    terms = [(factor, ratio) for factor, ratio in zip(logs, ratios) if factor and ratio != 1]
    return _sum_with_logs(Fraction(rational), terms) if terms else float(rational)


def _sum_with_logs(rational: Fraction, terms: list[tuple[Fraction, Fraction]]) -> float:
    """rational + Σ factor × log(ratio), with as many bits as the cancellation between close masses takes."""
    import mpmath

    def rounded(number: Fraction) -> Any:
        return mpmath.mpf(number.numerator) / number.denominator

    bits = 192
    while True:
        with mpmath.workprec(bits):
            total = rounded(rational)
            size = abs(total)
            for factor, ratio in terms:
                weight, logarithm = rounded(factor), mpmath.log(rounded(ratio))
                total += weight * logarithm
                size += abs(weight) * (1 + abs(logarithm))
            error = mpmath.ldexp(size, 64 - bits)
            # An exact zero never exceeds its error; it ends the loop once that is below every float.
            if abs(total) > error or float(error) == 0:
                return float(total)
        bits *= 2
