"""The X matrix: the terms of a Lagrangian that are quadratic in the fluctuations, as vertices with a direction."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from enum import IntEnum

from flint import fmpq

from covgen.algebra.calculus import Rules, vary
from covgen.algebra.expression import Expression, Image, image, total
from covgen.algebra.lorentz import Lorentz
from covgen.algebra.operators import Operator
from covgen.algebra.polynomial import polynomial
from covgen.algebra.species import Role, Species, Spin
from covgen.matching.theory import Theory, gauge_kinetic_terms, kinetic_terms, mass_term


class Mark(IntEnum):
    """The vertices whose effect is asked for. A redefinition's vertex has the shift on one of its two ends."""

    NONE = 0
    EVANESCENT = 1
    SHIFTED_OUTGOING = 2
    SHIFTED_INCOMING = 3


@dataclass(eq=False)
class Vertex:
    """Terms that share their fields and their Lorentz structure: backgrounds, the incoming and the outgoing end.

    `weight` is twice the least dimension that the vertex adds to a loop.
    """

    fields: tuple[Species, ...]
    lorentz: Lorentz
    weight: int
    terms: Expression
    mark: Mark = Mark.NONE

    def __post_init__(self) -> None:
        self.incoming, self.outgoing = (end.in_role(Role.QUANTUM) for end in self.fields[-2:])
        self.open_derivatives = sum(map(len, self.lorentz.derivatives[-2:]))
        # Twice the dimension of the interaction that it comes from, less that of a renormalisable one.
        self.excess = sum(Spin.WEIGHTS[field.spin] for field in self.fields) - 8
        self.excess += 2 * sum(map(len, self.lorentz.derivatives))
        self.reverse = self


def second_variation(lagrangian: Expression, fluctuations: Collection[Species]) -> Expression:
    return vary(vary(lagrangian, fluctuations), fluctuations).times(polynomial(fmpq(1, 2)))


def quadratic_terms(theory: Theory) -> Expression:
    """Those of the whole theory in background-field Feynman gauge, without the propagators' own."""
    # Gauge fixing turns the cross term of (D_mu a_nu - D_nu a_mu)^2 into a second copy of the term G'[a, a].
    free = kinetic_terms(theory.matter) + gauge_kinetic_terms(theory.groups).times(polynomial(2))
    light_lines = [
        mass_term(line, squared) for line, (_, squared) in theory.lines.items() if line.mass and not line.heavy
    ]
    return total([
        second_variation(free, theory.fluctuations()).where(lambda operator: len(operator.fields) > 2),
        second_variation(theory.interactions.where(lambda op: not is_theta_term(op)), theory.fluctuations()),
        theory.quadratic,
        *light_lines,
    ])  # fmt: skip


def is_theta_term(operator: Operator) -> bool:
    """F dual(F) is a total derivative, so it has no vertices."""
    two_strengths = [field.spin for field in operator.fields] == [Spin.STRENGTH] * 2
    return two_strengths and not operator.derivatives and bool(operator.lorentz.epsilon)


_Vertices = dict[tuple[tuple[Species, ...], Lorentz, int], Vertex]


def make_vertices(quadratic: Expression, classical: Rules, weight: int, mark: Mark = Mark.NONE) -> list[Vertex]:
    """Both directions of each term, as far as it fits within `weight`."""
    fitting = quadratic.where(lambda operator: _closed_weight(operator, classical) <= weight)
    found = _grouped(both_directions(fitting), classical, weight, mark)
    _link(found, found)
    return list(found.values())


def shift_vertices(directed: Expression, weight: int) -> list[Vertex]:
    """Terms that have a redefinition on their outgoing end, and the same read backwards."""
    forward = _grouped(directed, Rules({}), weight, Mark.SHIFTED_OUTGOING)
    backward = _grouped(directed.mapped(_turned), Rules({}), weight, Mark.SHIFTED_INCOMING)
    _link(forward, backward)
    _link(backward, forward)
    return [*forward.values(), *backward.values()]


def both_directions(quadratic: Expression) -> Expression:
    """Each fluctuation in turn as the incoming end, and the other as the outgoing one."""
    return quadratic.mapped(lambda operator: _with_ends(operator, Role.INCOMING, Role.OUTGOING) + _turned(operator))


def _closed_weight(operator: Operator, classical: Rules) -> int:
    """An open derivative can be the loop momentum, so it adds nothing."""
    return classical.weight(operator) - 2 * sum(map(len, operator.lorentz.derivatives[-2:]))


def _grouped(directed: Expression, classical: Rules, weight: int, mark: Mark) -> _Vertices:
    found: _Vertices = {}
    for operator, tensors, factor in directed:
        for term, number in factor.items():
            least = _closed_weight(operator, classical) + 2 * (tensors.order + term.order)
            key = operator.fields, operator.lorentz, least
            if least <= weight:
                if key not in found:
                    found[key] = Vertex(*key, Expression(), mark)
                found[key].terms.add(operator, tensors, {term: number})
    return found


def _with_ends(operator: Operator, *roles: int) -> Image:
    fields = (*operator.fields[:-2], *map(Species.in_role, operator.fields[-2:], roles))
    return image([(fields, operator.lorentz, operator.wiring, 1)])


def _turned(operator: Operator) -> Image:
    return _with_ends(operator, Role.OUTGOING, Role.INCOMING)


def _link(vertices: _Vertices, reverses: _Vertices) -> None:
    """A vertex whose reverse has cancelled is zero in a form that does not show it; it stays its own reverse."""
    for vertex in vertices.values():
        turned = (other for operator in vertex.terms.terms for other, _, _ in _turned(operator))
        keys = ((other.fields, other.lorentz, vertex.weight) for other in turned)
        vertex.reverse = next((reverses[key] for key in keys if key in reverses), vertex)
