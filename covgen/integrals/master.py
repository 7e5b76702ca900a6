"""The master integrals I[q^2n] as sympy expressions, in units of i/16π².

    ∫ d^dq/(2π)^d q^μ1 … q^μ2n / (Π_i (q² − M_i²)^heavy[i] (q²)^light) = g^{μ1…μ2n} I[q^2n]

Masses that are the same expression are merged first, so an equal-mass limit is asked for by repeating a mass.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from flint import fmpq

from covgen.integrals import scalar
from covgen.integrals.numeric import merge_equal, rational_and_logs, residue_series

EPS = sympy.Symbol("eps")
MU = sympy.Symbol("mu")


def to_rational(number: fmpq) -> sympy.Rational:
    """A flint rational as a sympy one."""
    return sympy.Rational(int(number.p), int(number.q))


def scalar_finite_part(
    powers: Sequence[int], light: int, masses: Sequence[sympy.Expr], mu: sympy.Expr = MU
) -> sympy.Expr:
    """The closed form of the finite part of the scalar integral J (see `scalar`).

    >>> M = sympy.Symbol("M")
    >>> scalar_finite_part([1], 1, [M])
    1 - log(M**2/mu**2)
    """
    merged, squares = _merged(powers, masses)
    rational, logs = rational_and_logs(merged, light, squares)
    return sympy.Add(rational, *(factor * sympy.log(square / mu**2) for factor, square in zip(logs, squares)))


def scalar_pole(powers: Sequence[int], light: int, masses: Sequence[sympy.Expr]) -> sympy.Expr:
    """The coefficient of 2/eps in the scalar integral J."""
    merged, squares = _merged(powers, masses)
    return sympy.Add(
        *(
            sympy.Mul(to_rational(factor), *map(sympy.Pow, squares, exponents))
            for exponents, factor in scalar.pole(merged, light).items()
        )
    )


def _merged(powers: Sequence[int], masses: Sequence[sympy.Expr]) -> tuple[list[int], list[sympy.Expr]]:
    return merge_equal(powers, [sympy.Pow(mass, 2) for mass in masses])


@dataclass(frozen=True)
class MasterIntegral:
    """I[q^(2 contractions)] with the powers `heavy` of the heavy propagators and `light` of 1/q².

    >>> MasterIntegral(1, (2, 2)).finite([sympy.Symbol("M")] * 2)
    -1/(12*M**2)
    """

    contractions: int
    heavy: tuple[int, ...]
    light: int = 0

    def exact(self, masses: Sequence[sympy.Expr], mu: sympy.Expr = MU, eps: sympy.Expr = EPS) -> sympy.Expr:
        """The integral for any d = 4 − eps, with mu the MS-bar scale."""
        powers, squares = _merged(self.heavy, masses)
        exponent = 1 - self.light + self.contractions - eps / 2
        nodes = [node for node, power in enumerate(powers) if power]
        difference = sympy.Add(*(residue_series(powers, squares, node, exponent)[-1] for node in nodes))
        tadpole = -sympy.gamma(eps / 2 - 1) * (mu**2 * sympy.exp(sympy.EulerGamma)) ** (eps / 2)
        return tadpole * difference / sympy.Mul(*(4 - eps + 2 * k for k in range(self.contractions)))

    def pole(self, masses: Sequence[sympy.Expr]) -> sympy.Expr:
        """The coefficient of 2/eps, ultraviolet and infrared together."""
        leading, _ = scalar.tensor_normalisation(self.contractions)
        return to_rational(leading) * scalar_pole(self.heavy, self.light - self.contractions, masses)

    def finite(self, masses: Sequence[sympy.Expr], mu: sympy.Expr = MU) -> sympy.Expr:
        """What MS-bar leaves."""
        leading, slope = map(to_rational, scalar.tensor_normalisation(self.contractions))
        light = self.light - self.contractions
        finite = scalar_finite_part(self.heavy, light, masses, mu)
        return leading * finite + 2 * slope * scalar_pole(self.heavy, light, masses)
