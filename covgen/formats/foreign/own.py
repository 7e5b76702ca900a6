"""Another result of covgen, with its parameters and operators under the names of ours."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cache, reduce

from covgen.algebra.flavour import PLAIN, Coefficient, Flavour, Tensor, pruned
from covgen.algebra.polynomial import Monomial
from covgen.algebra.symbols import COUPLING, LOGARITHM, LOOP_FUNCTION, MASS, Symbol
from covgen.basis.eft import Entry
from covgen.errors import InputError
from covgen.formats import arithmetic
from covgen.formats.arithmetic import UnreadableError, single
from covgen.formats.contents import MU, OPAQUE, Contents
from covgen.formats.foreign.counterpart import Counterpart, highest_dimension, known_operators, scheme_dependent
from covgen.formats.foreign.expansion import PI, summed_beyond, vacuum_integral
from covgen.formats.foreign.names import NameMap, Translation
from covgen.formats.grouping import mass_factors
from covgen.formats.table import summary

_INDICES = re.compile(r"(?<=\[)[^\]]*|(?<=\bD\()\w+")


def _form(entry: Entry) -> str:
    """An operator's text without its spaces and the names of its indices; for a gauge coupling, its name."""
    numbers: dict[str, int] = {}

    def numbered(found: re.Match[str]) -> str:
        return ",".join(str(numbers.setdefault(index, len(numbers))) for index in found[0].split(","))

    return _INDICES.sub(numbered, "".join(entry.operator.split())) or f"#{entry.name}"


def read_own(other: Contents, label: str, contents: Contents, names: NameMap) -> Counterpart:
    """Operators are paired by the user's map, or else by their text, so that a name alone never pairs two."""
    if (other.kind, other.on_shell) != (contents.kind, contents.on_shell):
        raise InputError(f"{label}: cannot be compared: it holds {summary(other)}, and the result {summary(contents)}")
    translation = Translation(contents, names)
    renaming = _Renaming(other, contents, names, translation)
    known = known_operators(contents)
    by_form = {_form(entry): entry for entry in known.values()}
    entries: dict[str, Entry] = {}
    renamed = {}
    for entry in other.entries:
        try:
            tree, loop = (renaming.coefficient(part, len(entry.indices)) for part in (entry.tree, entry.loop))
        except UnreadableError as error:
            raise InputError(f"{label}: term {entry.name}: {error}") from None
        if entry.name in names.operators:
            target = translation.target(names.operators[entry.name], len(entry.indices), known)
            partner, tree, loop = known[target.name], target.ours(tree), target.ours(loop)
        elif entry.conjugate_of in names.operators:
            continue
        else:
            alone = replace(entry, name=f"{entry.name} (other)" if entry.name in known else entry.name)
            partner = by_form.get(_form(entry), alone)
        if [flavours for _, flavours in partner.indices] != [flavours for _, flavours in entry.indices]:
            raise InputError(f"{label}: term {entry.name}: its flavour indices do not run over those of the result")
        if partner.name in entries:
            raise InputError(f"{label}: {entry.name} and another term are both mapped to {partner.name}")
        entries[partner.name] = replace(partner, tree=tree, loop=loop, pole={}, breakdown={})
        renamed[entry.name] = partner.name
    notes = []
    if renaming.kept:
        notes.append(f"The result has no parameter named {', '.join(sorted(renaming.kept))}; --names maps them.")
    given = other.parameters.keys() | renamed.keys()
    if unused := [name for name in (*names.parameters, *names.operators) if name not in given]:
        notes.append(f"The map of names has entries that the file does not use: {', '.join(unused)}.")
    if other.eft.basis != contents.eft.basis:
        notes.append(
            f"Its basis is {other.eft.basis}, and the result's {contents.eft.basis}. "
            "A coefficient depends on all the operators of its basis."
        )
    schemes = [side.options.get("scheme", "standard") for side in (other, contents)]
    if schemes[0] != schemes[1]:
        notes.append(f"Its scheme is {schemes[0]}, and the result's {schemes[1]}.")
    mapped = {renamed[name] for name in names.operators if name in renamed}
    return Counterpart(
        f"covgen {other.versions.get('covgen', '')}".strip(),
        entries,
        dimension=highest_dimension(other),
        loops=str(other.options.get("loops", "all")),
        partial=bool(other.selection),
        hidden=frozenset(e.name for e in contents.entries if e.conjugate_of in mapped and e.name not in entries),
        parameters=renaming.kept,
        scheme_dependent=frozenset(renamed.get(name, name) for name in scheme_dependent(other)),
        notes=tuple(notes),
    )


class _Renaming:
    """Puts our parameters in the place of the other result's. One that we lack is `kept` as it is."""

    def __init__(self, other: Contents, contents: Contents, names: NameMap, translation: Translation) -> None:
        self._translation = translation
        self._unchanged = {MU.name}
        self.kept: dict[str, Symbol] = {}
        for name, symbol in other.parameters.items():
            if name not in names.parameters and contents.parameters.get(name, symbol) == symbol:
                self._unchanged.add(name)
                if name not in contents.parameters:
                    self.kept[name] = symbol
        self._trivial = self._unchanged >= other.parameters.keys()
        self._monomial = cache(self._of_monomial)

    def coefficient(self, coefficient: Coefficient, rank: int) -> Coefficient:
        if self._trivial:
            return coefficient
        total: Coefficient = {}
        for flavour, terms in coefficient.items():
            scalars: Coefficient = {}
            for monomial, number in terms.items():
                arithmetic.add(scalars, self._monomial(monomial), number)
            arithmetic.add(total, arithmetic.times(self._of_flavour(flavour, rank), scalars, rank))
        return pruned(total)

    def _of_monomial(self, monomial: Monomial) -> Coefficient:
        return self._product([Tensor(symbol, (), power) for symbol, power in monomial.factors], 0)

    def _of_flavour(self, flavour: Flavour, rank: int) -> Coefficient:
        opened = [t._replace(indices=tuple(i if i >= 0 else rank - 1 - i for i in t.indices)) for t in flavour.tensors]
        return summed_beyond(self._product(opened, rank + flavour.summed), rank, rank + flavour.summed)

    def _product(self, tensors: list[Tensor], indices: int) -> Coefficient:
        powers = (arithmetic.raised(self._base(tensor, indices), tensor.power, indices) for tensor in tensors)
        return reduce(lambda total, power: arithmetic.times(total, power, indices), powers, arithmetic.constant(1))

    def _base(self, tensor: Tensor, indices: int) -> Coefficient:
        symbol = tensor.symbol
        if symbol.conjugated:
            return arithmetic.conjugate(self._base(tensor._replace(symbol=symbol.conjugate()), indices))
        if symbol.sort in (COUPLING, MASS) and symbol.name not in self._unchanged:
            return self._translation.parameter(symbol.name, tensor.indices)
        if symbol.sort == LOGARITHM:
            ratio = [mass_factors(tensor)[0]._replace(power=2), Tensor(MU, (), -2)]
            return arithmetic.logarithm_of(pruned(self._product(ratio, indices)))
        if symbol.sort == LOOP_FUNCTION:
            return vacuum_integral([self._base(m, indices) for m in mass_factors(tensor)], symbol.powers, indices)
        if symbol.sort == OPAQUE and symbol != PI:
            function, argument = arithmetic.opaque_parts(symbol)
            inside = self.coefficient({PLAIN: argument}, 0)
            return (
                arithmetic.logarithm_of(inside)
                if function == "log"
                else arithmetic.root(inside)
                if function
                else inside
            )
        return single(tensor._replace(power=1))
