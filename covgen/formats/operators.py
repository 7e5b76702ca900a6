"""What the formats need to know of an operator, from its text and the tables of the model."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from covgen.errors import CovgenWarning
from covgen.formats.contents import Contents
from covgen.model import syntax

if TYPE_CHECKING:
    from covgen.model.model import Model

_FERMIONS = ("dirac", "majorana", "left", "right")


def recorded_model(contents: Contents) -> Model:
    """The model of a result, loaded again. Its warnings were given when it was matched."""
    from covgen.model.load import load_model

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CovgenWarning)
        return load_model(contents.model)


def operator_tree(text: str, name: str = "") -> syntax.Node:
    return syntax.parse(syntax.Place(f"the operator {name}".strip(), text))


def is_fermion(table: dict[str, Any]) -> bool:
    return str(table.get("type", "")).strip().lower() in _FERMIONS


def factors_of(node: syntax.Node) -> Iterator[syntax.Node]:
    """Every name, derivative and function in the first term of an expression, as often as it occurs."""
    if isinstance(node, syntax.Sum):
        yield from factors_of(node.terms[0])
    elif isinstance(node, syntax.Product):
        for factor in node.factors:
            yield from factors_of(factor)
    elif isinstance(node, syntax.Power):
        yield from list(factors_of(node.base)) * node.exponent
    else:
        yield node
        if isinstance(node, syntax.Call | syntax.Derivative):
            yield from factors_of(node.argument)


def _field_dimensions(model: dict[str, Any]) -> dict[str, Fraction]:
    dimensions = {name: Fraction(3 if is_fermion(table) else 2, 2) for name, table in model.get("fields", {}).items()}
    return dimensions | {group["field"]: Fraction(2) for group in model.get("groups", {}).values()}


def operator_dimension(text: str, model: dict[str, Any]) -> Fraction:
    dimensions = _field_dimensions(model)
    total = Fraction(0)
    for node in factors_of(operator_tree(text)):
        total += dimensions.get(node.name, 0) if isinstance(node, syntax.Name) else isinstance(node, syntax.Derivative)
    return total


def is_kinetic(text: str, model: dict[str, Any]) -> bool:
    """Whether an operator has dimension four and holds one field twice, and no other."""
    dimensions = _field_dimensions(model)
    if not dimensions or "dual" in text:
        return False
    names = [node.name for node in factors_of(operator_tree(text)) if isinstance(node, syntax.Name)]
    fields = [name for name in names if name in dimensions]
    return len(fields) == 2 and fields[0] == fields[1] and operator_dimension(text, model) == 4
