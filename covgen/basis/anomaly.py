"""The Jacobian of a redefinition of chiral fermions.

With traces read from the EFT's vertex, a chiral current has its usual anomaly. So psi -> (1 + alpha) psi adds the
gamma5-odd part of -Tr[log(1 + alpha) M^2/(D-slash^2 + M^2)], which does not depend on M. It vanishes for the
Hermitian alpha of most models.
"""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpq

from covgen.algebra.calculus import Rules, vary
from covgen.algebra.expression import Expression, image, total
from covgen.algebra.lorentz import chain_ending_at
from covgen.algebra.skeleton import Line, Skeleton
from covgen.algebra.species import Role
from covgen.matching.theory import Theory
from covgen.matching.vertices import Vertex
from covgen.matching.walks import Loop


def jacobian_loops(theory: Theory, shift: Rules, weight: int) -> list[Loop]:
    """Loops for `Region.EVANESCENT`, of whose value only the terms with a Levi-Civita tensor count."""
    fermions = [field for field in theory.fluctuations() if field.fermion]
    linear = {field: vary(shift.replacements.get(field, Expression()), fermions) for field in fermions}
    return list(_loops(_logarithm({field: _through(terms) for field, terms in linear.items()}, weight - 8)))


def _through(terms: Expression) -> Expression:
    """The terms in which one chain joins the fluctuation and the source: only those close into a trace."""
    return terms.where(lambda op: (chain_ending_at(op.lorentz, len(op.fields) - 1) or [0])[0] == len(op.fields) - 2)


def _recast(terms: Expression, old: int, new: int) -> Expression:
    return terms.mapped(
        lambda op: image([(tuple(f.in_role(new) if f.role == old else f for f in op.fields), op.lorentz, op.wiring, 1)])
    )


def _logarithm(alpha: dict, weight: int) -> Expression:
    """log(1 + alpha), as vertices from each source to an outgoing fluctuation."""
    step = Rules({field: _recast(terms, Role.QUANTUM, Role.OUTGOING) for field, terms in alpha.items()})
    power, series = total(step.replacements.values()).truncated(weight), Expression()
    for order in range(1, weight + 1):
        series.add_all(power, fmpq((-1) ** (order + 1), order))
        power = step.apply(_recast(power, Role.OUTGOING, Role.QUANTUM), weight)
    diagonal = series.where(lambda op: op.fields[-2].in_role(Role.QUANTUM).source is op.fields[-1])
    return _recast(diagonal, Role.SOURCE, Role.INCOMING)


def _loops(vertices: Expression) -> Iterator[Loop]:
    for operator, tensors, factor in vertices:
        vertex = Vertex(operator.fields, operator.lorentz, operator.weight, Expression([(operator, tensors, factor)]))
        order = 4 + vertex.open_derivatives
        if vertex.outgoing.charges:
            skeleton = Skeleton((operator.lorentz,), (Line.MASS,), (1,), (order, order), True, (0, 1), False)
            yield Loop((vertex,), skeleton, fmpq(1))
