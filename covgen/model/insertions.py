"""An X matrix that the user gives directly: X = U + P_μ Z^μ + Z†^μ P_μ, with P = iD."""

import re

from flint import fmpq

from covgen.algebra.expression import Expression
from covgen.errors import InputError
from covgen.model.expansion import Factor, expand
from covgen.model.lagrangian import check_power_counting
from covgen.model.lowering import check_terms, lower_terms
from covgen.model.model import Model
from covgen.model.schema import InsertionTable
from covgen.model.syntax import Place

# Each part ends its line, since it may end in a comment.
_FORMS = {
    "U": "bar(<row>\n) * (<value>\n) * (<column>\n)",
    "Z": "bar(<row>\n) * I * D(<index>, (<value>\n) * (<column>\n))",
    "Zdag": "bar(<row>\n) * (<value>\n) * I * D(<index>, <column>\n)",
}


def quadratic_lagrangian(model: Model, entries: list[InsertionTable]) -> Expression:
    """−w bar(row) X column, summed over the entries.

    An entry stands for its image among the conjugate lines too, so w = 1; unless it is its own image, and w = ½.
    """
    result = Expression()
    for number, entry in enumerate(entries, 1):
        where = f"{model.label}: insertions.{number}"
        if (entry.index is None) != (entry.kind == "U"):
            cause = "a U has no index" if entry.index else f"a {entry.kind} needs the key 'index', such as \"mu\""
            raise InputError(f"{where}: {cause}")
        parts = {key: Place(f"{where}.{key}", getattr(entry, key) or "") for key in ("value", "row", "column", "index")}
        row, column = _line(model, parts["row"]), _line(model, parts["column"])
        for factor in (factor for term in expand(model, parts["value"]) for factor in term.factors):
            if factor.species and (factor.species.heavy or factor.name in model.lines):
                raise parts["value"].error(factor.position, f"a value holds light fields only, not {factor.name}")
        real = all(model.lines[line.name].species[0].real for line in (row, column))
        halved = real or (row.name == column.name and row.conjugated != column.conjugated)
        place = _compose(where, _FORMS[entry.kind], parts)
        for term, expression in lower_terms(check_terms(model, expand(model, place), place)):
            check_power_counting(term, expression)
            result.add_all(expression, fmpq(-1, 2 if halved else 1))
    return Expression(result)


def _line(model: Model, place: Place) -> Factor:
    match expand(model, place):
        case [(number, (line,))] if line.name in model.lines and not line.derivatives and [*number.values()] == [1]:
            if line.is_fermion and line.barred:
                raise place.error(0, "the conjugate of a fermion line is written cc(psi); the row is barred for you")
            return line
    raise place.error(0, f"must be one of the [lines] with its indices, or its conjugate: {', '.join(model.lines)}")


def _compose(where: str, form: str, parts: dict[str, Place]) -> Place:
    text, offsets = "", {}
    for k, piece in enumerate(re.split("[<>]", form)):
        if k % 2:
            offsets[piece] = len(text)
        text += parts[piece].text if k % 2 else piece
    return Place(where, text, tuple((offsets[key], part) for key, part in parts.items() if key in offsets))
