"""Everything that a result holds, as every format reads it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import Any

from covgen.algebra.flavour import Coefficient, Flavour
from covgen.algebra.polynomial import Monomial
from covgen.algebra.symbols import LOOP_FUNCTION, MASS, Symbol
from covgen.basis.eft import Eft, Entry

MU = Symbol(MASS, "mu")

#: One more sort of symbol, for what only an edited file holds: `pi`, and the logarithm, root or inverse of a sum.
#: Its name is its text, such as `log(2)` or `(M1**2 - M2**2)`.
OPAQUE = 100


@dataclass(frozen=True)
class Contents:
    """`parameters` are the UV model's, by name, without `mu`. `model` holds the tables of its file."""

    eft: Eft
    parameters: dict[str, Symbol]
    kind: str = "match"
    model: dict[str, Any] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    scheme: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        return str(self.model.get("name") or "Unnamed model")

    @property
    def on_shell(self) -> bool:
        return not self.options.get("off_shell")

    @property
    def selection(self) -> str:
        """What the computation was restricted to, if anything. Other terms are then missing, not zero."""
        chosen = self.options.get("select") or []
        return "; ".join(map(str, chosen)) if isinstance(chosen, list | tuple) else str(chosen)

    @property
    def entries(self) -> tuple[Entry, ...]:
        """The terms of the Lagrangian, then the gauge couplings."""
        return self.eft.entries + self.eft.couplings

    def is_coupling(self, entry: Entry) -> bool:
        return any(entry is coupling for coupling in self.eft.couplings)

    def paired_terms(self) -> list[tuple[Entry, bool]]:
        """The terms without their conjugates, each with whether it has one: whether it comes with `+ h.c.`"""
        shown = {entry.name for entry in self.eft.entries if entry.conjugate_of is None}
        paired = {entry.conjugate_of for entry in self.eft.entries}
        return [(entry, entry.name in paired) for entry in self.eft.entries if entry.conjugate_of not in shown]

    @cached_property
    def loop_functions(self) -> list[Symbol]:
        """The loop functions of several masses that occur."""
        used = symbols_in(part for entry in self.entries for part in coefficients_of(entry))
        return sorted(symbol for symbol in used if symbol.sort == LOOP_FUNCTION)

    @cached_property
    def summed_prefix(self) -> str:
        """The letters before the number of a summed index, such that no parameter or open index has its name."""
        taken = {*self.parameters, *(name for entry in self.entries for name, _ in entry.indices)}
        prefixes = (letter * length for length in count(1) for letter in "knj")
        return next(prefix for prefix in prefixes if not any(re.fullmatch(rf"{prefix}\d+", name) for name in taken))


def coefficients_of(entry: Entry) -> Iterator[Coefficient]:
    yield from (entry.tree, entry.loop, entry.pole, *entry.breakdown.values())


def symbols_in(coefficients: Iterable[Coefficient]) -> set[Symbol]:
    """The symbols that stand as factors in some coefficients."""
    flavours: set[Flavour] = set()
    monomials: set[Monomial] = set()
    for coefficient in coefficients:
        for flavour, terms in coefficient.items():
            flavours.add(flavour)
            monomials.update(terms)
    tensors = {tensor.symbol for flavour in flavours for tensor in flavour.tensors}
    return tensors | {symbol for monomial in monomials for symbol, _ in monomial.factors}


def with_safe_indices(entry: Entry, parameters: Iterable[str]) -> Entry:
    """The entry with its open indices renamed where sympy would take one for a parameter or for a name of its own."""
    operator, indices = entry.operator, []
    for name, flavours in entry.indices:
        if name in parameters or not re.fullmatch(r"[a-z]\d*", name):
            taken = {*parameters, *re.findall(r"\w+", operator), *(other for other, _ in entry.indices)}
            fresh = next(f"p{number}" for number in count(1) if f"p{number}" not in taken)
            operator = re.sub(rf"([\[,]\s*){re.escape(name)}(?=\s*(,[\w\s,]*)?\])", rf"\g<1>{fresh}", operator)
            name = fresh
        indices.append((name, flavours))
    return replace(entry, operator=operator, indices=tuple(indices))
