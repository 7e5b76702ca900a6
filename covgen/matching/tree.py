"""The classical equations of the heavy fields, and the EFT at tree level."""

from __future__ import annotations

from flint import fmpq

from covgen.algebra import flavour
from covgen.algebra.calculus import Rules, as_source, vary
from covgen.algebra.expression import Expression, image
from covgen.algebra.polynomial import multiply, polynomial
from covgen.algebra.species import Species, Spin
from covgen.matching.theory import Theory, kinetic_terms, mass_power, mass_sign


def classical_solution(theory: Theory, weight: int) -> Rules:
    """Phi_c through `weight`, by iterating Phi = (1/mass term) d(L - mass term)/dPhi."""
    heavy = [member for member in theory.matter if member.heavy]
    rest = theory.interactions + kinetic_terms(heavy)
    equations = {member: _equation(rest, member) for member in heavy}
    solution = Rules({member: Expression() for member in heavy})
    # Each round is right to a higher weight than the last, so early rounds need not be carried far.
    reach = 0
    while True:
        reach = min(reach + 2, weight)
        improved = {
            member: solution.apply(equations[member], min(reach, weight - _least_partner(member))) for member in heavy
        }
        if reach == weight and not any(improved[member] - solution.replacements[member] for member in heavy):
            return solution
        solution = Rules(improved)


def _least_partner(member: Species) -> int:
    """The least weight of what stands beside a field in an invariant: only a singlet scalar can stand alone."""
    return 3 if member.fermion else 2 if member.charges or member.spin == Spin.VECTOR else 0


def _equation(lagrangian: Expression, member: Species) -> Expression:
    variation = vary(lagrangian, [member.mass_partner.fluctuation])
    sourced = variation.mapped(
        lambda op: image(as_source(op.fields, op.lorentz, op.wiring, len(op.fields) - 1, member))
    )
    result = Expression()
    for operator, tensors, factor in sourced:
        masses, scale = mass_power(member, -1 if member.fermion else -2, len(operator.fields) - 1)
        divided, sign = flavour.product([*tensors.tensors, *masses])
        result.add(
            operator,
            divided,
            multiply(multiply(factor, scale), polynomial(fmpq(-mass_sign(member), member.norm))),
            sign,
        )
    return result


def tree_level(theory: Theory, solution: Rules, weight: int) -> Expression:
    """L[Phi_c, phi], without the light fields' kinetic terms.

    On the classical solution, the terms quadratic in Phi are minus half of Phi d/dPhi of the others.
    """
    weighted = Expression()
    for operator, tensors, factor in theory.interactions:
        weighted.add(operator, tensors, factor, fmpq(2 - sum(member.heavy for member in operator.fields), 2))
    return solution.apply(weighted, weight)
