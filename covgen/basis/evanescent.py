"""The finite shift that replaces the evanescent operators of the tree level (arXiv:2211.09144).

An evanescent operator E vanishes in four dimensions, so its insertion in a loop of light fields is O(eps) times the
loop's ultraviolet pole: a local, finite term. A common mass in all propagators isolates that pole, and keeps the
result independent of the routing of the loop momentum.
"""

from __future__ import annotations

from flint import fmpq

from covgen.algebra.calculus import Rules
from covgen.algebra.expression import Expression, lowest_weight
from covgen.algebra.flavour import Flavour
from covgen.algebra.operators import Operator
from covgen.algebra.polynomial import Monomial, polynomial
from covgen.matching.theory import Theory
from covgen.matching.vertices import Mark, make_vertices, quadratic_terms, second_variation
from covgen.matching.walks import Loop, Region, find_loops


def hermitian_continuation(physical: Expression) -> Expression:
    """The mean of the four-fermion terms and their conjugates.

    A basis may hold an operator's conjugate only in a Fierz form. The two differ in d dimensions, and the evanescent
    shift would inherit that difference as an anti-Hermitian part.
    """
    terms = physical.where(lambda operator: operator.fermions >= 4)
    return physical + (terms.conjugate() - terms).times(polynomial(fmpq(1, 2)))


def evanescent_part(lagrangian: Expression, physical: Expression) -> Expression:
    """What `lagrangian` has beyond the form that equals it in four dimensions.

    With fewer than four fermions, the identities of the basis hold in d dimensions too, up to dimension eight; but
    for five antisymmetrised gamma matrices, which vanish in four.
    """

    def counts(operator: Operator, _: Flavour, term: Monomial) -> bool:
        return operator.fermions >= 4 or term.eps > 0 or any(len(chain[2]) > 4 for chain in operator.lorentz.chains)

    return (lagrangian - physical).where_term(counts)


def evanescent_loops(eft: Theory, evanescent: Expression, weight: int) -> list[Loop]:
    """The loops of the EFT with at least one evanescent vertex."""
    if not evanescent:
        return []
    no_heavy_fields = Rules({})
    vertices = make_vertices(second_variation(evanescent, eft.fluctuations()), no_heavy_fields, weight, Mark.EVANESCENT)
    # A divergence has dimension four plus what each of its vertices has above four, so high terms cannot take part.
    lowest, lightest = (lowest_weight(terms) for terms in (evanescent, eft.interactions))
    reach = weight - lowest + 8 if lightest >= 8 else weight
    vertices += make_vertices(
        quadratic_terms(eft.with_light_fields(eft.interactions.truncated(reach))), no_heavy_fields, weight
    )
    return find_loops(eft, vertices, weight, Region.EVANESCENT)
