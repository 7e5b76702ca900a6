"""What the names of another result mean in ours: the user's map, a program's standard names, and equal names."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from covgen.algebra.flavour import Coefficient, Tensor, pruned, relabelled
from covgen.algebra.symbols import MARKER, MASS, FlavourSet, Symbol
from covgen.basis.eft import Entry
from covgen.errors import InputError
from covgen.formats import arithmetic
from covgen.formats.arithmetic import UnreadableError, single
from covgen.formats.contents import MU, Contents, symbols_in
from covgen.formats.foreign.expansion import Expansion, Lookup, only_product
from covgen.formats.foreign.input_form import SYMBOL, Node, Source, parse_formula
from covgen.formats.wcxf import FAMILIES
from covgen.model.text import PLAIN_CHARACTERS, did_you_mean, read_toml

NamesLike = str | os.PathLike[str] | Mapping[str, Any] | None


class Definition(NamedTuple):
    """name[indices] = formula, or name^2 = formula if `squared`. With no `indices`, tensors take them in order."""

    source: Source
    formula: Node
    indices: tuple[Node, ...] | None = None
    squared: bool = False

    def value(self, lookup: Lookup, rank: int, family: FlavourSet) -> Coefficient:
        indices = self.indices or tuple(Node(SYMBOL, (), 0, f"#{place}") for place in range(rank))
        if len(indices) != rank:
            raise InputError(f"{self.source.label}: has {len(indices)} indices, but {rank} in the other result")
        formula = Node("Sqrt", (self.formula,), 0) if self.squared else self.formula
        return Expansion(self.source, lookup, indices, family).coefficient(formula)


def definitions(table: Mapping[str, Any], label: str) -> dict[str, Definition]:
    found = {}
    for key, given in table.items():
        where = f"{label}: {str(key)[:80]}"
        if isinstance(given, bool) or not isinstance(given, str | int | float):
            raise InputError(f'{where}: must be a formula in quotes, such as "2*lam" or "dagger(Yu)", or a number')
        left = parse_formula(Source(where, str(key)))
        squared = left.head == "Power" and left.parts[1].value == 2
        left = left.parts[0] if squared else left
        indexed = bool(left.parts) and all(part.head == SYMBOL for part in left.parts) and "[" in str(key)
        if left.head != SYMBOL and not indexed:
            raise InputError(f'{where}: a key is a name, such as "y", "y[p,r]" or "m^2"')
        name = left.head if indexed else left.value
        if name in found:
            raise InputError(f"{where}: {name} is mapped twice")
        text = given if isinstance(given, str) else repr(given).replace("e+", "e").replace("e", "*^")
        source = Source(where, text.translate(PLAIN_CHARACTERS))
        found[name] = Definition(source, parse_formula(source), left.parts or None, squared)
    return found


@dataclass(frozen=True)
class NameMap:
    """The other result's parameters and coefficients, each as a formula in ours."""

    parameters: dict[str, Definition] = field(default_factory=dict)
    operators: dict[str, Definition] = field(default_factory=dict)


def read_names(names: NamesLike) -> NameMap:
    """Parameters stand at the top or under [parameters], and coefficients under [operators]."""
    if names is None:
        return NameMap()
    label, tables = ("names", dict(names)) if isinstance(names, Mapping) else (str(names), read_toml(names))
    sections = {key: tables.pop(key) for key in list(tables) if isinstance(tables[key], Mapping)}
    for key in sections.keys() - {"parameters", "operators"}:
        raise InputError(f"{label}: unknown table [{str(key)[:80]}]; the tables are [parameters] and [operators]")
    for key in tables.keys() & sections.get("parameters", {}).keys():
        raise InputError(f"{label}: {key} is mapped twice")
    parameters = definitions({**tables, **sections.get("parameters", {})}, label)
    return NameMap(parameters, definitions(sections.get("operators", {}), f"{label}: operators"))


def family_of(contents: Contents) -> FlavourSet:
    """The flavours of the light fields, which a Kronecker delta runs over."""
    sets = (flavours for entry in contents.entries for _, flavours in entry.indices)
    return next(sets, FlavourSet("family", FAMILIES))


def _spelled_out(name: str) -> str:
    def word(found: re.Match[str]) -> str:
        letter = unicodedata.name(found[0], "").split(" ")[-1].replace("LAMDA", "LAMBDA")
        return letter.capitalize() if found[0].isupper() else letter.lower()

    return re.sub("[Α-Ωα-ω]", word, name)


def _tensor(symbol: Symbol, indices: tuple[int, ...]) -> Coefficient:
    if len(indices) != len(symbol.sets):
        raise UnreadableError(f"{symbol.name} has {len(symbol.sets)} flavour indices in the result, not {len(indices)}")
    return single(Tensor(symbol, indices))


class Target(NamedTuple):
    """The other result's coefficient is factor × ours[indices], conjugated or not."""

    name: str
    indices: tuple[int, ...]
    conjugated: bool
    factor: Coefficient

    def ours(self, theirs: Coefficient) -> Coefficient:
        rank = len(self.indices)
        value = arithmetic.times(theirs, arithmetic.raised(self.factor, -1, rank), rank)
        value = arithmetic.conjugate(value) if self.conjugated else value
        return relabelled(value, tuple(self.indices.index(place) for place in range(rank)))


class Translation:
    """Gives each name its value. The user's map comes first, then the `standard` names, then our equal names.

    `fixed` are a program's own symbols, such as its loop order. A name that ends in `conjugate_ending` is a conjugate.
    """

    def __init__(
        self,
        contents: Contents,
        names: NameMap,
        standard: Mapping[str, str] | None = None,
        fixed: Mapping[str, Coefficient] | None = None,
        conjugate_ending: str = "",
    ) -> None:
        self.family = family_of(contents)
        self.unmapped: set[str] = set()
        self.seen: set[str] = set()
        self._names, self._fixed, self._ending = names, fixed or {}, conjugate_ending
        self._parameters = {**contents.parameters, MU.name: MU}
        self._spellings = {_spelled_out(name): name for name in contents.parameters}
        applying = {name: text for name, text in (standard or {}).items() if self._applies(text)}
        self._definitions = definitions(applying, "the standard names") | names.parameters
        self._values: dict[tuple[str, int], Coefficient | None] = {}

    def _applies(self, formula: str) -> bool:
        return all(name in self._parameters for name in re.findall(r"[A-Za-z]\w*", formula))

    def parameter(self, name: str, indices: tuple[int, ...]) -> Coefficient:
        """A name with no meaning stands for itself, and is recorded in `unmapped` so that all are reported at once."""
        key = name, len(indices)
        if key not in self._values:
            self._values[key] = self._meaning(*key)
        value = self._values[key]
        if value is None:
            self.unmapped.add(name.removesuffix(self._ending) or name)
            # As a mass it may stand wherever a parameter can.
            return single(Tensor(Symbol(MASS, name, sets=(self.family,) * len(indices)), indices))
        return relabelled(value, indices) if indices else value

    def _meaning(self, name: str, rank: int) -> Coefficient | None:
        self.seen.add(name)
        if name in self._definitions:
            return self._definitions[name].value(self._ours(rank), rank, self.family)
        if name in self._fixed:
            if rank:
                raise UnreadableError(f"{name} takes no indices")
            return self._fixed[name]
        if ours := name if name in self._parameters.keys() - {MU.name} else self._spellings.get(_spelled_out(name)):
            return _tensor(self._parameters[ours], tuple(range(rank)))
        if self._ending and name.endswith(self._ending):
            value = self._meaning(name.removesuffix(self._ending), rank)
            return value and pruned(arithmetic.conjugate(value))
        return None

    def _ours(self, rank: int, others: Mapping[str, Symbol] | None = None) -> Lookup:
        symbols = {**self._parameters, **(others or {})}

        def lookup(name: str, indices: tuple[int, ...]) -> Coefficient:
            if name not in symbols:
                kind = "parameter or operator" if others else "parameter"
                raise UnreadableError(f"the result has no {kind} {name[:80]!r}{did_you_mean(name, symbols)}")
            return _tensor(symbols[name], indices or tuple(range(rank if symbols[name].sets else 0)))

        return lookup

    def target(self, definition: Definition, rank: int, operators: Mapping[str, Entry]) -> Target:
        """Which of our `operators` a formula names. In it, a name is a parameter only if it is no operator's."""
        unknowns = {
            name: Symbol(MARKER, name, real=False, sets=tuple(flavours for _, flavours in entry.indices))
            for name, entry in operators.items()
        }
        value = definition.value(self._ours(rank, unknowns), rank, self.family)
        number, factors = only_product(value) or (0, [])
        # A gauge coupling is both: beside another operator it is a factor.
        named = [f for f in factors if f.symbol.sort == MARKER]
        named = [f for f in named if operators[f.symbol.name].operator] or named
        if len(named) != 1 or named[0].power != 1 or sorted(named[0].indices) != list(range(rank)):
            raise InputError(
                f"{definition.source.label}: must be a factor times one operator of the result with {rank} flavour "
                f'indices, such as "2*lam" or "dagger(ephi)"'
            )
        rest = [f for f in factors if f is not named[0]]
        rest = [f._replace(symbol=self._parameters.get(f.symbol.name, f.symbol)) if _is_name(f) else f for f in rest]
        if any(factor.indices or _is_name(factor) for factor in rest):
            raise InputError(f"{definition.source.label}: the factor must be made of numbers and scalar parameters")
        return Target(named[0].symbol.name, named[0].indices, named[0].symbol.conjugated, single(*rest, number=number))

    def unused(self) -> list[str]:
        """The user's entries for parameters that the other result does not hold."""
        return [name for name in self._names.parameters if name not in self.seen]

    def refuse_unmapped(self, label: str) -> None:
        if not self.unmapped:
            return
        names = sorted(self.unmapped)
        symbols = symbols_in(value for value in self._values.values() if value)
        reached = {word for symbol in symbols for word in re.findall(r"\w+", symbol.name)}
        left = sorted(self._parameters.keys() - reached - {MU.name})
        example = names[0] if names[0].isascii() else f'"{names[0]}"'
        raise InputError(
            f"{label}: the result has no parameter named {', '.join(names[:40])}"
            + (f"; its own {', '.join(left)} found no partner" if left else "")
            + f'. Map each in a file for --names, by a line such as {example} = "2*name", "dagger(name)" or 0'
        )


def _is_name(factor: Tensor) -> bool:
    return factor.symbol.sort == MARKER
