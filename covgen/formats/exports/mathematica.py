"""A result as a list of rules for Mathematica."""

from __future__ import annotations

import re
import textwrap
import unicodedata
from collections.abc import Iterable
from itertools import combinations

from covgen.algebra.flavour import PLAIN, Coefficient
from covgen.algebra.symbols import FlavourSet, Symbol
from covgen.form.program import render
from covgen.formats.arithmetic import opaque_parts
from covgen.formats.closed_forms import closed_form
from covgen.formats.contents import MU, Contents
from covgen.formats.exports.typeset import GREEK, printable
from covgen.formats.table import summary
from covgen.formats.writing import Writer, signed_sum

_FUNCTIONS = {"conjugate": "Conjugate", "sqrt": "Sqrt", "log": "Log"}
_OWN_NAMES = ("WC", "EFTCoupling", "LF", "hbar", MU.name)
# Mathematica's own symbols start with a capital. These are those that the pattern of safe names would let through.
_BUILT_IN = {
    *"CDEIKNO",
    "Do",
    "Dt",
    "If",
    "Im",
    "In",
    "On",
    "Or",
    "Pi",
    "Re",
    "Tr",
    "Up",
    "CDF",
    "GCD",
    "LCM",
    "PDF",
    "URL",
}
_SAFE = re.compile(r"[a-z][A-Za-z0-9]*|[A-Z][A-Za-z]?([0-9][A-Za-z0-9]*)?|[A-Z]{3}[0-9]*")
_GREEK_NAMES = {letter: name for name, letter in GREEK.items()}


def symbol_names(names: Iterable[str], indices: str) -> dict[str, str]:
    """A symbol for each name: itself, unless Mathematica would read it as a pattern or as a symbol of its own."""
    taken = {*_OWN_NAMES, *_BUILT_IN}
    symbols = {name: name for name in names if _SAFE.fullmatch(name) and name not in taken}
    taken.update(symbols)
    for name in (name for name in names if name not in symbols):
        spelled = unicodedata.normalize("NFKD", "".join(_GREEK_NAMES.get(letter, letter) for letter in name))
        symbol = re.sub(r"[^A-Za-z0-9]", "", spelled)
        while not _SAFE.fullmatch(symbol) or symbol in taken or re.fullmatch(indices, symbol):
            symbol = f"c{symbol}"
        symbols[name] = symbol
        taken.add(symbol)
    return symbols


class MathematicaWriter(Writer):
    raised_to = "^"

    def __init__(self, summed_prefix: str, symbols: dict[str, str]) -> None:
        super().__init__(summed_prefix)
        self._symbols = symbols | {MU.name: MU.name}

    def name(self, symbol: Symbol) -> str:
        return self._symbols[symbol.name]

    def call(self, function: str, *arguments: str) -> str:
        return f"{_FUNCTIONS.get(function, function)}[{', '.join(arguments)}]"

    def sum(self, body: str, indices: list[tuple[str, FlavourSet]]) -> str:
        return self.call("Sum", body, *(f"{{{name}, 1, {flavours.size}}}" for name, flavours in indices))

    def opaque(self, symbol: Symbol) -> str:
        function, argument = opaque_parts(symbol)
        inside = self.coefficient({PLAIN: argument})
        return "Pi" if function == "pi" else self.call(function, inside) if function else f"({inside})"

    def lines(self, coefficient: Coefficient, names: tuple[str, ...]) -> str:
        """A product of couplings to a line."""
        terms = self.terms(coefficient, names) or ["0"]
        return terms[0] + "".join(f"\n    {signed_sum(['0', term])[2:]}" for term in terms[1:])


def _ascii(text: str) -> str:
    return "".join(c if c.isascii() else rf"\:{ord(c):04x}" if ord(c) < 0x10000 else rf"\|{ord(c):06x}" for c in text)


def _string(text: str) -> str:
    return '"' + _ascii(printable(text).replace("\\", "\\\\").replace('"', '\\"')) + '"'


def _comment(text: object) -> str:
    """Text that can neither open nor close a comment."""
    return _ascii(printable(str(text)).replace("\\", "/").replace("(*", "( *").replace("*)", "* )").replace('"', "'"))


def loop_function_rules(patterns: Iterable[tuple[int, ...]]) -> list[str]:
    """For each set of powers, rules that merge two equal masses, then the closed form for distinct ones."""
    pending = set(patterns)
    rules: dict[tuple[int, ...], list[str]] = {}

    def call(powers: Iterable[int], masses: Iterable[str], blank: str = "") -> str:
        return f"LF[{', '.join([*map(str, powers), *(name + blank for name in (*masses, MU.name))])}]"

    while pending:
        powers = pending.pop()
        masses = [f"m{line + 1}" for line in range(len(powers) - 1)]
        rules[powers] = []
        for first, second in combinations(range(len(masses)), 2):
            merged = tuple(p + powers[second] * (k == first) for k, p in enumerate(powers) if k != second)
            equal = [masses[first if k == second else k] for k in range(len(masses))]
            rules[powers].append(
                f"{call(powers, equal, '_')} :> {call(merged, masses[:second] + masses[second + 1 :])}"
            )
            pending |= {merged} - rules.keys()
        text = re.sub(r"log\(([^()]*)\)", r"Log[\1]", closed_form(powers, masses)).replace("**", "^")
        rules[powers].append(f"{call(powers, masses, '_')} :> {text}")
    return [rule for powers in sorted(rules) for rule in rules[powers]]


def mathematica_rules(contents: Contents) -> str:
    symbols = symbol_names(list(contents.parameters), r"[a-z]\d*|" + rf"{contents.summed_prefix}\d+")
    writer = MathematicaWriter(contents.summed_prefix, symbols)
    rules = []
    for entry in contents.entries:
        names = tuple(name for name, _ in entry.indices)
        head = "EFTCoupling" if contents.is_coupling(entry) else "WC"
        left = writer.call(head, _string(entry.name), *(f"{name}_" for name in names))
        right = f"({writer.lines(entry.tree, names)}) + hbar*(\n    {writer.lines(entry.loop, names)})"
        operator = f"(* {_comment(entry.operator)} *)\n" if entry.operator else ""
        rules.append(f"{operator}{left} :> {right}")
    renamed = ", ".join(f"{symbol} for {name}" for name, symbol in symbols.items() if name != symbol)
    return render(
        "result.m.j2",
        title=_comment(f"{contents.title}: {summary(contents)}"),
        beta=contents.kind == "rge",
        renamed=textwrap.wrap(_comment(renamed), 100),
        warnings=map(_comment, contents.warnings),
        rules=rules + loop_function_rules(symbol.powers for symbol in contents.loop_functions),
    )
