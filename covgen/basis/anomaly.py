"""The Jacobian of a redefinition of chiral fermions.

Under psi -> exp(lambda) psi, the fermions' quadratic operator K gains the vertex K lambda. Its loops vanish if their
trace is read from outside lambda, where K meets the propagator undisturbed. But traces with gamma5 are read from both
sides of a vertex alike. The difference between the two readings is local and finite: it is the anomaly.
"""

from __future__ import annotations

from flint import fmpq

from covgen.algebra.calculus import Rules, vary
from covgen.algebra.expression import Expression, Image, image
from covgen.algebra.operators import Operator
from covgen.algebra.skeleton import passes_spinor_line
from covgen.algebra.species import Role, Species
from covgen.matching.theory import Theory, kinetic_terms
from covgen.matching.vertices import both_directions, make_vertices, second_variation, shift_vertices
from covgen.matching.walks import Loop, Region, find_loops


def jacobian_loops(eft: Theory, shift: Rules, weight: int) -> list[Loop]:
    """Loops for `Region.EVANESCENT`, whose sum the redefinition adds to the Lagrangian."""
    fermions = [field for field in eft.fluctuations() if field.fermion]
    alpha = {field: _closable(vary(shift.replacements.get(field, Expression()), fermions)) for field in fermions}
    if not any(alpha.values()):
        return []
    lagrangian = eft.interactions + kinetic_terms(eft.matter)
    quadratic = _closable(second_variation(lagrangian, fermions))
    logarithm = Rules({field.in_role(Role.OUTGOING): _logarithm(field, alpha, weight - 8) for field in fermions})
    # Without its two fermions, a renormalisable term weighs 2.
    shifted = _recast(logarithm.apply(both_directions(quadratic), weight - 6), Role.QUANTUM, Role.OUTGOING)
    insertions = quadratic.where_term(lambda operator, tensors, term: operator.fields[2:] or tensors.order + term.order)
    vertices = shift_vertices(shifted, weight) + make_vertices(insertions, Rules({}), weight)
    loops = find_loops(eft, vertices, weight, Region.EVANESCENT)
    return [loop for loop in loops if sum(bool(vertex.mark) for vertex in loop.vertices) == 1]


def _closable(terms: Expression) -> Expression:
    """The terms in which one chain joins the last two fields: only those close into a trace."""
    return terms.where(lambda operator: passes_spinor_line(operator.lorentz))


def _recast(terms: Expression, old: int, new: int) -> Expression:
    def recast(operator: Operator) -> Image:
        fields = tuple(field.in_role(new) if field.role == old else field for field in operator.fields)
        return image([(fields, operator.lorentz, operator.wiring, 1)])

    return terms.mapped(recast)


def _logarithm(field: Species, alpha: dict[Species, Expression], weight: int) -> Expression:
    """The row of log(1 + alpha) that belongs to one field."""
    times_alpha = Rules({other.in_role(Role.OUTGOING): terms for other, terms in alpha.items()})
    power, series = alpha[field].truncated(weight), Expression()
    for order in range(1, weight + 1):
        series.add_all(power, fmpq((-1) ** (order + 1), order))
        power = times_alpha.apply(_recast(power, Role.QUANTUM, Role.OUTGOING), weight)
    return series
