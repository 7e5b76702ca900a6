"""Coefficients as text in sympy's syntax, with explicit flavour sums. Nothing here imports sympy."""

from __future__ import annotations

import keyword
import unicodedata
from collections.abc import Mapping, Sequence

from covgen.algebra.flavour import Coefficient, Tensor
from covgen.algebra.symbols import (
    COUPLING,
    DELTA,
    IMAGINARY,
    LOGARITHM,
    LOOP_FUNCTION,
    MASS,
    ROOT,
    FlavourSet,
    Symbol,
)
from covgen.errors import CovgenError
from covgen.formats.contents import MU, OPAQUE
from covgen.formats.grouping import Factors, Group, groups, mass_factors

# The functions that the text uses, and the names that sympify itself inserts.
_RESERVED = {
    *("I", "sqrt", "log", "conjugate", "Sum", "KroneckerDelta", "LF"),
    *("Symbol", "IndexedBase", "Integer", "Rational", "Float", "Function"),
}
# Python's compiler recurses once for each term of a sum, so longer sums are written in brackets of this length.
_LONGEST_SUM = 200


class Writer:
    """Writes the coefficients of one result. A subclass changes the spelling, for another computer algebra system."""

    raised_to = "**"

    def __init__(self, summed_prefix: str = "k", closed_forms: Mapping[Symbol, str] | None = None) -> None:
        self._prefix = summed_prefix
        self._closed_forms = closed_forms or {}
        self._known: dict[tuple[Factors, Sequence[str]], tuple[list[str], list[str], list[str], list[str]]] = {}

    def coefficient(self, coefficient: Coefficient, names: tuple[str, ...] = ()) -> str:
        """The text of a coefficient whose open indices have the given names."""
        terms = self.terms(coefficient, names)
        while len(terms) > _LONGEST_SUM:
            terms = [f"({signed_sum(terms[k : k + _LONGEST_SUM])})" for k in range(0, len(terms), _LONGEST_SUM)]
        return signed_sum(terms)

    def terms(self, coefficient: Coefficient, names: tuple[str, ...]) -> list[str]:
        """The text of each group; a negative one starts with its sign."""
        return [self._group(group, names) for group in groups(coefficient)]

    def _group(self, group: Group, names: tuple[str, ...]) -> str:
        above, below, summed_above, summed_below = self._factors(group.head, names)
        bracket = []
        if group.bracket:
            bracket = [f"({signed_sum([self._term(number, rest, names) for number, rest in group.bracket])})"]
        if summed := group.summed():
            body = quotient(1, 1, summed_above + bracket, summed_below)
            bracket = [self.sum(body, [(self._index(index, names), flavours) for index, flavours in summed])]
        return quotient(int(group.number.p), int(group.number.q), above + bracket, below)

    def _term(self, number: int, product: Factors, names: tuple[str, ...]) -> str:
        above, below, summed_above, summed_below = self._factors(product, names)
        return quotient(number, 1, above + summed_above, below + summed_below)

    def _factors(self, product: Factors, names: tuple[str, ...]) -> tuple[list[str], list[str], list[str], list[str]]:
        """Numerator and denominator of the factors with no summed index, then of the others."""
        found = self._known.get((product, names))
        if found is None:
            found = self._known[product, names] = [], [], [], []
            for tensor in product.tensors:
                text = self.base(tensor, names)
                if abs(tensor.power) != 1:
                    text += f"{self.raised_to}{abs(tensor.power)}"
                found[2 * any(index < 0 for index in tensor.indices) + (tensor.power < 0)].append(text)
        return found

    def _index(self, index: int, names: tuple[str, ...]) -> str:
        return names[index] if index >= 0 else f"{self._prefix}{-index}"

    def base(self, tensor: Tensor, names: tuple[str, ...] = ()) -> str:
        """A factor without its power."""
        symbol = tensor.symbol
        indices = [self._index(index, names) for index in tensor.indices]
        if symbol.sort in (COUPLING, MASS):
            text = self.name(symbol) + (f"[{','.join(indices)}]" if indices else "")
            return self.call("conjugate", text) if symbol.conjugated else text
        if symbol.sort == IMAGINARY:
            return "I"
        if symbol.sort == ROOT:
            return self.call("sqrt", symbol.name)
        if symbol.sort == DELTA:
            return self.call("KroneckerDelta", *indices)
        if symbol.sort == OPAQUE:
            return self.call("conjugate", self.opaque(symbol)) if symbol.conjugated else self.opaque(symbol)
        masses = [self.base(mass, names) for mass in mass_factors(tensor)]
        if symbol.sort == LOGARITHM:
            return self.call("log", f"{masses[0]}{self.raised_to}2/{self.name(MU)}{self.raised_to}2")
        if symbol.sort == LOOP_FUNCTION:
            return self._closed_forms.get(symbol) or self.call("LF", *map(str, symbol.powers), *masses, self.name(MU))
        raise CovgenError(f"a result holds the internal symbol {symbol.name!r}; please report this with your model")

    def name(self, symbol: Symbol) -> str:
        name = symbol.name
        # Python reads identifiers in their NFKC form, which would turn one Greek letter into another.
        readable = name.isidentifier() and unicodedata.is_normalized("NFKC", name)
        if readable and not keyword.iskeyword(name) and name not in _RESERVED:
            return name
        return f"{'IndexedBase' if symbol.sets else 'Symbol'}('{name}')"

    def call(self, function: str, *arguments: str) -> str:
        return f"{function}({', '.join(arguments)})"

    def sum(self, body: str, indices: list[tuple[str, FlavourSet]]) -> str:
        return self.call("Sum", body, *(f"({name}, 0, {flavours.size - 1})" for name, flavours in indices))

    def opaque(self, symbol: Symbol) -> str:
        return symbol.name


def quotient(numerator: int, denominator: int, above: list[str], below: list[str], times: str = "*") -> str:
    """A fraction times a product over a product, as in `-3*a*b/(2*c)`."""
    if abs(numerator) != 1 or not above:
        above = [str(abs(numerator)), *above]
    if denominator != 1:
        below = [str(denominator), *below]
    text = "-" * (numerator < 0) + times.join(above)
    if len(below) > 1:
        return f"{text}/({times.join(below)})"
    return f"{text}/{below[0]}" if below else text


def signed_sum(terms: Sequence[str]) -> str:
    """The sum of terms of which the negative ones start with their sign."""
    if not terms:
        return "0"
    return terms[0] + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in terms[1:])
