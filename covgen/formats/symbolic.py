"""Coefficients as sympy expressions: the same as sympify makes of the saved text, with loop functions by name."""

from __future__ import annotations

from typing import Any

import sympy

from covgen.algebra.flavour import PLAIN, Coefficient, Tensor
from covgen.algebra.symbols import DELTA, IMAGINARY, LOGARITHM, LOOP_FUNCTION, ROOT
from covgen.formats.arithmetic import opaque_parts
from covgen.formats.contents import OPAQUE
from covgen.formats.grouping import Factors, Group, groups, mass_factors
from covgen.integrals.master import MU, scalar_finite_part, to_rational
from covgen.integrals.numeric import finite_part


class LF(sympy.Function):
    """LF(a1, …, an, b, M1, …, Mn, mu): the finite part of ∫ d^dq/(2π)^d Π (q² − M_i²)^(−a_i) (q²)^(−b) / (i/16π²).

    It is a number once its masses are, also where they are equal. `doit` and `expand_func` give its closed form.

    >>> M, m = sympy.symbols("M m")
    >>> LF(1, 2, 0, M, m, MU).subs(m, M)
    -1/(2*M**2)
    """

    @staticmethod
    def _split(arguments: tuple[Any, ...]) -> tuple[list[int], int, tuple[Any, ...], Any]:
        lines = len(arguments) // 2 - 1
        return (
            [int(power) for power in arguments[:lines]],
            int(arguments[lines]),
            arguments[lines + 1 : -1],
            arguments[-1],
        )

    @classmethod
    def eval(cls, *arguments: Any) -> Any:
        powers, light, masses, mu = cls._split(arguments)
        return scalar_finite_part(powers, light, masses, mu) if len(set(masses)) == 1 else None

    def _eval_evalf(self, precision: int) -> Any:
        powers, light, masses, mu = self._split(self.args)
        if not all(value.is_number and value.is_real for value in (*masses, mu)):
            return None
        if precision <= 64:
            return sympy.Float(finite_part(powers, light, masses, mu))
        *exact, scale = (sympy.Rational(value) if value.is_Float else value for value in (*masses, mu))
        return scalar_finite_part(powers, light, exact, scale).evalf(precision // 3, maxn=10_000)

    def _eval_expand_func(self, **hints: Any) -> Any:
        return scalar_finite_part(*self._split(self.args))

    def doit(self, **hints: Any) -> Any:
        masses = self._split(self.args)[2]
        # Two flavours of one mass may be the same flavour, and floats would cancel badly in the closed form.
        if any(mass.has(sympy.Float) or any(not i.is_number for i in getattr(mass, "indices", ())) for mass in masses):
            return self
        return self._eval_expand_func()

    @staticmethod
    def _imp_(*arguments: Any) -> float:
        """What `lambdify` calls."""
        return finite_part(*LF._split(arguments))


def expression(coefficient: Coefficient, names: tuple[str, ...], summed_prefix: str) -> sympy.Expr:
    """Parameters are plain symbols, or `IndexedBase`s whose flavours count from 0."""
    builder = _Builder(names, summed_prefix)
    return sympy.Add(*map(builder.group, groups(coefficient)))


class _Builder:
    def __init__(self, names: tuple[str, ...], summed_prefix: str) -> None:
        self._names, self._prefix = names, summed_prefix
        self._known: dict[Tensor, sympy.Expr] = {}

    def group(self, group: Group) -> sympy.Expr:
        inside = [self._factor(tensor) for tensor in group.head.tensors if min(tensor.indices, default=0) < 0]
        outside = [self._factor(tensor) for tensor in group.head.tensors if min(tensor.indices, default=0) >= 0]
        if group.bracket:
            inside.append(sympy.Add(*(number * self._product(rest) for number, rest in group.bracket)))
        if limits := [(self._index(index), 0, flavours.size - 1) for index, flavours in group.summed()]:
            inside = [sympy.Sum(sympy.Mul(*inside), *limits)]
        return sympy.Mul(to_rational(group.number), *outside, *inside)

    def _product(self, product: Factors) -> sympy.Expr:
        return sympy.Mul(*map(self._factor, product.tensors))

    def _index(self, index: int) -> sympy.Symbol:
        return sympy.Symbol(self._names[index] if index >= 0 else f"{self._prefix}{-index}")

    def _factor(self, tensor: Tensor) -> sympy.Expr:
        if tensor not in self._known:
            base = self._base(tensor)
            self._known[tensor] = (sympy.conjugate(base) if tensor.symbol.conjugated else base) ** tensor.power
        return self._known[tensor]

    def _base(self, tensor: Tensor) -> sympy.Expr:
        symbol, indices = tensor.symbol, tuple(map(self._index, tensor.indices))
        masses = [self._factor(mass) for mass in mass_factors(tensor)]
        if symbol.sort == IMAGINARY:
            return sympy.I
        if symbol.sort == ROOT:
            return sympy.sqrt(int(symbol.name))
        if symbol.sort == DELTA:
            return sympy.KroneckerDelta(*indices)
        if symbol.sort == LOGARITHM:
            return sympy.log(masses[0] ** 2 / MU**2)
        if symbol.sort == LOOP_FUNCTION:
            return LF(*symbol.powers, *masses, MU)
        if symbol.sort == OPAQUE:
            function, argument = opaque_parts(symbol)
            inside = expression({PLAIN: argument}, (), self._prefix)
            return {"": inside, "pi": sympy.pi, "log": sympy.log(inside), "sqrt": sympy.sqrt(inside)}[function]
        return sympy.IndexedBase(symbol.name)[indices] if indices else sympy.Symbol(symbol.name)
