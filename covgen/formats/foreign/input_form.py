"""A parser for the part of Mathematica's input form in which programs save results. Nothing is evaluated."""

from __future__ import annotations

import re
import unicodedata
from fractions import Fraction
from typing import Any, NamedTuple

from covgen.errors import InputError

# The heads of atoms, and of a call whose head is not a name. No name in a file can equal them.
SYMBOL, NUMBER, STRING, PATTERN, CALL = "#symbol", "#number", "#string", "#pattern", "#call"


class Node(NamedTuple):
    """head[parts], as in Mathematica's full form, or an atom with its `value`. `at` is its offset in the text."""

    head: str
    parts: tuple[Node, ...]
    at: int
    value: Any = None


class Source(NamedTuple):
    """A text, and what messages call it."""

    label: str
    text: str

    def error(self, at: int, cause: str) -> InputError:
        line, column = self.text.count("\n", 0, at) + 1, at - self.text.rfind("\n", 0, at)
        place = f"line {line}, column {column}" if "\n" in self.text else f"column {column}"
        return InputError(f"{self.label}: {place}: {cause}")


def _token_pattern(name: str) -> re.Pattern[str]:
    # A backslash at the end of a line continues a long number or name.
    digits = r"[0-9](?:[0-9]|\\\n\ *)*"
    return re.compile(
        rf"""\s*(?:(?P<comment>\(\*)
        |(?P<number>(?:{digits}(?:\.[0-9]*)?|\.[0-9]+)(?:`+[0-9.]*)?(?:\*\^-?[0-9]{{1,3}})?)
        |(?P<sign>->|:>|:=|<\||\|>|\*\*|\\\[CenterDot\]|[-+*/^=,;()\[\]{{}}])
        |(?P<name>{name})
        |(?P<string>"(?:[^"\\]|\\.)*")
        |(?P<end>\Z)|(?P<other>.))""",
        re.VERBOSE | re.DOTALL,
    )


_MATHEMATICA = _token_pattern(r"(?:[^\W\d_]|\$|\\\[\w+\])(?:[^\W_]|[$`]|\\\[(?!CenterDot)\w+\]|\\\n\ *)*_*|_+")
_FORMULA = _token_pattern(r"(?:[^\W\d]|\\\[\w+\])(?:\w|\$|\\\[\w+\])*")
_COMMENT_MARKS = re.compile(r"\(\*|\*\)")
_CLOSING = {"(": ")", "[": "]", "{": "}", "<|": "|>"}
_ASSIGNMENTS = {"->": "Rule", ":>": "Rule", "=": "Set", ":=": "Set"}


def plain_name(name: str) -> str:
    """A name without its context, with Greek letters for `\\[Lambda]` and its like."""

    def letter(found: re.Match[str]) -> str:
        case = "CAPITAL" if found[1] else "SMALL"
        try:
            return unicodedata.lookup(f"GREEK {case} LETTER {found[2].replace('Lambda', 'Lamda')}")
        except KeyError:
            return found[0]

    return re.sub(r"\\\[(Capital)?(\w+)\]", letter, re.sub(r"\\\n *", "", name).rpartition("`")[2])


def parse_statements(source: Source) -> list[Node]:
    """The expressions of a file."""
    return _Parser(source, formula=False).statements()


def parse_formula(source: Source) -> Node:
    """One expression as people type it: functions may take round brackets, and `**` is a power."""
    statements = _Parser(source, formula=True).statements()
    if len(statements) != 1:
        raise source.error(0, "must be one expression")
    return statements[0]


def number(value: int | Fraction, at: int) -> Node:
    return Node(NUMBER, (), at, value)


class _Parser:
    def __init__(self, source: Source, formula: bool) -> None:
        self._source, self._formula = source, formula
        self._match = (_FORMULA if formula else _MATHEMATICA).match
        self._open: list[tuple[str, int]] = []
        self._names: dict[str, str] = {}
        self._kind, self._text, self._at, self._next = "", "", 0, 0

    def statements(self) -> list[Node]:
        found = []
        try:
            self._advance()
            while self._kind != "end":
                found.append(self._assignment())
                if self._kind == ";":
                    self._advance()
        except RecursionError:
            raise self._source.error(self._at, "the brackets are nested too deeply") from None
        return found

    def _advance(self) -> None:
        while True:
            token = self._match(self._source.text, self._next)
            assert token and token.lastgroup
            kind = token.lastgroup
            self._text, self._at, self._next = token[kind], token.start(kind), token.end()
            if kind != "comment":
                break
            self._skip_comment()
        self._kind = self._text if kind == "sign" else kind
        if self._formula and self._kind == "**":
            self._kind = "^"

    def _skip_comment(self) -> None:
        depth = 1
        for mark in _COMMENT_MARKS.finditer(self._source.text, self._next):
            depth += 1 if mark[0] == "(*" else -1
            if not depth:
                self._next = mark.end()
                return
        raise self._source.error(self._at, "this comment is never closed; the file may be truncated")

    def _unexpected(self, wanted: str) -> InputError:
        text = self._source.text
        # A cut may fall within a string, a Greek letter or a sign of two characters.
        at_end = self._kind == "end" or self._text == '"' or re.fullmatch(r"\\\[?\w*|[|<:]", text[self._at :].strip())
        if not at_end:
            return self._source.error(self._at, f"expected {wanted}, but found {self._text[:40]!r}")
        inside = ""
        if self._open and not self._formula:
            bracket, at = self._open[-1]
            inside = f" inside the {bracket!r} of line {text.count(chr(10), 0, at) + 1}"
        cause = f"the text ends where {wanted} should follow" if self._formula else f"the file is truncated{inside}"
        return self._source.error(min(self._at, len(text.rstrip())), cause)

    def _assignment(self) -> Node:
        left = self._sum()
        if head := _ASSIGNMENTS.get(self._kind):
            self._advance()
            return Node(head, (left, self._assignment()), left.at)
        return left

    def _sum(self) -> Node:
        terms = [self._product()]
        while self._kind in ("+", "-"):
            terms.append(self._product())
        return terms[0] if len(terms) == 1 else Node("Plus", tuple(terms), terms[0].at)

    def _product(self) -> Node:
        factors, head = [self._signed()], "Times"
        while True:
            kind, at = self._kind, self._at
            if kind in ("*", "/", "**", r"\[CenterDot]"):
                self._advance()
                head = head if kind in ("*", "/") else "NonCommutativeMultiply"
            # Outside brackets, what follows a finished expression in a file is the next statement.
            elif kind not in ("name", "number", "(") or not (self._open or self._formula):
                break
            factor = self._signed()
            factors.append(Node("Power", (factor, number(-1, at)), at) if kind == "/" else factor)
        return factors[0] if len(factors) == 1 else Node(head, tuple(factors), factors[0].at)

    def _signed(self) -> Node:
        kind, at = self._kind, self._at
        if kind in ("+", "-"):
            self._advance()
            return self._signed() if kind == "+" else Node("Times", (number(-1, at), self._signed()), at)
        base = self._atom()
        while self._kind == "[" or (self._kind == "(" and self._formula and base.head == SYMBOL):
            parts = self._sequence()
            base = Node(base.value, parts, at) if base.head == SYMBOL else Node(CALL, (base, *parts), at)
        if self._kind != "^":
            return base
        self._advance()
        return Node("Power", (base, self._signed()), at)

    def _atom(self) -> Node:
        kind, text, at = self._kind, self._text, self._at
        if kind == "name":
            if text not in self._names:
                self._names[text] = plain_name(text)
            name = self._names[text]
            is_pattern = name.endswith("_") and not self._formula
            node = Node(PATTERN, (), at, name.rstrip("_")) if is_pattern else Node(SYMBOL, (), at, name)
        elif kind == "number":
            if len(text) > 3000:
                raise self._source.error(at, "a number is beyond the limit of 3,000 digits")
            plain = text.isdigit()
            node = number(int(text) if plain else Fraction(re.sub(r"\\\s+|`+[\d.]*", "", text).replace("*^", "e")), at)
        elif kind == "string":
            node = Node(STRING, (), at, text[1:-1].replace("\\\n", ""))
        elif kind in ("(", "{", "<|"):
            parts = self._sequence()
            if kind != "(":
                return Node("List" if kind == "{" else "Association", parts, at)
            if len(parts) != 1:
                raise self._source.error(at, "round brackets must hold one expression")
            return parts[0]
        else:
            raise self._unexpected("a name, a number or a bracket")
        self._advance()
        return node

    def _sequence(self) -> tuple[Node, ...]:
        closing = _CLOSING[self._kind]
        self._open.append((self._kind, self._at))
        self._advance()
        parts = [] if self._kind == closing else [self._assignment()]
        while self._kind == ",":
            self._advance()
            parts.append(self._assignment())
        if self._kind != closing:
            raise self._unexpected(f"',' or {closing!r}")
        self._open.pop()
        self._advance()
        return tuple(parts)
