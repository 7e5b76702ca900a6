"""A master formula for people: a table for the terminal, a LaTeX document, and Markdown for notebooks."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from covgen.diagrams.notation import join_signed, latex_monomial, trace_text, write_monomial
from covgen.universal.terms import Term

_OPERATOR_WIDTH = 56
_COEFFICIENT_WIDTH = 60
_TERMS_IN_NOTEBOOK = 100
_MASTER_FORMULA = (
    r"\mathcal{L} = -i c_s \sum_{\mathrm{terms}} \sum_{\mathrm{labels}} \mathrm{coefficient} \times \mathrm{tr}(\dots)"
)


def _by_lines(terms: Iterable[Term]) -> Iterator[tuple[str, Iterator[Term]]]:
    """Runs of terms with the same labels, each with a heading such as `i, k: heavy boson; j: light boson`."""

    def heading(term: Term) -> str:
        sorts = dict.fromkeys(term.labels.values())
        return "; ".join(f"{', '.join(a for a in term.labels if term.labels[a] == sort)}: {sort}" for sort in sorts)

    return itertools.groupby(terms, heading)


def _wrapped(summands: Iterable[str]) -> list[str]:
    lines: list[str] = []
    for summand in summands:
        if lines and len(lines[-1]) + len(summand) < _COEFFICIENT_WIDTH:
            lines[-1] = join_signed([lines[-1], summand])
        else:
            lines.append(join_signed(["", summand]).lstrip() if lines else summand)
    return lines or ["0"]


def _value(term: Term, latex: bool) -> str | None:
    """The finite part, if there is only one mass M; L stands for log(M²/mu²)."""

    def monomial(number: Fraction, symbol: str) -> str:
        if latex:
            return latex_monomial(number, symbol)
        return write_monomial(number, [(symbol, 1)] if symbol else []).replace("*", " ")

    if not term.coefficient or (parts := term._single_mass()) is None:
        return None
    texts = []
    for power, numbers in parts.items():
        bracket = join_signed(monomial(number, symbol) for number, symbol in zip(numbers, ("", "L")) if number)
        mass = " M" if power == 1 else f" M^{{{power}}}" if latex else f" M^{power}"
        texts.append((f"({bracket})" if all(numbers) else bracket) + mass if power else bracket)
    return join_signed(texts)


def formula_table(terms: Sequence[Term], dimension: int) -> Iterator[str]:
    """The lines of the table."""
    yield f"Master formula up to dimension {dimension}: {len(terms)} operators\n"
    yield "L = -i c_s Σ_labels coefficient × operator\n"
    yield "I[q^2n]_ij0^abc is the master integral with a, b propagators of the heavy lines i, j and c light ones.\n"
    yield "With a single heavy mass M, → gives the coefficient in MS-bar over i/16π², with L = log(M²/mu²).\n"
    width = min(max((len(trace_text(term.operator)) for term in terms), default=0), _OPERATOR_WIDTH)
    for heading, run in _by_lines(terms):
        yield f"\n{heading}\n"
        for term in run:
            operator, lines = trace_text(term.operator), _wrapped(map(str, term.coefficient))
            if (value := _value(term, latex=False)) is not None:
                fits = len(lines[-1]) + len(value) < _COEFFICIENT_WIDTH
                lines[-1:] = [f"{lines[-1]}  →  {value}"] if fits else [lines[-1], f"→  {value}"]
            for left, right in itertools.zip_longest([operator], [""] * (len(operator) > width) + lines, fillvalue=""):
                yield f"  {left:{width}}  {right}".rstrip() + "\n"


def _typeset(term: Term) -> str:
    value = _value(term, latex=True)
    return f"${term._latex()}$" + ("" if value is None else rf" $\quad \tilde f = {value}$")


def _legend(dimension: int, count: int) -> str:
    return (
        f"Master formula up to dimension {dimension}, with {count} operators: ${_MASTER_FORMULA}$. "
        r"Repeated indices are contracted. With a single heavy mass $M$, the coefficient in "
        r"$\overline{\mathrm{MS}}$ is $i \tilde f / 16\pi^2$, with $L = \log(M^2/\mu^2)$."
    )


def formula_document(terms: Sequence[Term], dimension: int) -> Iterator[str]:
    """The lines of a LaTeX document. Each term is a paragraph of its own, so that TeX breaks the long ones."""
    yield "\\documentclass{article}\n\\usepackage{amsmath}\n\\usepackage[margin=2cm]{geometry}\n"
    yield "\\begin{document}\n\\raggedright\n\\setlength{\\parskip}{4pt}\n\\linespread{1.2}\\selectfont\n"
    yield _legend(dimension, len(terms)) + "\n"
    for heading, run in _by_lines(terms):
        yield f"\n\\medskip\\textbf{{{heading}}}\\nopagebreak\n"
        yield from (f"\n\\hangindent=2em {_typeset(term)}\n" for term in run)
    yield "\\end{document}\n"


def formula_markdown(terms: Sequence[Term], dimension: int) -> str:
    """The first terms, typeset."""
    blocks = [_legend(dimension, len(terms))]
    for heading, run in _by_lines(terms[:_TERMS_IN_NOTEBOOK]):
        blocks += [f"**{heading}**", "\n".join(f"- {_typeset(term)}" for term in run)]
    if len(terms) > _TERMS_IN_NOTEBOOK:
        blocks.append(f"… and {len(terms) - _TERMS_IN_NOTEBOOK} more terms.")
    return "\n\n".join(blocks).replace(r"\allowbreak", "")
