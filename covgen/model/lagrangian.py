"""The written Lagrangian: its power counting, and the terms that covgen's expansion cannot take."""

import warnings
from dataclasses import replace

from covgen.algebra.expression import Expression, total
from covgen.algebra.operators import Operator
from covgen.algebra.species import Role
from covgen.errors import CovgenWarning
from covgen.model.expansion import Term, expand
from covgen.model.lowering import CheckedTerm, check_terms, lower_terms, vanishes
from covgen.model.model import Model
from covgen.model.syntax import Place

_DECLARE_ORDER = "give its coupling an order, such as { order = 2 }, to expand in it"


def with_lagrangian(model: Model, places: dict[str, Place], orderless: set[str]) -> Model:
    """The model with its pieces lowered. The couplings in `orderless` declared no order, and may be given one."""
    written = {name: expand(model, place) for name, place in places.items()}
    parameters = dict(model.parameters)
    assigned: dict[str, int] = {}
    for name, terms in written.items():
        for term in terms:
            for coupling, order in _implied_order(term, orderless).items():
                if assigned.setdefault(coupling, order) != order:
                    cause = f"{coupling} would count as {order} here and as {assigned[coupling]} in another mass term"
                    raise places[name].error(term.position, f"{cause}; declare its order under [couplings]")
                parameters[coupling] = parameters[coupling]._replace(order=order)
    model = replace(model, parameters=parameters)
    pieces = {name: _lower_piece(model, written[name], place) for name, place in places.items()}
    return replace(model, pieces=pieces, _piece_places={name: place.where for name, place in places.items()})


def _implied_order(term: Term, orderless: set[str]) -> dict[str, int]:
    """The only parameter of a light mass term or tadpole counts as much as makes the term's dimension four."""
    fields = [factor.species for factor in term.factors if factor.species]
    parameters = [factor for factor in term.factors if factor.symbol]
    names = {factor.name for factor in parameters}
    if len(fields) not in (1, 2) or len(names) != 1 or not names <= orderless:
        return {}
    if any(field.heavy or field.gauge for field in fields) or any(factor.derivatives for factor in term.factors):
        return {}
    missing, power = 4 - sum(field.weight for field in fields) // 2, sum(factor.power for factor in parameters)
    return {names.pop(): missing // power} if power > 0 and missing % power == 0 else {}


def _lower_piece(model: Model, terms: list[Term], place: Place) -> Expression:
    for factor in (factor for term in terms for factor in term.factors):
        if factor.name in model.lines:
            raise place.error(factor.position, f"{factor.name} is a line of the X matrix; it belongs in [[insertions]]")
    # A constant has no effect on the EFT.
    lowered = lower_terms([term for term in check_terms(model, terms, place) if term.fields])
    for term, expression in lowered:
        check_power_counting(term, expression)
    piece = total(expression for _, expression in lowered)
    if len(lowered) > 1 and vanishes(piece):
        warnings.warn(f"{place.where}: the terms of this piece cancel", CovgenWarning, stacklevel=2)
    return piece


def check_power_counting(term: CheckedTerm, expression: Expression) -> None:
    """Refuse a term that is as large as the propagators: no finite number of its insertions would do."""
    for operator, tensors, factor in expression:
        order = tensors.order + min(product.order for product in factor)
        if order < 0:
            raise term.place.error(term.term.position, "this term divides by a light mass, so it cannot be expanded in")
        if order == 0 and len(operator.fields) <= 2 and (cause := _quadratic_fault(operator)):
            raise term.place.error(term.term.position, cause)


def _quadratic_fault(operator: Operator) -> str | None:
    fields = operator.fields
    names = " and ".join(dict.fromkeys(field.name for field in fields))
    heavy = sum(field.heavy for field in fields)
    strengths = sum(field.gauge is not None for field in fields)
    mixing = len({field.name for field in fields}) > 1
    if strengths == 2 and (operator.lorentz.epsilon or operator.derivatives):
        return None
    if any(field.role == Role.QUANTUM for field in fields):
        return f"this insertion has no light field, so it is a part of the propagator; remove it, or {_DECLARE_ORDER}"
    if len(fields) == 1 and heavy:
        return f"a tadpole of the heavy field {names}; shift the field to remove it, or {_DECLARE_ORDER}"
    if (operator.derivatives or strengths) and mixing:
        return f"kinetic mixing of {names}; make the kinetic terms canonical first, or {_DECLARE_ORDER}"
    if operator.derivatives or strengths:
        return f"an extra kinetic term of {names}, whose canonical one is implied; remove it, or {_DECLARE_ORDER}"
    if heavy and mixing:
        sort = "heavy-heavy" if heavy == 2 else "heavy-light"
        return f"{sort} mass mixing of {names}; go to the mass eigenstates first, or {_DECLARE_ORDER}"
    if heavy:
        return f"an extra mass term of the heavy field {names}, whose mass is implied; remove it, or {_DECLARE_ORDER}"
    sort = "tadpole" if len(fields) == 1 else "mass term"
    return f"this {sort} of the light {names} counts as large as a heavy one; {_DECLARE_ORDER}"
