"""The grammar of the expression language, and the tree that it gives. Nothing here knows a model."""

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedToken, v_args

from covgen.errors import InputError
from covgen.model.text import PLAIN_CHARACTERS, did_you_mean

MAX_CHARACTERS = 50_000
MAX_NESTING = 40
MAX_POWER = 24
MAX_DIGITS = 60

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
NAME_PATTERN = rf"[^\W\d_{_SUPERSCRIPTS}][^\W{_SUPERSCRIPTS}]*"

_GRAMMAR = rf"""
sum: SIGN? product (SIGN (SIGN? product | HC))*
product: power (TIMES SIGN? power)*
?power: atom | atom _POWER exponent | atom SUPERSCRIPT
exponent: SIGN? NUMBER | "(" SIGN? NUMBER ")"
?atom: NUMBER -> number
     | NAME ("[" NAME ("," NAME)* "]")? -> name
     | NAME "(" sum ("," sum)* ")" -> call
     | "(" sum ")"

HC.2: /[hHcC]\. ?[cC]\b\.?/
NAME: /{NAME_PATTERN}/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
SUPERSCRIPT: /[{_SUPERSCRIPTS}]+/
SIGN: "+" | "-"
_POWER.2: "^" | "**"
TIMES: "*" | "/"
%ignore /\s+/
%ignore /#[^\n]*/
"""

FUNCTIONS = ("bar", "cc", "dual", "sqrt", "D")
# Each with its number of indices; eps may have more.
TENSORS = {"tau": 3, "gen": 3, "fabc": 3, "delta": 2, "eps": 2}
DIRAC_MATRICES = {"gamma": 1, "sigma": 2, "gamma5": 0, "PL": 0, "PR": 0}
# D is free, since a bracket tells the derivative from a field.
RESERVED = frozenset([*FUNCTIONS, *TENSORS, *DIRAC_MATRICES, "I"]) - {"D"}


class Place(NamedTuple):
    """A text in the expression language, with the words that tell a user where it stands.

    A text that covgen put together lists the user's `parts` in it, each with its offset.
    """

    where: str
    text: str
    parts: tuple[tuple[int, Any], ...] = ()

    def _part_at(self, position: int) -> tuple["Place", int]:
        for offset, part in self.parts:
            if offset <= position < offset + len(part.text):
                return part, position - offset
        return self.parts[0][1], 0

    def at(self, position: int) -> str:
        """The file, the piece and the column of a character."""
        if self.parts:
            return Place.at(*self._part_at(position))
        before = self.text[:position]
        line = f"line {before.count(chr(10)) + 1}, " if "\n" in self.text.strip() else ""
        return f"{self.where}, {line}column {position - before.rfind(chr(10))}"

    def error(self, position: int, cause: str) -> InputError:
        """The error for a fault at a character, with the text around it."""
        if self.parts:
            return Place.error(*self._part_at(position), cause)
        start = max(self.text.rfind("\n", 0, position) + 1, position - 60)
        line = self.text[start:].split("\n")[0]
        excerpt = "".join(c if c.isprintable() else " " for c in line[:110]) + " ..." * (len(line) > 110)
        return InputError(f"{self.at(position)}: {cause}\n    {excerpt}\n    {' ' * (position - start)}^")


@dataclass(frozen=True)
class Node:
    position: int


@dataclass(frozen=True)
class Number(Node):
    value: Fraction


@dataclass(frozen=True)
class Name(Node):
    """A field, a parameter, a tensor or an index."""

    name: str
    indices: tuple["Name", ...] = ()


@dataclass(frozen=True)
class Call(Node):
    """`bar`, `cc`, `dual` or `sqrt` of an argument."""

    function: str
    argument: Node


@dataclass(frozen=True)
class Derivative(Node):
    index: Name
    argument: Node


@dataclass(frozen=True)
class Power(Node):
    """A whole power. A division is the power −1."""

    base: Node
    exponent: int


@dataclass(frozen=True)
class Product(Node):
    factors: tuple[Node, ...]


@dataclass(frozen=True)
class PlusConjugate(Node):
    """`+ h.c.` or `- h.c.`, as a term of a sum."""

    sign: int


@dataclass(frozen=True)
class Sum(Node):
    terms: tuple[Node, ...]


class _Fault(Exception):
    """A position and a cause, raised while the tree is built."""


def _start(token: Token) -> int:
    return token.start_pos or 0


def _number(token: Token) -> Fraction:
    digits, _, exponent = token.lower().partition("e")
    if len(token) > MAX_DIGITS or abs(int(exponent or 0)) > MAX_DIGITS:
        raise _Fault(_start(token), f"this number is beyond the limit of {MAX_DIGITS} digits")
    return Fraction(digits) * Fraction(10) ** int(exponent or 0)


@v_args(inline=True)
class _TreeBuilder(Transformer):
    def number(self, token: Token) -> Node:
        return Number(_start(token), _number(token))

    def name(self, token: Token, *indices: Token) -> Node:
        return Name(_start(token), str(token), tuple(Name(_start(index), str(index)) for index in indices))

    def call(self, token: Token, *arguments: Node) -> Node:
        if token not in FUNCTIONS:
            hint = did_you_mean(token, FUNCTIONS) or conjugate_hint(token)
            hint = hint or "; indices go in square brackets, and a product needs a '*'"
            raise _Fault(_start(token), f"unknown function '{token}'{hint}")
        if token != "D":
            if len(arguments) != 1:
                raise _Fault(_start(token), f"{token}(...) takes one argument")
            return Call(_start(token), str(token), arguments[0])
        if len(arguments) != 2 or not isinstance(arguments[0], Name) or arguments[0].indices:
            raise _Fault(_start(token), "a derivative is written D(mu, X): an index, then an expression")
        return Derivative(_start(token), arguments[0], arguments[1])

    def exponent(self, *tokens: Token) -> Fraction:
        return _number(tokens[-1]) * (-1 if tokens[0] == "-" else 1)

    def power(self, base: Node, exponent: Fraction | Token) -> Node:
        if isinstance(exponent, Token):
            exponent = Fraction(unicodedata.normalize("NFKC", exponent[:MAX_DIGITS]))
        if exponent.denominator != 1:
            raise _Fault(base.position, "a power must be a whole number; write sqrt(2) for a root")
        if abs(exponent) > MAX_POWER:
            raise _Fault(base.position, f"the power {exponent} is beyond the limit of {MAX_POWER}")
        return Power(base.position, base, int(exponent))

    def product(self, *items: Any) -> Node:
        factors: list[Node] = []
        divide = False
        for item in items:
            if not isinstance(item, Token):
                factors.append(Power(item.position, item, -1) if divide else item)
            elif item.type == "TIMES":
                divide = item == "/"
            elif item == "-":
                factors.append(Number(_start(item), Fraction(-1)))
        return factors[0] if len(factors) == 1 else Product(factors[0].position, tuple(factors))

    def sum(self, *items: Any) -> Node:
        terms: list[Node] = []
        sign = 1
        for item in items:
            if isinstance(item, Token) and item.type == "SIGN":
                sign *= -1 if item == "-" else 1
                continue
            if isinstance(item, Token):
                terms.append(PlusConjugate(_start(item), sign))
            else:
                terms.append(item if sign > 0 else Product(item.position, (Number(item.position, Fraction(-1)), item)))
            sign = 1
        return terms[0] if len(terms) == 1 else Sum(terms[0].position, tuple(terms))


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, start="sum", parser="lalr", lexer="basic", transformer=_TreeBuilder())


def parse(place: Place) -> Node:
    """The tree of an expression. A fault of syntax is an `InputError` with its column."""
    if len(place.text) > MAX_CHARACTERS:
        raise InputError(f"{place.where}: longer than the limit of {MAX_CHARACTERS:,} characters; split it in pieces")
    text = place.text.translate(PLAIN_CHARACTERS)
    _check_brackets(place, text)
    try:
        tree: Any = _parser().parse(text)
    except _Fault as fault:
        raise place.error(*fault.args) from None
    except UnexpectedCharacters as error:
        character = text[error.pos_in_stream or 0]
        hint = "; write bar(X) for a conjugate" if character == "†" else ""
        raise place.error(error.pos_in_stream or 0, f"unexpected character {character!r}{hint}") from None
    except UnexpectedToken as error:
        if error.token.type == "$END":
            cause = "the expression ends too early" if text.strip() else "the expression is empty"
            raise place.error(len(text.rstrip()), cause) from None
        raise place.error(_start(error.token), _unexpected(error.token, text[: _start(error.token)])) from None
    return tree


def conjugate_hint(name: str) -> str:
    """How to write what a name such as `Htilde`, `Qbar` or `conj` means in other programs, or nothing."""
    if name.lower() == "hc":
        return "; write '+ h.c.'"
    if name.lower().endswith("tilde"):
        return "; write the conjugate doublet out, as in eps[i,j] * bar(H[j])"
    return "; write bar(X) for a conjugate" if re.search(r"(bar|dag|dagger|conj|conjugate)$", name.lower()) else ""


def _unexpected(token: Token, before: str) -> str:
    hint = ""
    if before.count("[") > before.count("]"):
        hint = "; indices are names with commas between them"
        if token.type == "NUMBER":
            hint += ". For a single flavour, set the coupling's other entries to zero in the parameter point"
    elif token == "[" and before.rstrip().endswith(")"):
        hint = "; indices follow the name of the field, as in bar(H[i])"
    elif token.type == "HC":
        hint = "; write '+ h.c.' after the terms that it conjugates"
    elif re.search(r"(\^|\*\*)[\s(]*(\d+\s*)?$", before) and (token == "/" or not before.rstrip()[-1].isdigit()):
        hint = "; a power must be a whole number"
    elif token.type in ("NAME", "NUMBER", "LPAR"):
        hint = "; is a '*' missing before it?"
    elif token == "," and before[-1:].isdigit():
        hint = "; write decimals with a point"
    return f"unexpected '{token[:40]}'{hint}"


def _check_brackets(place: Place, text: str) -> None:
    opened: list[re.Match[str]] = []
    for bracket in re.finditer(r"#[^\n]*|[][()]", text):
        if bracket[0] in "([":
            opened.append(bracket)
            if len(opened) > MAX_NESTING:
                raise place.error(bracket.start(), f"brackets are nested beyond the limit of {MAX_NESTING}")
        elif bracket[0] in ")]" and (not opened or opened.pop()[0] + bracket[0] not in ("()", "[]")):
            raise place.error(bracket.start(), f"this '{bracket[0]}' closes no bracket of its kind")
    if opened:
        raise place.error(opened[-1].start(), f"this '{opened[-1][0]}' is never closed")
