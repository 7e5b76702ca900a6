"""Field redefinitions: they take a Lagrangian on shell, and normalise its fields."""

from __future__ import annotations

from typing import NamedTuple

from covgen.algebra.calculus import Rules, shift_fields, vary
from covgen.algebra.expression import Expression, lowest_weight, term_weight
from covgen.algebra.polynomial import eps_coefficient
from covgen.algebra.species import Spin
from covgen.basis.light_scales import without_markers
from covgen.basis.named import MOST_ROUNDS, NO_END, Coordinates, NamedBasis, add_coordinates, without_zeros
from covgen.basis.reduction import cancelling_shifts, reduce, split_off_equations
from covgen.errors import InputError
from covgen.matching.theory import Theory, kinetic_terms


class TreeLevel(NamedTuple):
    """`shifts` take the tree level to `redefined`. In four dimensions that is `physical`, the coordinates' sum."""

    coordinates: Coordinates
    physical: Expression
    redefined: Expression
    shifts: list[Rules]


def four_dimensional(expression: Expression) -> Expression:
    return expression.map_factors(lambda factor: eps_coefficient(factor, 0))


def redefine_tree(theory: Theory, basis: NamedBasis, weight: int) -> TreeLevel:
    """Remove what is outside the basis, dimension by dimension, keeping all orders of each shift."""
    lagrangian, kinetic = theory.interactions, theory.kinetic()
    coordinates: Coordinates = {}
    shifts = []
    for _ in range(MOST_ROUNDS):
        named = basis.expand(coordinates)
        # Equations of motion can add up to zero unseen, so only the off-shell form tells what is left.
        off_shell = reduce(four_dimensional(lagrangian) - named)
        rest, equations = split_off_equations(off_shell)
        if redundant := reduce(off_shell - rest):
            shift = cancelling_shifts(_lowest_order(equations, redundant))
            lagrangian = shift_fields(lagrangian + kinetic, shift, weight) - kinetic
            shifts.append(shift)
        elif rest:
            add_coordinates(coordinates, basis.step(rest))
        else:
            return TreeLevel(without_zeros(coordinates), named, lagrangian, shifts)
    raise InputError(NO_END)


def _lowest_order(equations: Expression, redundant: Expression) -> Expression:
    """The shifts that remove the lowest terms of `redundant`: they outweigh their fields as those do a kinetic term."""
    gain = lowest_weight(redundant) - 8
    if gain <= 0:
        raise InputError("a kinetic term changes at tree level with no light scale to expand in")
    return equations.where_term(lambda op, *rest: term_weight(op, *rest) == Spin.WEIGHTS[op.fields[-1].spin] + gain)


def first_variation(theory: Theory) -> Expression:
    """The variation of the Lagrangian, without the free equations of motion."""
    fluctuations = theory.fluctuations()
    currents = vary(kinetic_terms(theory.matter), [field for field in fluctuations if field.gauge])
    return vary(theory.interactions, fluctuations) + currents


def use_equations_of_motion(expression: Expression, variation: Expression, weight: int) -> Expression:
    """A term of first order in the minimal on-shell basis. At that order a redefinition is an equation of motion."""

    def replace(equations: Expression) -> Expression:
        shifts = cancelling_shifts(equations)
        return shifts.apply(variation.where(lambda operator: operator.fields[-1] in shifts.weights), weight, eps=0)

    return reduce(expression, replace)


def loop_coordinates(reduced: Expression, basis: NamedBasis, variation: Expression, weight: int) -> Coordinates:
    """From the minimal on-shell basis to the named one."""
    coordinates = basis.coordinates(reduced, lambda rest: use_equations_of_motion(rest, variation, weight))
    return without_zeros({number: without_markers(coefficient) for number, coefficient in coordinates.items()})
