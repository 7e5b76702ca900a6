"""How a result in the Warsaw basis maps to WCxf (arXiv:1712.05298), with the entries and factors that wilson reads."""

from __future__ import annotations

import re
from functools import cache
from itertools import product
from typing import Any

from flint import fmpq_mat

from covgen.algebra.symbols import Symmetry, symmetry_group
from covgen.formats.contents import Contents
from covgen.formats.operators import operator_dimension
from covgen.model.catalogue import built_in_tables, warsaw_operators

FAMILIES = 3
STANDARD_MODEL = ("mH2", "lam", "Ye", "Yd", "Yu")

# Q_prst + Q_rpst = Q_sprt + Q_srpt (arXiv:1405.0486): the one relation among flavours that is not a symmetry.
QQQL = (((0, 1, 2, 3), 1), ((1, 0, 2, 3), 1), ((2, 0, 1, 3), -1), ((2, 1, 0, 3), -1))

Relation = tuple[tuple[tuple[int, ...], int], ...]


def families(contents: Contents) -> int:
    sizes = (flavours.size for entry in contents.eft.entries for _, flavours in entry.indices)
    return max(sizes, default=FAMILIES)


def is_wcxf(contents: Contents) -> bool:
    """Whether the result is a set of Wilson coefficients that WCxf can hold."""
    warsaw = contents.eft.basis == "warsaw" and contents.kind == "match" and contents.on_shell
    return warsaw and families(contents) <= FAMILIES


def index_fields(name: str) -> list[tuple[str, bool]]:
    """For each flavour index of a Warsaw operator, its field and whether that is conjugated."""
    fermions = re.findall(r"((?:bar\(|cc\()*)\b([qudle])\[", warsaw_operators()[name])
    return [(field, wrappers.count("(") % 2 == 1) for wrappers, field in fermions]


def wcxf_tables(contents: Contents) -> dict[str, Any]:
    """entries     for each operator, its WCxf entries as [name, real, [[place in the flat tensor, weight]...]]
    slots       how each coefficient turns with the flavour basis
    parameters  the terms that belong to the Standard Model
    left_out    the terms of higher dimension that are not in the Warsaw basis
    selection   what the result was restricted to, if anything
    """
    operators, couplings = warsaw_operators(), built_in_tables("SMEFT")["couplings"]
    size = families(contents)
    names = {entry.name for entry in contents.eft.entries}
    entries = {}
    for name in (name for name in operators if name in names and name not in STANDARD_MODEL):
        # WCxf has D = ∂ + igA, so each field strength changes its sign.
        sign = (-1) ** len(re.findall(r"\b[GWB]\[", operators[name]))
        entries[name] = [
            [name + suffix, real, [[place, sign * weight] for place, weight in weights]]
            for suffix, real, weights in _entries(name, couplings[f"C{name}"], size)
        ]
    others = [entry for entry in contents.eft.entries if entry.name not in operators and not entry.conjugate_of]
    left_out = [entry.name for entry in others if operator_dimension(entry.operator, contents.model) > 4]
    standard = [name for name in STANDARD_MODEL if name in names or not contents.selection]
    return {
        "entries": entries,
        "slots": {name: index_fields(name) for name in (*STANDARD_MODEL, *entries)},
        "parameters": [*standard, *(e.name for e in others if not e.indices and e.name not in left_out)],
        "left_out": left_out,
        "selection": contents.selection,
    }


def _entries(name: str, declaration: dict[str, Any], size: int) -> list[tuple[str, bool, list[tuple[int, float]]]]:
    """The first flavours of which the others are combinations, each with the sum of all that it stands for."""
    rank = len(declaration.get("indices", ()))
    if not rank:
        return [("", True, [(0, 1.0)])]
    group = symmetry_group(
        Symmetry(tuple(slot - 1 for slot in rule["permutation"]), 1, rule.get("conjugate", False))
        for rule in declaration.get("symmetry", ())
    )
    relations = [((tuple(range(rank)), 1), (s.permutation, -1)) for s in group if not s.conjugate]
    entries = []
    for flavours, weights in _independent(rank, size, (QQQL,) if name == "qqql" else tuple(relations)).items():
        conjugates = [tuple(flavours[slot] for slot in s.permutation) for s in group if s.conjugate]
        if min(conjugates, default=flavours) >= flavours:
            # wilson reads llphiphi as the entry of the symmetric matrix, not as the sum of both orders.
            share = len(weights) if name == "llphiphi" else 1
            suffix = "_" + "".join(str(flavour + 1) for flavour in flavours)
            entries.append((suffix, flavours in conjugates, [(place, weight / share) for place, weight in weights]))
    return entries


@cache
def _independent(
    rank: int, size: int, relations: tuple[Relation, ...]
) -> dict[tuple[int, ...], list[tuple[int, float]]]:
    """Σ C Q with the relations among the Q used to remove the last flavours: the weights of C in each that stays."""
    flavours = list(product(range(size), repeat=rank))
    last = len(flavours) - 1
    columns = {each: last - place for place, each in enumerate(flavours)}
    rows = [[0] * len(flavours)]
    for relation, each in product(relations, flavours):
        rows.append([0] * len(flavours))
        for permutation, sign in relation:
            rows[-1][columns[tuple(each[slot] for slot in permutation)]] += sign
    reduced, count = fmpq_mat(rows).rref()
    weights = {each: [(place, 1.0)] for place, each in enumerate(flavours)}
    for row in reduced.tolist()[:count]:
        (removed, _), *kept = ((last - column, number) for column, number in enumerate(row) if number)
        del weights[flavours[removed]]
        for place, number in kept:
            weights[flavours[place]].append((removed, -int(number.p) / int(number.q)))
    return weights
