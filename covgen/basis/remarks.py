"""What a user should know about a result beside its coefficients."""

from __future__ import annotations

from covgen.algebra.expression import term_weight
from covgen.algebra.flavour import Coefficient
from covgen.algebra.symbols import COUPLING, Symbol
from covgen.basis.eft import Eft
from covgen.basis.pipeline import Matching


def _couplings(coefficient: Coefficient) -> set[frozenset[Symbol]]:
    return {
        frozenset(factor[0] for factor in (*tensors.tensors, *term.factors) if factor[0].sort == COUPLING)
        for tensors, terms in coefficient.items()
        for term in terms
    }


def scheme_dependent(matching: Matching, eft: Eft) -> list[str]:
    """The terms whose finite part another evanescent scheme can change.

    They are those into which a four-fermion operator of the tree level is inserted: a term of the one-loop
    coefficient holds all the couplings of one. Up to dimension six, they have fermions.
    """
    four_fermions = matching.tree.redefined.where(lambda operator: operator.fermions >= 4)
    sources = {product for coefficient in four_fermions.terms.values() for product in _couplings(coefficient)}
    exposed = {
        named.name
        for named in matching.basis.operators
        if any(operator.fermions or operator.weight > 12 for operator in named.expression.terms)
    }
    return [
        entry.name
        for entry in eft.entries
        if entry.name in exposed and any(source <= found for found in _couplings(entry.loop) for source in sources)
    ]


def _high_odd_terms(matching: Matching, eft: Eft) -> list[str]:
    """The bosonic terms with a Levi-Civita tensor whose one-loop part reaches above dimension six."""
    odd = {
        named.name: operator
        for named in matching.basis.operators
        for operator in named.expression.terms
        if operator.lorentz.epsilon and not operator.fermions
    }
    return [
        entry.name
        for entry in eft.entries
        if entry.name in odd
        and any(term_weight(odd[entry.name], tensors, m) > 12 for tensors, terms in entry.loop.items() for m in terms)
    ]


def warnings_of(matching: Matching, eft: Eft, loops: str) -> list[str]:
    shell = "on shell, " * matching.on_shell
    found = [
        f"{named.where} is left out: {shell}it is zero or depends on the operators before it"
        for named in (*matching.kinetic_basis.redundant, *matching.basis.redundant)
        if not named.conjugate_of
    ]
    if matching.evanescent and not matching.on_shell and loops in ("all", "mixed"):
        found.append(
            "four-dimensional identities were used on four-fermion operators of the tree level. Off shell, the "
            "one-loop coefficients go with those operators as the heavy fields' exchange gives them; "
            "the on-shell result includes the finite shift between the two forms"
        )
    cubic = matching.eft.interactions.where_term(lambda *term: term_weight(*term) < 8)
    if matching.on_shell and cubic:
        names = " ".join(field.name for field in next(iter(cubic.terms)).fields)
        found.append(
            f"the light fields have a term ({names}) whose coupling counts as a heavy mass. Through the "
            "equations of motion, operators above --dim add further powers of it over M; "
            "declare it with `order = 1` if it is light"
        )
    if matching.weight > 16 and matching.on_shell and loops != "none" and any(m.fermion for m in matching.eft.matter):
        found.append(
            "above dimension eight, the finite parts leave out the shifts from evanescent operators of the tree level "
            "that have fewer than four fermions"
        )
    light_fermions = any(field.fermion for field in matching.eft.matter)
    if light_fermions and loops in ("all", "mixed") and (odd := _high_odd_terms(matching, eft)):
        found.append(
            f"above dimension six, the finite parts of {', '.join(odd[:8])}{', ...' * (len(odd) > 8)} depend on where "
            "traces with gamma5 are read, if light fermions run in their loops. They are checked only for operators "
            "without derivatives, from renormalisable models"
        )
    return found
