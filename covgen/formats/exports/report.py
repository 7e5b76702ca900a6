"""A result as one HTML page, typeset in MathML; and the same for notebooks."""

from __future__ import annotations

from html import escape
from typing import Any

from covgen.basis.eft import Entry
from covgen.diagrams.selection import check_options
from covgen.form.program import render
from covgen.formats.contents import Contents
from covgen.formats.drawing import KEY, READING, model_diagrams
from covgen.formats.exports.document import model_context, result_context, typeset_term
from covgen.formats.exports.typeset import Typeset, printable
from covgen.formats.operators import recorded_model
from covgen.model.model import Model

# A notebook shows this many products of couplings of each coefficient; the report shows all.
NOTEBOOK_TERMS = 12
_THIN_SPACE = '<mspace width=".17em"/>'


def _row(inside: str) -> str:
    return f"<mrow>{inside}</mrow>"


def _fence(character: str) -> str:
    return f'<mo stretchy="false" lspace="0" rspace="0">{character}</mo>'


class MathML(Typeset):
    plus, minus = '<mo form="infix" lspace=".1em">+</mo>', '<mo form="infix" lspace=".1em">−</mo>'
    opening, closing = _fence("("), _fence(")")
    imaginary_unit, dagger, plus_conjugate = '<mi mathvariant="normal">i</mi>', "<mo>†</mo>", "<mtext>h.c.</mtext>"
    star, transpose = "<mo>∗</mo>", "<mtext>T</mtext>"

    def number(self, number: int) -> str:
        return f"<mn>{number}</mn>"

    def letters(self, text: str) -> str:
        return f"<mi>{escaped(text)}</mi>" if len(text) == 1 else f'<mi class="w">{escaped(text)}</mi>'

    def text(self, text: str) -> str:
        return f"<mtext>{escaped(text)}</mtext>"

    def accented(self, base: str, accent: str) -> str:
        if accent == "bar":
            return f'<mrow class="bar">{base}</mrow>'
        return f'<mover accent="true">{_row(base)}<mo>~</mo></mover>'

    def superscript(self, base: str, script: str) -> str:
        if base.startswith("<msub>") and base.endswith("</msub>"):
            return f"<msubsup>{base[6:-7]}{script}</msubsup>"
        return f"<msup>{_row(base)}{script}</msup>"

    def indexed(self, base: str, indices: list[str]) -> str:
        scripts = _row("".join(indices))
        if base.startswith("<msub"):
            base = self.bracketed(base)
        elif base.startswith("<msup>") and base.endswith("</msup>"):
            inner, _, script = base[6:-7].rpartition("</mrow>")
            return f"<msubsup>{inner}</mrow>{scripts}{script}</msubsup>"
        return f"<msub>{_row(base)}{scripts}</msub>"

    def product(self, factors: list[str]) -> str:
        return _THIN_SPACE.join(factors)

    def over(self, top: str, bottom: str) -> str:
        return f"<mfrac>{_row(top)}{_row(bottom)}</mfrac>"

    def is_function(self, factor: str) -> bool:
        return factor.startswith(("<mi>log", "<msub><mi>LF"))

    def modulus(self, inside: str) -> str:
        return _fence("|") + inside + _fence("|")

    def function(self, name: str, arguments: list[str]) -> str:
        return f"<mi>{name}</mi>" + self.bracketed("<mo>,</mo>".join(arguments))

    def root(self, inside: str) -> str:
        return f"<msqrt>{inside}</msqrt>"

    def logarithm(self, inside: str) -> str:
        return self.product(["<mi>log</mi>", inside])

    def loop_function(self, powers: tuple[int, ...], masses: list[str]) -> str:
        script = ",".join(map(str, powers)).replace("-", "−")
        return f"<msub><mi>LF</mi><mn>{script}</mn></msub>" + self.bracketed("<mo>,</mo>".join(masses))

    def sum(self, indices: list[str]) -> str:
        return f"<munder><mo>∑</mo>{_row(''.join(indices))}</munder>"


def escaped(text: object) -> str:
    return escape(printable(str(text)))


def joined(pieces: list[str]) -> str:
    """Browsers break no line inside a `math` element, so each piece is one."""
    return " ".join(f"<math>{piece}</math>" for piece in pieces)


def _render(template: str, **context: Any) -> str:
    return render(template, **context, text=escaped, joined=joined)


def html_report(contents: Contents) -> str:
    context = result_context(contents, MathML(contents.model, contents.summed_prefix))
    note, drawings = _diagrams(contents)
    return _render("report.html.j2", **context, diagrams_note=note, diagrams=drawings)


def _diagrams(contents: Contents) -> tuple[str, list[str]]:
    """The first diagrams of a one-loop matching, with a paragraph on how to read them."""
    dimension, loops = contents.options.get("dim"), contents.options.get("loops")
    if contents.kind != "match" or loops in (None, "none") or not contents.model or not isinstance(dimension, int):
        return "", []
    check_options(dimension, loops, "all")
    diagrams = model_diagrams(recorded_model(contents), dimension, loops)
    rest = "" if diagrams.complete else " The command “covgen diagrams” draws the others."
    return f"{diagrams.summary}{rest} {READING} {KEY}", diagrams.svg()


def result_html(contents: Contents) -> str:
    context = result_context(contents, MathML(contents.model, contents.summed_prefix))
    return _render("notebook.html.j2", **context, term=None, limit=NOTEBOOK_TERMS)


def model_html(model: Model) -> str:
    context = model_context(model.source, model.parameters, MathML(model.source))
    return _render("notebook.html.j2", **context, term=None, terms=None)


def term_html(entry: Entry, contents: Contents) -> str:
    term = typeset_term(entry, False, contents, MathML(contents.model, contents.summed_prefix))
    return _render("notebook.html.j2", term=term)
