"""Covariant diagrams as SVG, each with its value beside it."""

import html
import re
import textwrap
from collections.abc import Sequence

from covgen.diagrams.diagram import Diagram
from covgen.diagrams.notation import trace_text
from covgen.formats.drawing_shapes import EXTENT, Curve, Disc, Polygon, Shape, shapes

_SCALE = 42  # pixels in the radius of a loop
_SIDE = round(2 * EXTENT * _SCALE)
_WIDTH = 620
_LINE_HEIGHT = 19
_CHARACTERS = 58  # in a line of a caption, in a font of fixed width
_DASHES = {"solid": "", "dashed": ' stroke-dasharray="5 3"', "dotted": ' stroke-dasharray="0.1 3.5"'}
_SCRIPT = re.compile(r"([_^])([0-9]+(?:,[0-9]+)*(?![^\W_])|[^\W_]+)")


def _xy(point: complex) -> tuple[str, str]:
    return f"{_SIDE / 2 + _SCALE * point.real:.1f}", f"{_SIDE / 2 - _SCALE * point.imag:.1f}"


def _points(points: Sequence[complex]) -> str:
    return " ".join(",".join(_xy(point)) for point in points)


def _fill(grey: float) -> str:
    return "#" + f"{round(255 * grey):02x}" * 3


def _element(shape: Shape) -> str:
    if isinstance(shape, Curve):
        return f'<path d="M{_points(shape.points[:1])} C{_points(shape.points[1:])}"{_DASHES[shape.style]}/>'
    if isinstance(shape, Polygon):
        return f'<polygon points="{_points(shape.points)}" fill="{_fill(shape.grey)}"/>'
    x, y = _xy(shape.centre)
    if isinstance(shape, Disc):
        return f'<circle cx="{x}" cy="{y}" r="{_SCALE * shape.radius:.1f}" fill="{_fill(shape.grey)}"/>'
    style = 'font-family="serif" font-style="italic" font-size="14" text-anchor="middle" fill="#000" stroke="none"'
    return f'<text x="{x}" y="{y}" dy="4" {style}>{shape.text}</text>'


def _escaped(text: str) -> str:
    return html.escape("".join(character if character.isprintable() else "\ufffd" for character in text))


def _with_scripts(formula: str) -> str:
    """Lower what follows `_` and raise what follows `^`. Not every browser knows baseline-shift, so this uses dy."""
    parts, level = _SCRIPT.split(formula), 0
    spans = [_escaped(parts[0])]
    for mark, script, rest in zip(parts[1::3], parts[2::3], parts[3::3]):
        shift = 3 if mark == "_" else -5
        spans.append(f'<tspan dy="{shift - level}" font-size="10">{_escaped(script)}</tspan>')
        spans.append(f'<tspan dy="{-shift}">{_escaped(rest)}</tspan>' if rest else "")
        level = 0 if rest else shift
    return "".join(spans)


def _card(diagram: Diagram) -> tuple[str, int]:
    """The elements of one diagram with its caption, and their height."""
    formulas = [f"symmetry factor {diagram.symmetry_factor}", str(diagram.integral), trace_text(diagram.operator)]
    rows = [("#000", _with_scripts(row)) for text in formulas for row in textwrap.wrap(text, _CHARACTERS)]
    rows += [("#555", _escaped(row)) for row in textwrap.wrap("; ".join(diagram.legend), _CHARACTERS)]
    height = max(_SIDE, _LINE_HEIGHT * (len(rows) + 1))
    top = (height - _LINE_HEIGHT * len(rows)) // 2 + 14
    caption = (
        f'<text x="{_SIDE + 12}" y="{top + _LINE_HEIGHT * number}" fill="{colour}">{row}</text>'
        for number, (colour, row) in enumerate(rows)
    )
    pen = 'fill="none" stroke="#000" stroke-width="1.4" stroke-linecap="round"'
    picture = "".join(map(_element, shapes(diagram)))
    return f'<g transform="translate(0 {(height - _SIDE) // 2})" {pen}>{picture}</g>{"".join(caption)}', height


def _root(content: str, width: int, height: int) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" '
        f'font-family="monospace" font-size="13" xml:space="preserve"><rect width="100%" height="100%" fill="#fff"/>'
        f"{content}</svg>"
    )


def diagram_svg(diagram: Diagram) -> str:
    """One `svg` element, for a web page."""
    card, height = _card(diagram)
    return _root(card, _WIDTH, height)


def sheet_svg(diagrams: Sequence[Diagram], heading: Sequence[str]) -> str:
    """One picture of all diagrams, in two columns, under some lines of text."""
    rows = [row for line in heading for row in textwrap.wrap(line, 2 * _CHARACTERS + 30)]
    parts = [f'<text x="12" y="{_LINE_HEIGHT * (n + 1)}">{_escaped(row)}</text>' for n, row in enumerate(rows)]
    top = _LINE_HEIGHT * (len(rows) + 1)
    for start in range(0, len(diagrams), 2):
        cards = [_card(diagram) for diagram in diagrams[start : start + 2]]
        parts += [f'<g transform="translate({n * _WIDTH} {top})">{card}</g>' for n, (card, _) in enumerate(cards)]
        top += max(height for _, height in cards)
    return _root("\n".join(parts), 2 * _WIDTH, top) + "\n"
