"""A result as tables of plain data, which `Evaluation` runs."""

from __future__ import annotations

import math
from typing import Any

from covgen.algebra.flavour import Coefficient, Flavour
from covgen.algebra.polynomial import Monomial
from covgen.algebra.symbols import DELTA, IMAGINARY, LOGARITHM, LOOP_FUNCTION, MASS, ROOT, Symbol
from covgen.formats.arithmetic import opaque_parts
from covgen.formats.contents import MU, OPAQUE, Contents
from covgen.formats.wcxf import STANDARD_MODEL, families, is_wcxf, wcxf_tables


def compile_program(contents: Contents) -> dict[str, Any]:
    """See `Tensors`, `checked_point` and `wcxf_tables` for what the tables hold."""
    wcxf = wcxf_tables(contents) if is_wcxf(contents) else None
    terms: dict[str, tuple[list[int], Coefficient, Coefficient]] = {}
    if wcxf:
        terms = {name: ([families(contents)] * len(wcxf["slots"][name]), {}, {}) for name in STANDARD_MODEL}
    for entry in contents.eft.entries:
        if not wcxf or entry.name in wcxf["entries"] or entry.name in wcxf["parameters"]:
            terms[entry.name] = [flavours.size for _, flavours in entry.indices], entry.tree, entry.loop
    listed = [("terms", name, *term) for name, term in terms.items()]
    listed += [("couplings", entry.name, [], entry.tree, entry.loop) for entry in contents.eft.couplings]
    tables = _Tables()
    parts = {
        "tree": [tables.coefficient(tree, tuple(shape)) for _, _, shape, tree, _ in listed],
        "loop": [tables.coefficient(loop, tuple(shape)) for _, _, shape, _, loop in listed],
    }
    declared = {**contents.parameters, MU.name: MU}
    return {
        "kind": contents.kind,
        "parameters": {name: _rules(symbol) for name, symbol in declared.items()},
        "needed": [name for name in declared if name in tables.needed or (wcxf and name == MU.name)],
        "entries": [{"table": table, "name": name, "shape": shape} for table, name, shape, _, _ in listed],
        "atoms": tables.atoms,
        "factors": tables.factors,
        "monomials": tables.monomials,
        "structures": tables.structures,
        "parts": parts,
        "wcxf": wcxf,
    }


def _rules(symbol: Symbol) -> dict[str, Any]:
    return {
        "shape": [flavours.size for flavours in symbol.sets],
        "real": symbol.real,
        "positive": symbol.sort == MASS and not symbol.order,
        "symmetries": [list(symmetry) for symmetry in symbol.symmetries],
    }


class _Tables:
    """Numbers each distinct piece in the order of its first use, which depends only on the result's value."""

    def __init__(self) -> None:
        self.atoms: list[Any] = []
        self.factors: list[Any] = []
        self.monomials: list[Any] = []
        self.structures: list[Any] = []
        self.needed: set[str] = set()
        self._places: dict[Any, int] = {}

    def coefficient(self, coefficient: Coefficient, shape: tuple[int, ...]) -> list[Any]:
        structures: list[int] = []
        rows = []
        for flavour in sorted((f for f in coefficient if coefficient[f]), key=lambda flavour: flavour.tensors):
            for monomial, number in sorted(coefficient[flavour].items(), key=lambda term: term[0].factors):
                rows.append([len(structures), self._monomial(monomial), int(number.p) / int(number.q)])
            structures.append(self._structure(flavour, shape))
        return [structures, rows]

    def _add(self, table: list[Any], key: Any, row: Any) -> int:
        self._places[key] = len(table)
        table.append(row)
        return len(table) - 1

    def _monomial(self, monomial: Monomial) -> int:
        if monomial in self._places:
            return self._places[monomial]
        return self._add(self.monomials, monomial, [self._factor(*factor) for factor in monomial.factors])

    def _structure(self, flavour: Flavour, shape: tuple[int, ...]) -> int:
        if (flavour, shape) in self._places:
            return self._places[flavour, shape]
        tensors = [
            [self._factor(symbol, power), [index if index >= 0 else len(shape) - 1 - index for index in indices]]
            for symbol, indices, power in flavour.tensors
        ]
        return self._add(self.structures, (flavour, shape), [shape, tensors])

    def _factor(self, symbol: Symbol, power: int) -> int:
        if (symbol, power) in self._places:
            return self._places[symbol, power]
        if symbol not in self._places:
            self._add(self.atoms, symbol, self._atom(symbol))
        return self._add(self.factors, (symbol, power), [self._places[symbol], power])

    def _atom(self, symbol: Symbol) -> list[Any]:
        if symbol.conjugated:
            return ["conjugate", self._atom(symbol.conjugate())]
        if symbol.sort in (IMAGINARY, ROOT):
            return ["number", 0, 1] if symbol.sort == IMAGINARY else ["number", math.sqrt(int(symbol.name)), 0]
        if symbol.sort == DELTA:
            return ["delta", symbol.sets[0].size]
        if symbol.sort in (LOGARITHM, LOOP_FUNCTION):
            masses = [mass.name for mass in symbol.masses]
            self.needed.update(masses, [MU.name])
            return ["logarithm", *masses] if symbol.sort == LOGARITHM else ["LF", symbol.powers, masses]
        if symbol.sort == OPAQUE:
            function, argument = opaque_parts(symbol)
            terms = [[int(n.p) / int(n.q), [[self._atom(s), p] for s, p in m.factors]] for m, n in argument.items()]
            return ["number", math.pi, 0] if function == "pi" else [function, terms]
        self.needed.add(symbol.name)
        return ["parameter", symbol.name]
