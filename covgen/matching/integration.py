"""The integral over the loop momentum, as a coefficient."""

from __future__ import annotations

from functools import cache

from flint import fmpq

from covgen.algebra import flavour
from covgen.algebra.flavour import Coefficient, Tensor
from covgen.algebra.polynomial import accumulate, polynomial
from covgen.algebra.symbols import EPS, Symbol, logarithm, loop_function
from covgen.integrals import scalar
from covgen.matching.walks import Region

_Power = tuple[Symbol, tuple[int, ...], int]


@cache
def integral(
    masses: tuple[Symbol | None, ...], powers: tuple[int, ...], light: int, eps: int, region: Region
) -> Coefficient:
    """eps^`eps` times the scalar integral J, through O(eps^0). Open index k is the flavour of masses[k].

    A mass of None belongs to the light lines outside the hard region.
    """
    terms: list[tuple[fmpq, list[_Power]]] = []
    for exponents, residue in scalar.pole(powers, light).items():
        if not any(exponent and mass is None for mass, exponent in zip(masses, exponents)):
            factors: list[_Power] = [
                (mass, (k,), 2 * exponent) for k, (mass, exponent) in enumerate(zip(masses, exponents)) if mass
            ]
            terms.append((2 * residue, [*factors, (EPS, (), eps - 1)]))
    if region == Region.ULTRAVIOLET and eps:
        return {}
    if region == Region.EVANESCENT and not eps:
        terms.append((scalar.single_mass(powers[0], light)[1], []))
    if region == Region.HARD and not eps:
        terms += _finite_part([mass for mass in masses if mass], powers, light)
    result: Coefficient = {}
    for number, factors in terms:
        tensors, sign = flavour.product(Tensor(*factor) for factor in factors if factor[0].sets and factor[2])
        scalars = [(symbol, power) for symbol, _, power in factors if not symbol.sets]
        accumulate(result.setdefault(tensors, {}), polynomial(number * sign, *scalars))
    return result


def _finite_part(masses: list[Symbol], powers: tuple[int, ...], light: int) -> list[tuple[fmpq, list[_Power]]]:
    if len(masses) == 1:
        of_pole, constant = scalar.single_mass(powers[0], light)
        scale = masses[0], (0,), 2 * (2 - powers[0] - light)
        return [(constant, [scale]), (-of_pole, [scale, (logarithm(masses[0]), (0,), 1)])]
    order = sorted(range(len(masses)), key=lambda k: (masses[k], powers[k]))
    function = loop_function([masses[k] for k in order], [powers[k] for k in order], light)
    return [(fmpq(1), [(function, tuple(k for k in order if masses[k].sets), 1)])]
