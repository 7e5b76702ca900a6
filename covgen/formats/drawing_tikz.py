"""Covariant diagrams as TikZ pictures, and a LaTeX document of them."""

import re
from collections.abc import Iterator, Sequence

from covgen.diagrams.diagram import Diagram
from covgen.formats.drawing_shapes import EXTENT, Curve, Disc, Polygon, Shape, shapes

_STYLES = {"solid": "", "dashed": "[dashed]", "dotted": "[densely dotted]"}

_SIGNS = {"†": r"$^\dagger$", "×": r"$\times$", "²": "$^2$", "~": r"$\sim$"}


def _text(text: str) -> str:
    """A caption as text, with its mathematical signs typeset."""
    # The report's exporters draw diagrams, so importing theirs at the top would close a circle.
    from covgen.formats.exports.latex import escaped

    return "".join(_SIGNS.get(part) or escaped(part) for part in re.split(f"([{''.join(_SIGNS)}])", text))


def _at(point: complex) -> str:
    return f"({point.real:.3f},{point.imag:.3f})"


def _command(shape: Shape) -> str:
    if isinstance(shape, Curve):
        start, *rest = map(_at, shape.points)
        segments = (f" .. controls {a} and {b} .. {end}" for a, b, end in zip(rest[::3], rest[1::3], rest[2::3]))
        return rf"\draw{_STYLES[shape.style]} {start}{''.join(segments)};"
    if not isinstance(shape, Polygon | Disc):
        return rf"\node at {_at(shape.centre)} {{${shape.text}$}};"
    filled = rf"\draw[fill=black!{round(100 * (1 - shape.grey))}]"
    if isinstance(shape, Polygon):
        return f"{filled} {' -- '.join(map(_at, shape.points))} -- cycle;"
    return f"{filled} {_at(shape.centre)} circle ({shape.radius:.3f});"


def diagram_tikz(diagram: Diagram) -> str:
    """One `tikzpicture`, which needs no TikZ library."""
    box = rf"\useasboundingbox {_at(-EXTENT * (1 + 1j))} rectangle {_at(EXTENT * (1 + 1j))};"
    commands = "".join(f"  {command}\n" for command in (box, *map(_command, shapes(diagram))))
    return f"\\begin{{tikzpicture}}[scale=0.9, semithick]\n{commands}\\end{{tikzpicture}}"


def tikz_document(diagrams: Sequence[Diagram], heading: Sequence[str]) -> Iterator[str]:
    """The parts of a document that shows each diagram beside its value."""
    yield "\\documentclass{article}\n\\usepackage[T1]{fontenc}\n\\usepackage{amsmath,tikz}\n"
    yield "\\usepackage[margin=2cm]{geometry}\n\\setlength{\\parindent}{0pt}\n\\begin{document}\n\\raggedright\n"
    yield from (f"{_text(line)}\n\n" for line in heading)
    for diagram in diagrams:
        yield f"\\begin{{minipage}}{{0.19\\linewidth}}\n{diagram_tikz(diagram)}\n\\end{{minipage}}%\n"
        yield f"\\begin{{minipage}}{{0.8\\linewidth}}\\raggedright\n${diagram._latex()}$\n\n"
        yield f"\\smallskip{{\\small {_text('; '.join(diagram.legend))}\\par}}\n\\end{{minipage}}\n\n"
    yield "\\end{document}\n"
