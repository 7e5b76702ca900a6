"""The part of a loop that knows nothing of the model: its lines, and the Lorentz structure of its vertices."""

from __future__ import annotations

from itertools import accumulate
from typing import NamedTuple

from flint import fmpq

from covgen.algebra.lorentz import Lorentz, chain_ending_at, flip_sign


class Line:
    """The sorts of line. A fermion's propagator (iD̸ + M)/(-D̸² - M²) is split into SLASH and MASS.

    SQUARED is a spinor with the propagator of a scalar.
    """

    SCALAR, VECTOR, SLASH, MASS, SQUARED = range(5)


class Piece(NamedTuple):
    """Gamma matrices of a chain: those of a vertex, or (with `vertex` None) those of line number `line`."""

    vertex: int | None
    gammas: tuple[int, ...]
    line: int = 0


class Skeleton(NamedTuple):
    """Vertex j has its background fields, then the end of line j - 1, then the start of line j.

    masses     for each line, 0 if it is massless; equal numbers mean equal masses
    orders     the least and the most covariant derivatives to expand in
    charged    whether the last line carries any gauge charge
    cuts       the readings of a trace with gamma5, with their weights: from before vertex j (2j) or after it (2j + 1)
    logarithm  the loop has no insertion; its one vertex is the identity
    """

    vertices: tuple[Lorentz, ...]
    lines: tuple[int, ...]
    masses: tuple[int, ...]
    orders: tuple[int, int]
    charged: bool
    cuts: tuple[tuple[int, fmpq], ...]
    logarithm: bool

    def offsets(self) -> list[int]:
        """The number of background fields before each vertex, and in all."""
        return [0, *accumulate(len(vertex.own) - 2 for vertex in self.vertices)]

    def spinor_paths(self) -> tuple[list[tuple[int, int, list[Piece]]], list[Piece], int]:
        """The open chains between background fields, the closed trace, and the sign from turning chains round."""
        offsets, size = self.offsets(), len(self.vertices)
        sign = 1
        onwards: dict[tuple[int, int], tuple[int, tuple[int, ...]]] = {}
        for number, vertex in enumerate(self.vertices):
            incoming = len(vertex.own) - 2
            for first, second, gammas in vertex.chains:
                if second == incoming:
                    first, second, sign = second, first, sign * flip_sign(len(gammas))
                onwards[number, first] = second, gammas

        def follow(number: int, position: int) -> tuple[int, list[Piece]]:
            pieces = []
            while (number, position) in onwards:
                position, gammas = onwards.pop((number, position))
                pieces.append(Piece(number, gammas))
                if position < len(self.vertices[number].own) - 2:
                    break
                pieces.append(Piece(None, (), number))
                number = (number + 1) % size
                position = len(self.vertices[number].own) - 2
            return offsets[number] + position, pieces

        starts = [(number, k) for number, k in onwards if k < len(self.vertices[number].own) - 2]
        chains = [(offsets[number] + k, *follow(number, k)) for number, k in starts]
        return chains, follow(0, len(self.vertices[0].own) - 2)[1], sign


def passes_spinor_line(vertex: Lorentz) -> bool:
    """Whether one chain joins the two lines of a vertex."""
    end = chain_ending_at(vertex, len(vertex.own) - 1)
    return end is not None and end[0] == len(vertex.own) - 2
