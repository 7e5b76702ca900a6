"""The EFT's gauge couplings. With -(1 + x) F^2/4, the canonical field has the coupling g (1 + x)^(-1/2)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from flint import fmpq

from covgen.algebra.expression import Expression
from covgen.algebra.flavour import PLAIN, Coefficient, add_coefficients, multiply_coefficients, scaled
from covgen.algebra.operators import Operator
from covgen.algebra.polynomial import polynomial
from covgen.algebra.species import Group, field_strength

Pair = tuple[Coefficient, Coefficient]  # tree level, one loop


def is_gauge_kinetic(operator: Operator) -> bool:
    first = operator.fields[0]
    same = operator.fields == (first, first) and first.gauge is not None
    return same and not operator.derivatives and not operator.lorentz.epsilon


class Thresholds:
    """`tree` and `loop` hold the corrections to the gauge kinetic terms."""

    def __init__(self, groups: Iterable[Group], tree: Expression, loop: Expression) -> None:
        self._corrections = {group: (_correction(group, tree), _correction(group, loop)) for group in groups}

    def rescale(self, coefficient: Pair, powers: Mapping[Group, int], order: int) -> Pair:
        """Multiply by (g_EFT/g)^power for each group, through `order` in the light masses."""
        tree, loop = coefficient
        for group, power in powers.items():
            at_tree, at_loop = self._corrections[group]
            exponent = fmpq(-power, 2)
            factor = _binomial_series(at_tree, exponent, order)
            slope = scaled(_binomial_series(at_tree, exponent - 1, order), polynomial(exponent))
            change = multiply_coefficients(slope, at_loop, order)
            loop = add_coefficients(
                multiply_coefficients(loop, factor, order), multiply_coefficients(tree, change, order)
            )
            tree = multiply_coefficients(tree, factor, order)
        return tree, loop


def _correction(group: Group, terms: Expression) -> Coefficient:
    strength = field_strength(group)
    found = [c for op, c in terms.terms.items() if is_gauge_kinetic(op) and op.fields[0] is strength]
    return scaled(add_coefficients(*found), polynomial(fmpq(4, strength.norm), (group.symbol, 2)))


def _binomial_series(small: Coefficient, exponent: fmpq, order: int) -> Coefficient:
    """(1 + small)^exponent, where `small` holds a light mass."""
    terms = [{PLAIN: polynomial()}]
    for k in range(order):
        terms.append(scaled(multiply_coefficients(terms[-1], small, order), polynomial((exponent - k) / (k + 1))))
    return add_coefficients(*terms)
