"""A result as a LaTeX document."""

from __future__ import annotations

import re
import unicodedata

from covgen.form.program import render
from covgen.formats.contents import Contents
from covgen.formats.exports.document import result_context
from covgen.formats.exports.typeset import GREEK, Typeset, printable

_COMMANDS = {letter: f"\\{name}" for name, letter in GREEK.items()} | {"µ": r"\mu"}
# The Greek letters that have no command, since they look like Latin ones.
_LOOKALIKES = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo")
_ESCAPES = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "`": r"\textasciigrave{}",
    "†": r"\dag{}",
    "−": "-",
    "–": "--",
    "—": "---",
}


def escaped(text: object) -> str:
    """Any text, as text. A character that pdfLaTeX does not know is given by its code point."""

    def character(c: str) -> str:
        if c in _COMMANDS:
            return rf"\ensuremath{{{_COMMANDS[c]}}}"
        accented = c.isalpha() and (c <= "ÿ" or (c <= "ž" and len(unicodedata.normalize("NFD", c)) == 2))
        return _ESCAPES.get(c, c) if c.isascii() or accented else f"{{[}}U+{ord(c):04X}{{]}}"

    return "".join(map(character, printable(str(text)).translate(_LOOKALIKES)))


def _has_script(text: str, mark: str) -> bool:
    """Whether the last atom has a subscript (`_`) or a superscript (`^`) already."""
    while (flat := re.sub(r"\{[^{}]*\}", "@", text.replace(r"\{", "").replace(r"\}", ""))) != text:
        text = flat
    return bool(re.search(rf"{re.escape(mark)}@([_^]@)?$", text))


class Latex(Typeset):
    plus, minus, opening, closing = "{}+ ", "{}- ", r"\bigl(", r"\bigr)"
    imaginary_unit, dagger, plus_conjugate = r"\mathrm{i}", r"\dagger", r"\text{h.c.}"
    star, transpose = "*", r"\mathsf{T}"

    def _sign(self, negative: bool, first: bool) -> str:
        return "-" if negative and first else super()._sign(negative, first)

    def letters(self, text: str) -> str:
        if text in _COMMANDS or (len(text) == 1 and text.isascii() and text.isalpha()):
            return f"{{{_COMMANDS[text]}}}" if text in _COMMANDS else text
        return rf"\mathit{{{text}}}" if text.isascii() and text.isalnum() else rf"\text{{\itshape {escaped(text)}}}"

    def text(self, text: str) -> str:
        return rf"\text{{{escaped(text)}}}"

    def accented(self, base: str, accent: str) -> str:
        narrow = re.fullmatch(r"\w|\{\\\w+\}", base)
        command = accent if narrow else "overline" if accent == "bar" else "widetilde"
        return f"\\{command}{{{base}}}"

    def superscript(self, base: str, script: str) -> str:
        return f"{{{base}}}^{{{script}}}" if _has_script(base, "^") else f"{base}^{{{script}}}"

    def indexed(self, base: str, indices: list[str]) -> str:
        return (f"({base})" if _has_script(base, "_") else base) + f"_{{{' '.join(indices)}}}"

    def product(self, factors: list[str]) -> str:
        return r"\, ".join(factors)

    def over(self, top: str, bottom: str) -> str:
        return rf"\frac{{{top}}}{{{bottom}}}"

    def is_function(self, factor: str) -> bool:
        return factor.startswith((r"\log", r"\mathrm{LF}"))

    def modulus(self, inside: str) -> str:
        return rf"\lvert {inside}\rvert"

    def function(self, name: str, arguments: list[str]) -> str:
        return rf"\mathrm{{{name}}}" + self.bracketed(", ".join(arguments))

    def root(self, inside: str) -> str:
        return rf"\sqrt{{{inside}}}"

    def logarithm(self, inside: str) -> str:
        return rf"\log {inside}"

    def loop_function(self, powers: tuple[int, ...], masses: list[str]) -> str:
        return rf"\mathrm{{LF}}_{{{','.join(map(str, powers))}}}({', '.join(masses)})"

    def sum(self, indices: list[str]) -> str:
        return rf"\sum_{{{' '.join(indices)}}} "


def joined(pieces: list[str]) -> str:
    """A formula that TeX may break between any two of its pieces, if it finds no better place."""
    text = pieces[0] if pieces else ""
    for piece in pieces[1:]:
        text += rf" \penalty200 {piece}" if piece.startswith("{}") else rf"\,\penalty400 {piece}"
    return text


def latex_document(contents: Contents) -> str:
    context = result_context(contents, Latex(contents.model, contents.summed_prefix))
    return render("result.tex.j2", **context, text=escaped, joined=joined)
