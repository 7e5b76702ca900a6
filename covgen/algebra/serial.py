"""JSON for the algebra's values, as jobs and the cache exchange them. Not a file format for users."""

from __future__ import annotations

import json
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import fmpq

from covgen.algebra import flavour, operators, polynomial
from covgen.algebra.expression import Expression
from covgen.algebra.lorentz import Lorentz
from covgen.algebra.species import Charge, Group, Species, Traits, species
from covgen.algebra.symbols import FlavourSet, Symbol, Symmetry
from covgen.algebra.wiring import Wires

_RECORDS = (tuple, Symbol, Symmetry, FlavourSet, Group, Charge, Traits, Lorentz, Wires, flavour.Tensor)

# For each type: its parts, and how to put them together again.
_TYPES: dict[type, tuple[Callable[[Any], Any], Callable[..., Any]]] = {
    **{record: (iter, record) for record in _RECORDS},
    tuple: (iter, lambda *parts: parts),
    Fraction: (Fraction.as_integer_ratio, Fraction),
    fmpq: (lambda number: (int(number.p), int(number.q)), fmpq),
    Species: (lambda value: (value.traits,), species),
    operators.Operator: (lambda value: (value.fields, value.lorentz, value.wiring), operators.intern),
    flavour.Flavour: (lambda value: (value.tensors,), flavour.intern),
    polynomial.Monomial: (lambda value: (value.factors,), lambda factors: polynomial.monomial(factors)[0]),
}
_NUMBERS = {kind: number for number, kind in enumerate(_TYPES)}
_BUILDERS = [build for _, build in _TYPES.values()]


def dumps(value: Any) -> str:
    """Lists, dicts and expressions are written out; immutable values once, in a table that the rest points into."""
    table: list[Any] = []
    rows: dict[tuple[Any, ...], int] = {}
    seen: dict[int, tuple[int, Any]] = {}  # by id; holding the item keeps its id from being used again

    def place(item: Any) -> int:
        if id(item) in seen:
            return seen[id(item)][0]
        # Values are told apart by their rows, since (0, 1) equals (0, fmpq(1)) and (False, True).
        kind = type(item)
        row = [_NUMBERS[kind], *map(place, _TYPES[kind][0](item))] if kind in _TYPES else item
        found = rows.setdefault(tuple(row) if kind in _TYPES else (kind, item), len(table))
        if found == len(table):
            table.append(row)
        seen[id(item)] = found, item
        return found

    def write(item: Any) -> Any:
        if isinstance(item, Expression):
            return {
                "sum": [[place(op), place(t), *(place(x) for pair in f.items() for x in pair)] for op, t, f in item]
            }
        if isinstance(item, dict):
            return {"map": [[place(key), write(entry)] for key, entry in item.items()]}
        return [write(entry) for entry in item] if isinstance(item, list) else place(item)

    body = write(value)
    return json.dumps([table, body], separators=(",", ":"))


def loads(text: str) -> Any:
    rows, body = json.loads(text)
    table: list[Any] = []
    for row in rows:
        table.append(_BUILDERS[row[0]](*[table[k] for k in row[1:]]) if isinstance(row, list) else row)

    def read(item: Any) -> Any:
        if isinstance(item, int):
            return table[item]
        if isinstance(item, list):
            return [read(entry) for entry in item]
        if "map" in item:
            return {table[key]: read(entry) for key, entry in item["map"]}
        result = Expression()
        for operator, tensors, *pairs in item["sum"]:
            factor = {table[term]: table[number] for term, number in zip(pairs[::2], pairs[1::2])}
            result.terms.setdefault(table[operator], {})[table[tensors]] = factor
        return result

    return read(body)
