"""The picture of a covariant diagram as plain shapes, in the paper's notation. The loop has radius 1; y points up."""

import cmath
import itertools
from typing import NamedTuple

from covgen.diagrams.diagram import Diagram

EXTENT = 1.55  # every shape lies within this distance of the centre, along either axis
_GREYS = {"U": 1.0, "P": 0.0, "P2": 0.0, "Z": 0.8, "Zdag": 0.4}


class Curve(NamedTuple):
    """Cubic Bézier segments: a start, then two controls and an end for each. `style` is solid, dashed or dotted."""

    points: list[complex]
    style: str


class Polygon(NamedTuple):
    """Outlined, and filled with a grey from 0, black, to 1, white."""

    points: list[complex]
    grey: float


class Disc(NamedTuple):
    """Outlined and filled, as a polygon is."""

    centre: complex
    radius: float
    grey: float


class Label(NamedTuple):
    """The label of a line."""

    centre: complex
    text: str


Shape = Curve | Polygon | Disc | Label


def shapes(diagram: Diagram) -> list[Shape]:
    """In the order of painting. The diagram is read clockwise from the left, where its first propagator starts."""
    count = len(diagram.vertices)
    size = min(0.11, 1.1 / count)

    def point(place: float) -> complex:
        return cmath.rect(1, cmath.pi * (1 - (place + 1) / count))

    drawn: list[Shape] = []
    for (left, left_slot), (right, right_slot) in diagram.contractions:
        drawn.append(_contraction(point(left), point(right), left_slot - right_slot))
    for step, line in enumerate(diagram.propagators):
        drawn.append(Curve(_arc([point(2 * step - 1 + k / 2) for k in range(5)]), "solid" if line.heavy else "dashed"))
    for step, (line, vertex) in enumerate(zip(diagram.propagators, diagram.vertices)):
        if line.fermion:
            middle = point(2 * step)
            drawn.append(Polygon([middle * (1 + size * corner) for corner in (-0.8j, 0.5 + 0.5j, -0.5 + 0.5j)], 0.0))
        drawn += _vertex(vertex.kind, point(2 * step + 1), size)
    for label in dict.fromkeys(diagram.labels):
        drawn.append(Label(1.33 * point(2 * diagram.labels.index(label)), label))
    return drawn


def _arc(points: list[complex]) -> list[complex]:
    """Along the unit circle, through points that are at most a quarter turn apart."""
    curve = points[:1]
    for start, end in itertools.pairwise(points):
        handle = 4 / 3 * cmath.tan(cmath.phase(end / start) / 4) * 1j
        curve += [start * (1 + handle), end * (1 - handle), end]
    return curve


def _contraction(start: complex, end: complex, slots_apart: int) -> Curve:
    """Bent inwards, to keep clear of the loop. Lines between the same two vertices are set apart."""
    if start == end:
        return Curve([start, start * (0.3 + 0.45j), start * (0.3 - 0.45j), end], "dotted")
    depth, aside = 1 - 0.3 * abs(end - start) ** 0.6, 0.08j * (end - start) * slots_apart
    return Curve([start, start * depth + aside, end * depth + aside, end], "dotted")


def _vertex(kind: str, centre: complex, size: float) -> list[Shape]:
    corners = [centre + size * corner for corner in (1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j)]
    if kind == "m":
        ends = [centre + centre * (corner - centre) for corner in corners]
        return [Curve([ends[k], centre, centre, ends[k + 2]], "solid") for k in range(2)]
    if kind in ("Z", "Zdag"):
        return [Polygon(corners, _GREYS[kind])]
    if kind == "P2":
        return [Disc(centre, 1.3 * size, 1.0), Disc(centre, 0.7 * size, _GREYS[kind])]
    return [Disc(centre, size, _GREYS[kind])]
