"""Reduce an expression to the minimal basis, one level of sectors after another."""

from __future__ import annotations

from collections.abc import Callable

from flint import fmpq

from covgen.algebra.calculus import Rules
from covgen.algebra.expression import Expression
from covgen.algebra.flavour import Coefficient, pruned
from covgen.algebra.operators import Operator
from covgen.algebra.polynomial import eps_coefficient, imaginary, multiply, polynomial
from covgen.algebra.species import Role, Species
from covgen.basis.scheme import order_eps_part
from covgen.basis.sectors import sector

# Takes the terms that are proportional to free equations of motion, and gives what stands in their place.
Replacement = Callable[[Expression], Expression]


def level(operator: Operator) -> tuple[int, int]:
    """Identities lead only to later levels: more fields, or fewer derivatives."""
    return len(operator.fields), -operator.derivatives


def reduce(expression: Expression, replace: Replacement | None = None) -> Expression:
    """The expression in the off-shell basis or, with `replace`, in the on-shell one."""
    pending = Expression(expression)
    done = Expression()
    while pending.terms:
        first = min(map(level, pending.terms))
        current = Expression()
        current.terms = {op: pending.terms.pop(op) for op in list(pending.terms) if level(op) == first}
        for operator, coefficient in list(current.terms.items()):
            if order_eps_part(operator):
                current.add_image(order_eps_part(operator), _residue(coefficient))
        equations = Expression()
        for operator, coefficient in current.terms.items():
            if coefficient := pruned(coefficient):
                reduced = sector(operator.fields, operator.derivatives, replace is not None).reduce(operator)
                for target, image in zip((done, pending, equations), reduced):
                    target.add_image(image, coefficient)
        if replace and equations:
            pending.add_all(replace(equations))
    return Expression(done)


def _residue(coefficient: Coefficient) -> Coefficient:
    return {tensors: eps_coefficient(factor, -1) for tensors, factor in coefficient.items()}


def split_off_equations(expression: Expression) -> tuple[Expression, Expression]:
    """The part in the on-shell basis, and the part that is proportional to free equations of motion."""
    equations = Expression()

    def collect(terms: Expression) -> Expression:
        equations.add_all(terms)
        return Expression()

    return reduce(expression, collect), Expression(equations)


def cancelling_shifts(equations: Expression) -> Rules:
    """The shifts of the fields by which the kinetic terms cancel these terms.

    The kinetic terms vary by -D^2 phi, i D-slash psi and -D.G'/g^2, times the norm and the conjugate fluctuation.
    """
    by_field: dict[Species, Expression] = {}
    for operator, tensors, factor in equations:
        source = operator.fields[-1]
        scale = imaginary() if source.fermion else polynomial(1, *([(source.gauge.symbol, 2)] if source.gauge else []))
        field = source.replace(role=Role.QUANTUM, charges=source.dual_charges)
        by_field.setdefault(field, Expression()).add(operator, tensors, multiply(factor, scale), fmpq(1, source.norm))
    return Rules(by_field)
