"""Field redefinitions: they take a Lagrangian on shell, and normalise its fields."""

from __future__ import annotations

from typing import NamedTuple

from covgen.algebra.calculus import Rules, shift_fields, vary
from covgen.algebra.expression import Expression, term_weight
from covgen.algebra.polynomial import eps_coefficient
from covgen.algebra.species import Spin
from covgen.basis.light_scales import without_markers
from covgen.basis.named import Coordinates, NamedBasis, add_coordinates, without_zeros
from covgen.basis.reduction import cancelling_shifts, reduce, split_off_equations
from covgen.errors import InputError
from covgen.matching.theory import Theory, kinetic_terms

_MOST_ROUNDS = 100
_NO_END = "the field redefinitions do not end: the basis or the model's power counting is not consistent"


class TreeLevel(NamedTuple):
    """`shifts` take the tree-level Lagrangian to `redefined`, in d dimensions. In four, that equals `physical`, the coordinates' sum."""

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
    for _ in range(_MOST_ROUNDS):
        named = basis.expand(coordinates)
        rest, equations = split_off_equations(four_dimensional(lagrangian) - named)
        if equations:
            lowest = min(map(_gain, equations))
            shift = cancelling_shifts(equations.where_term(lambda op, t, m, w=lowest: _gain((op, t, [m])) == w))  # type: ignore[misc]
            if lowest <= 0:
                raise InputError("a kinetic term changes at tree level with no light scale to expand in")
            lagrangian = shift_fields(lagrangian + kinetic, shift, weight) - kinetic
            shifts.append(shift)
        elif rest:
            add_coordinates(coordinates, basis.coordinates(rest))
        else:
            return TreeLevel(without_zeros(coordinates), named, lagrangian, shifts)
    raise InputError(_NO_END)


def _gain(term: tuple) -> int:
    """How much more a shift weighs than its field."""
    operator, tensors, monomials = term
    return min(term_weight(operator, tensors, m) for m in monomials) - Spin.WEIGHTS[operator.fields[-1].spin]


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
    """From the minimal on-shell basis to the named one; each step leaves equations of motion for the next."""
    coordinates: Coordinates = {}
    for _ in range(_MOST_ROUNDS):
        if not reduced:
            return without_zeros({key: without_markers(coefficient) for key, coefficient in coordinates.items()})
        step = basis.coordinates(reduced)
        add_coordinates(coordinates, step)
        reduced = use_equations_of_motion(reduced - basis.expand(step), variation, weight)
    raise InputError(_NO_END)
