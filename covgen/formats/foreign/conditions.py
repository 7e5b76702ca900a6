"""Matching conditions, `coefficient[indices] -> expression`, as both Mathematica programs write them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from covgen.algebra.flavour import Coefficient, Tensor, pruned
from covgen.algebra.symbols import EPS, MARKER, Symbol
from covgen.basis.eft import Entry
from covgen.errors import InputError
from covgen.formats.arithmetic import single
from covgen.formats.contents import Contents
from covgen.formats.foreign.counterpart import Counterpart, is_warsaw, known_operators
from covgen.formats.foreign.expansion import Expansion
from covgen.formats.foreign.input_form import SYMBOL, Node, Source
from covgen.formats.foreign.names import NameMap, Translation, definitions
from covgen.formats.operators import operator_dimension
from covgen.formats.table import shown_terms
from covgen.formats.wcxf import STANDARD_MODEL
from covgen.model.catalogue import warsaw_operators

#: 1/(16π²).
LOOP = Symbol(MARKER, "loop")
#: Both programs have d = 4 − 2ε.
EPSILON = single(Tensor(EPS, ()), number=fmpq(1, 2))
INVERSE_EPSILON = single(Tensor(EPS, (), -1), number=2)


class Condition(NamedTuple):
    """The value of one coefficient, with its loop order and its poles still in it."""

    rank: int
    value: Coefficient


def warsaw_names(prefix: str, exceptions: Mapping[str, str]) -> dict[str, str]:
    """A program's name for each Warsaw operator, with its formula. Both have ε_{0123} = −1, so duals change sign."""
    names = {}
    for name in warsaw_operators():
        usual = prefix + name.replace("phi", "H").replace("tilde", "t")
        names[exceptions.get(name, usual)] = f"-{name}" if "tilde" in name else name
    return names


def read_conditions(source: Source, rules: Iterable[Node], translation: Translation) -> dict[str, Condition]:
    conditions = {}
    for rule in rules:
        name, indices = coefficient_of(source, rule)
        if name in conditions:
            raise source.error(rule.at, f"{name} is given twice")
        expansion = Expansion(source, translation.parameter, indices, translation.family)
        conditions[name] = Condition(len(indices), expansion.coefficient(rule.parts[1]))
    translation.refuse_unmapped(source.label)
    return conditions


def coefficient_of(source: Source, rule: Node) -> tuple[str, tuple[Node, ...]]:
    """The name and the indices on the left of a rule."""
    if rule.head == "Rule" and len(rule.parts) == 2:
        left = rule.parts[0]
        if left.head == "Coupling" and [part.head for part in left.parts[:2]] == [SYMBOL, "List"]:
            return left.parts[0].value, left.parts[1].parts
        if left.head == SYMBOL or not left.head.startswith("#"):
            return left.value or left.head, left.parts
    raise source.error(rule.at, "expected a matching condition: coefficient -> expression")


def _order(value: Coefficient, loops: int) -> Coefficient:
    """The finite part of one loop order. The ε of the algebra has met the poles by now, and their product stays."""
    return pruned(
        {
            flavour: {m.without(LOOP): number for m, number in terms.items() if m.power(LOOP) == loops and not m.eps}
            for flavour, terms in value.items()
        }
    )


def counterpart(
    program: str,
    label: str,
    conditions: Mapping[str, Condition],
    standard: Mapping[str, str],
    contents: Contents,
    names: NameMap,
    translation: Translation,
) -> Counterpart:
    """The conditions under our names: by the user's map, the program's `standard` names, or equal names."""
    if contents.kind != "match":
        raise InputError(f"{label}: holds matching conditions, but the result holds beta functions")
    known = known_operators(contents)
    usual = {name: text for name, text in standard.items() if text.split("*")[-1].lstrip("-") in known}
    equal = {name: name for name in conditions if name in known}
    if not is_warsaw(contents) and not names.operators:
        raise InputError(
            f"{label}: {program}'s standard names are those of the Warsaw basis, on shell, and the result is not in "
            "it; match again with --basis warsaw, or map each coefficient under [operators] in a file for --names"
        )
    formulas = definitions(equal | usual, f"{label}: the coefficient") | names.operators
    entries: dict[str, Entry] = {}
    for name, (rank, value) in conditions.items():
        if name in formulas:
            target = translation.target(formulas[name], rank, known)
            entry, value = known[target.name], target.ours(value)
        else:
            entry = Entry(name, "", tuple((f"p{k + 1}", translation.family) for k in range(rank)), {}, {}, {})
        if entry.name in entries:
            raise InputError(f"{label}: {name} and another coefficient are both mapped to {entry.name}")
        entry = replace(entry, tree=_order(value, 0), loop=_order(value, 1), pole={}, breakdown={})
        if name in formulas or entry.tree or entry.loop:
            entries[entry.name] = entry
    orders = {m.power(LOOP) for _, value in conditions.values() for terms in value.values() for m in terms}
    notes = ["Its terms beyond one loop were left out."] * (max(orders, default=0) > 1)
    if unused := translation.unused() + [name for name in names.operators if name not in conditions]:
        notes.append(f"The map of names has entries that the file does not use: {', '.join(unused)}.")
    shown = {entry.name for entry, _ in shown_terms(contents)}
    dimensions = [int(operator_dimension(e.operator, contents.model)) for e in entries.values() if e.operator]
    return Counterpart(
        program,
        entries,
        dimension=max([6, *dimensions]),
        loops="all" if 1 in orders else "none",
        not_covered=frozenset({*STANDARD_MODEL, *(e.name for e in contents.eft.couplings)} - entries.keys()),
        hidden=frozenset(entry.name for entry in contents.eft.entries) - shown - entries.keys(),
        notes=tuple(notes),
    )
