"""The named operators that a user asks for, made ready for the reduction."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial

from covgen.algebra.expression import Expression
from covgen.algebra.symbols import LABEL, UNIT
from covgen.basis.automatic import Automatic
from covgen.basis.named import Named, NamedBasis, label_positions
from covgen.basis.redefinition import first_variation, four_dimensional, use_equations_of_motion
from covgen.basis.reduction import level, reduce, split_off_equations
from covgen.errors import InputError
from covgen.matching.theory import Theory
from covgen.model.model import Model, NamedOperator


def as_named(name: str, written: NamedOperator, source: str) -> Named:
    where = f"{source}: operators.{name}"
    for operator, tensors, _ in written.expression:
        if heavy := [field.name for field in operator.fields if field.heavy]:
            raise InputError(f"{where}: {heavy[0]} is heavy, so it cannot stand in an operator of the EFT")
        if any(tensor.symbol.sort != LABEL for tensor in tensors.tensors):
            raise InputError(f"{where}: in a basis operator, every flavour index stays open and sits on a field")
    operator, labels, _ = next(iter(written.expression))
    sets = [flavours for position in label_positions(labels) if (flavours := operator.fields[position].flavours)]
    return Named(name, written.text, four_dimensional(written.expression), tuple(zip(written.indices, sets)), where)


def named_operators(operators: Mapping[str, NamedOperator], source: str, weight: int) -> list[Named]:
    """Those within `weight`, then their Hermitian conjugates."""
    given = [as_named(name, written, source) for name, written in operators.items()]
    found = [named for named in given if all(operator.weight <= weight for operator in named.expression.terms)]
    return found + [named.conjugate() for named in found if f"{named.name}_hc" not in operators]


def is_kinetic(named: Named) -> bool:
    """The kinetic term of a matter field: on shell it is fixed, not reduced."""
    return all(
        len(operator.fields) == 2 and operator.weight == 8 and operator.derivatives
        for operator in named.expression.terms
    )


def off_shell_basis(model: Model, operators: Sequence[Named]) -> NamedBasis:
    return NamedBasis(operators, reduce, Automatic(model, False, (named.name for named in operators)))


def on_shell_basis(model: Model, operators: Sequence[Named], theory: Theory, weight: int) -> NamedBasis:
    complete = Automatic(model, True, (named.name for named in operators))
    return NamedBasis(operators, partial(_leading_part, theory, weight), complete)


def _leading_part(theory: Theory, weight: int, expression: Expression) -> Expression:
    """An operator without its free equations of motion; if that leaves nothing, what they give.

    That is the terms with the couplings of the first one, which must be a single product without flavour indices.
    So (D.W)^2 and its like can stand in a basis, in place of an operator that they reduce to.
    """
    kept, equations = split_off_equations(expression)
    if kept or not equations:
        return kept
    renormalisable = theory.with_light_fields(theory.interactions.truncated(8))
    reduced = use_equations_of_motion(expression, first_variation(renormalisable), weight)
    massless = reduced.where_term(lambda _, tensors, term: not tensors.order + term.order)
    first = min(map(level, massless.terms), default=None)
    leading = massless.where(lambda operator: level(operator) == first)
    common = {term.without(UNIT) for _, _, factor in leading for term in factor}
    plain = massless.where_term(
        lambda _, tensors, term: {term.without(UNIT)} == common and all(t.symbol.sort == LABEL for t in tensors.tensors)
    )
    return Expression() if leading - plain.where(lambda operator: level(operator) == first) else plain
