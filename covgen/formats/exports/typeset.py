"""What LaTeX and MathML share: names in mathematical type, and the layout of operators."""

from __future__ import annotations

import re
import unicodedata
from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any

from covgen.errors import InputError
from covgen.formats.notation import Notation
from covgen.formats.operators import is_fermion, operator_tree
from covgen.model import syntax

_LETTERS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi"
)
_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
#: The Greek letters by the names of their LaTeX commands.
GREEK = dict(zip(f"{_LETTERS} omega {_CAPITALS}".split(), "αβγδϵζηθικλμνξπρστυϕχψωΓΔΘΛΞΠΣΥΦΨΩ"))
GREEK |= {"varepsilon": "ε", "vartheta": "ϑ", "varpi": "ϖ", "varrho": "ϱ", "varsigma": "ς", "varphi": "φ"}

# The words of the expression language, as a letter and its subscript.
_WORDS = {"gen": ("T", ""), "fabc": ("f", ""), "eps": ("ϵ", ""), "PL": ("P", "L"), "PR": ("P", "R")}


def printable(text: str) -> str:
    """Text on one line, without control characters."""
    return "".join(c if c.isprintable() else "?" for c in unicodedata.normalize("NFC", " ".join(text.split())))


class Typeset(Notation, ABC):
    """Typesets the coefficients and the operators of one model."""

    dagger: str
    star: str
    transpose: str
    plus_conjugate: str

    def __init__(self, model: dict[str, Any], summed_prefix: str = "k") -> None:
        super().__init__(summed_prefix)
        self._fields = model.get("fields", {})

    @abstractmethod
    def letters(self, text: str) -> str:
        """One letter or a word, in italics."""

    @abstractmethod
    def accented(self, base: str, accent: str) -> str:
        """`base` with a "bar" or a "tilde"."""

    @abstractmethod
    def superscript(self, base: str, script: str) -> str: ...

    @abstractmethod
    def over(self, top: str, bottom: str) -> str: ...

    @abstractmethod
    def is_function(self, factor: str) -> bool:
        """Whether a typeset factor is a logarithm or a loop function, which stands after a fraction."""

    def fraction(self, numerator: int, denominator: int, above: list[str], below: list[str]) -> str:
        functions = [factor for factor in above if self.is_function(factor)]
        above = [factor for factor in above if factor not in functions]
        below = [self.number(denominator)] * (denominator != 1) + below
        if numerator != 1 or not (above or (functions and not below)):
            above = [self.number(numerator), *above]
        return self.product(([self.over(self.product(above), self.product(below))] if below else above) + functions)

    def decorated(self, base: str, conjugated: bool, transposed: bool) -> str:
        mark = (self.dagger if conjugated else self.transpose) if transposed else self.star * conjugated
        return self.superscript(base, mark) if mark else base

    def shielded(self, base: str) -> str:
        return self.bracketed(base)

    def power(self, base: str, exponent: int) -> str:
        return self.superscript(base, self.number(exponent))

    def bracketed(self, inside: str) -> str:
        return self.opening + inside + self.closing

    def name(self, name: str) -> str:
        """The name of a Greek letter becomes that letter, and digits after one letter a subscript."""
        parts = re.fullmatch(r"(\D+)([1-9][0-9]*|0)?", name)
        letter = GREEK.get(parts[1], parts[1]) if parts else ""
        if not parts or len(letter) > 1:
            return self.letters(name)
        return self.indexed(self.letters(letter), [self.number(int(parts[2]))]) if parts[2] else self.letters(letter)

    def expression(self, text: str) -> list[str]:
        """The pieces of an operator or a Lagrangian. What cannot be parsed stays text."""
        try:
            return self._pieces(operator_tree(text))
        except InputError:
            return [self.text(word) for word in text.split()]

    def _pieces(self, node: syntax.Node) -> list[str]:
        terms = node.terms if isinstance(node, syntax.Sum) else (node,)
        pieces = []
        for place, term in enumerate(terms):
            if isinstance(term, syntax.PlusConjugate):
                negative, factors = term.sign < 0, [self.plus_conjugate]
            else:
                negative, factors = self._product(term)
            pieces += [self._sign(negative, not place) + factors[0], *factors[1:]]
        return pieces

    def _product(self, node: syntax.Node) -> tuple[bool, list[str]]:
        number, pieces, factors = Fraction(1), [], _factors(node)
        below: list[str] = []
        for factor in factors:
            base, power = (factor.base, factor.exponent) if isinstance(factor, syntax.Power) else (factor, 1)
            if isinstance(base, syntax.Number) and base.value:
                number *= base.value**power
            elif power < 0:
                below.append(self.product(self._raised_pieces(base, -power, False)))
            else:
                pieces += self._raised_pieces(base, power, len(factors) == 1)
        if below or abs(number) != 1 or not pieces:
            pieces.insert(0, self.fraction(abs(number.numerator), number.denominator, [], below))
        return number < 0, pieces

    def _raised_pieces(self, node: syntax.Node, power: int, alone: bool) -> list[str]:
        if isinstance(node, syntax.Sum | syntax.Product | syntax.Power):
            pieces = self._pieces(node)
        else:
            pieces = self._atom(node)
            if len(pieces) == 1 and not isinstance(node, syntax.Derivative):
                return [self._raised(pieces[0], power)]
            if power == 1 and (alone or not isinstance(node, syntax.Derivative)):
                return pieces
        return self._enclosed(pieces, self._raised(self.closing, power))

    def _enclosed(self, pieces: list[str], closing: str) -> list[str]:
        pieces = [self.opening + pieces[0], *pieces[1:]]
        return [*pieces[:-1], pieces[-1] + closing]

    def _atom(self, node: syntax.Node) -> list[str]:
        if isinstance(node, syntax.Number):
            return [self.number(0)]
        if isinstance(node, syntax.Derivative):
            first, *rest = self._raised_pieces(node.argument, 1, True)
            return [self.product([self.indexed(self.letters("D"), [self.name(node.index.name)]), first]), *rest]
        functions = []
        inner = node
        while isinstance(inner, syntax.Call) and inner.function != "sqrt":
            functions.append(inner.function)
            inner = inner.argument
        if isinstance(inner, syntax.Name):
            return [self._name_with(inner, functions[::-1])]
        assert isinstance(node, syntax.Call)
        pieces = self._pieces(node.argument)
        if node.function == "sqrt":
            return [self.root(self.product(pieces))]
        if node.function == "cc":
            return self._enclosed(pieces, self.superscript(self.closing, self.letters("c")))
        return [self.accented(self.product(pieces), "bar" if node.function == "bar" else "tilde")]

    def _name_with(self, node: syntax.Name, functions: list[str]) -> str:
        """A name under `bar`, `cc` and `dual`, the innermost first."""
        text = self.imaginary_unit if node.name == "I" else self.name(node.name)
        if node.name in _WORDS:
            letter, script = _WORDS[node.name]
            text = self.indexed(self.letters(letter), [self.letters(script)]) if script else self.letters(letter)
        for function in functions:
            if function == "cc":
                text = self.superscript(text, self.letters("c"))
            elif function == "dual" or is_fermion(self._fields.get(node.name, {})):
                text = self.accented(text, "tilde" if function == "dual" else "bar")
            elif node.name in self._fields:
                text = self.superscript(text, self.dagger)
            else:
                text = self.decorated(text, True, False)
        return self.indexed(text, [self.name(index.name) for index in node.indices]) if node.indices else text


def _factors(node: syntax.Node) -> list[syntax.Node]:
    if isinstance(node, syntax.Product):
        return [inner for factor in node.factors for inner in _factors(factor)]
    return [node]
