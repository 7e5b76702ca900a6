"""A result as a table for the terminal."""

from __future__ import annotations

from collections.abc import Iterator

from covgen.algebra.flavour import Coefficient
from covgen.algebra.symbols import DELTA, IMAGINARY
from covgen.basis.eft import Entry
from covgen.formats.contents import Contents, symbols_in
from covgen.formats.notation import Notation
from covgen.formats.operators import is_kinetic

WIDTH = 110
_MARGIN = 10


def summary(contents: Contents) -> str:
    """What was computed, in a few words."""
    options = contents.options
    words = [
        "beta functions" if contents.kind == "rge" else "matching",
        "on shell" if contents.on_shell else "off shell",
    ]
    if dimension := options.get("dim"):
        words.append(f"up to dimension {dimension}")
    if "loops" in options:
        words.append("tree level" if options["loops"] == "none" else f"{options['loops']} loops")
    return ", ".join(
        [*words, f"basis {contents.eft.basis}", *[f"only {contents.selection}"] * bool(contents.selection)]
    )


def shown_terms(contents: Contents) -> list[tuple[Entry, bool]]:
    """What a reader is shown: no conjugates and, on shell, no canonical kinetic terms."""

    def canonical(entry: Entry) -> bool:
        if entry.loop or any(symbol.sort not in (IMAGINARY, DELTA) for symbol in symbols_in([entry.tree])):
            return False
        return contents.on_shell and is_kinetic(entry.operator, contents.model)

    return [(entry, paired) for entry, paired in contents.paired_terms() if not canonical(entry)]


def rows(entry: Entry, contents: Contents) -> list[tuple[str, Coefficient]]:
    """The parts of an entry that do not vanish, with their headings."""
    parts = [("value", entry.tree), ("beta", entry.loop)] if contents.kind == "rge" else []
    parts = parts or [("tree", entry.tree), ("loop", entry.loop)]
    parts += [(f"from {fields}", entry.breakdown[fields]) for fields in sorted(entry.breakdown)]
    return [(heading, part) for heading, part in parts if part] or parts[:1]


def table(contents: Contents) -> str:
    return "\n".join(_lines(contents))


def entry_table(entry: Entry, contents: Contents) -> str:
    return "\n".join(_entry_lines(entry, contents, Notation(contents.summed_prefix), False))


def _lines(contents: Contents) -> Iterator[str]:
    notation = Notation(contents.summed_prefix)
    yield f"{contents.title}: {summary(contents)}"
    if contents.kind == "rge":
        yield "L = sum of value * operator, and beta = 16 pi^2 d(value)/d log(mu), in MS-bar"
    else:
        yield "L = sum of (tree + loop/(16 pi^2)) * operator, in the model's MS-bar parameters at the scale mu"
    if contents.on_shell and contents.model:
        yield "The kinetic terms are canonical, and are not listed."
    terms = shown_terms(contents)
    if not terms:
        yield "\nEvery coefficient vanishes."
    for entry, plus_conjugate in terms + [(entry, False) for entry in contents.eft.couplings]:
        yield ""
        yield from _entry_lines(entry, contents, notation, plus_conjugate)
    if contents.loop_functions:
        yield "\nLF[a1,...,an,b](M1, ..., Mn) is the MS-bar finite part of the integral over d^dq/(2 pi)^d of"
        yield "(q^2 - M1^2)^-a1 ... (q^2 - Mn^2)^-an (q^2)^-b, divided by I/(16 pi^2)."
    for warning in contents.warnings:
        yield f"\nWarning: {warning}"


def _entry_lines(entry: Entry, contents: Contents, notation: Notation, plus_conjugate: bool) -> Iterator[str]:
    """The name and the operator, then one product of couplings to a line."""
    names = tuple(name for name, _ in entry.indices)
    label = notation.indexed(entry.name, list(names)) if names else entry.name
    operator = (
        ("parameter" if contents.kind == "rge" else "gauge coupling")
        if contents.is_coupling(entry)
        else " ".join(entry.operator.split())
    )
    yield f"{label:{_MARGIN - 2}}  {operator}{'  + h.c.' * plus_conjugate}"
    for heading, coefficient in rows(entry, contents):
        start = f"  {heading}"
        if len(start) >= _MARGIN:
            yield start
            start = ""
        for pieces in notation.terms(coefficient, names):
            line = f"{start:{_MARGIN}}{pieces[0]}"
            for piece in pieces[1:]:
                if len(line) + len(piece) >= WIDTH:
                    yield line
                    line = " " * (_MARGIN + 3)
                line += f" {piece}"
            yield line
            start = ""
