"""The X matrix: the terms of a Lagrangian that are quadratic in the fluctuations, as vertices with a direction."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

from flint import fmpq

from covgen.algebra.calculus import Rules, vary
from covgen.algebra.expression import Expression, Image, image, total
from covgen.algebra.lorentz import Lorentz
from covgen.algebra.operators import Operator
from covgen.algebra.polynomial import polynomial
from covgen.algebra.species import Role, Species, Spin
from covgen.matching.theory import Theory, gauge_kinetic_terms, kinetic_terms, mass_term


@dataclass(eq=False)
class Vertex:
    """Terms that share their fields and their Lorentz structure: backgrounds, the incoming and the outgoing end.

    `weight` is twice the least dimension that the vertex adds to a loop. `marked` vertices are those whose effect
    is asked for.
    """

    fields: tuple[Species, ...]
    lorentz: Lorentz
    weight: int
    terms: Expression
    marked: bool = False

    def __post_init__(self) -> None:
        self.incoming, self.outgoing = (end.in_role(Role.QUANTUM) for end in self.fields[-2:])
        self.open_derivatives = sum(map(len, self.lorentz.derivatives[-2:]))
        # Twice the dimension of the interaction that it comes from, less that of a renormalisable one.
        self.excess = sum(Spin.WEIGHTS[field.spin] for field in self.fields) - 8
        self.excess += 2 * sum(map(len, self.lorentz.derivatives))
        self.reverse = self


def second_variation(theory: Theory, lagrangian: Expression) -> Expression:
    fluctuations = theory.fluctuations()
    return vary(vary(lagrangian, fluctuations), fluctuations).times(polynomial(fmpq(1, 2)))


def quadratic_terms(theory: Theory) -> Expression:
    """Those of the whole theory in background-field Feynman gauge, without the propagators' own."""
    # Gauge fixing turns the cross term of (D_mu a_nu - D_nu a_mu)^2 into a second copy of the term G'[a, a].
    free = kinetic_terms(theory.matter) + gauge_kinetic_terms(theory.groups).times(polynomial(2))
    light_lines = [
        mass_term(line, squared) for line, (_, squared) in theory.lines.items() if line.mass and not line.heavy
    ]
    return total([
        second_variation(theory, free).where(lambda operator: len(operator.fields) > 2),
        second_variation(theory, theory.interactions.where(lambda operator: not is_theta_term(operator))),
        theory.quadratic,
        *light_lines,
    ])  # fmt: skip


def is_theta_term(operator: Operator) -> bool:
    """F dual(F) is a total derivative, so it has no vertices."""
    two_strengths = [field.spin for field in operator.fields] == [Spin.STRENGTH] * 2
    return two_strengths and not operator.derivatives and bool(operator.lorentz.epsilon)


def make_vertices(quadratic: Expression, classical: Rules, weight: int, marked: bool = False) -> list[Vertex]:
    """Both directions of each term, as far as it fits within `weight`."""
    found: dict[tuple[tuple[Species, ...], Lorentz, int], Vertex] = {}

    def closed_weight(operator: Operator) -> int:
        """An open derivative can be the loop momentum, so it adds nothing."""
        return classical.weight(operator) - 2 * sum(map(len, operator.lorentz.derivatives[-2:]))

    for operator, tensors, factor in quadratic.where(lambda op: closed_weight(op) <= weight).mapped(_directions):
        for term, number in factor.items():
            key = operator.fields, operator.lorentz, closed_weight(operator) + 2 * (tensors.order + term.order)
            if key[2] <= weight:
                if key not in found:
                    found[key] = Vertex(*key, Expression(), marked)
                found[key].terms.add(operator, tensors, {term: number})
    for vertex in found.values():
        vertex.reverse = _reverse(vertex, found)
    return list(found.values())


def _with_ends(operator: Operator, *roles: tuple[int, int]) -> Image:
    ends = operator.fields[-2:]
    return image(
        ((*operator.fields[:-2], *map(Species.in_role, ends, pair)), operator.lorentz, operator.wiring, 1)
        for pair in roles
    )


@cache
def _directions(operator: Operator) -> Image:
    return _with_ends(operator, (Role.INCOMING, Role.OUTGOING), (Role.OUTGOING, Role.INCOMING))


def _reverse(vertex: Vertex, found: dict[tuple[tuple[Species, ...], Lorentz, int], Vertex]) -> Vertex:
    for operator in vertex.terms.terms:
        for turned, _, _ in _with_ends(operator, (Role.OUTGOING, Role.INCOMING)):
            if reverse := found.get((turned.fields, turned.lorentz, vertex.weight)):
                return reverse
    # Its reverse cancelled, so the vertex is zero in a form that does not show it.
    return vertex
