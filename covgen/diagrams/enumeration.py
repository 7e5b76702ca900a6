"""All covariant diagrams of a loop: where the P's stand, and what is contracted with what."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from covgen.algebra.permutations import pairings
from covgen.diagrams.diagram import Diagram, End, Line, Vertex
from covgen.diagrams.loops import Loop, compositions


class Frame(NamedTuple):
    """A loop to fill with P's and light masses. Line s stands before insertion s; with no insertion there is one."""

    lines: tuple[Line, ...]
    insertions: tuple[Vertex, ...]
    derivatives: int
    light_masses: int = 0

    @classmethod
    def of(cls, loop: Loop, light_masses: int = 0) -> "Frame":
        """That of a loop of a universal formula."""
        lines = tuple(Line(sort.isupper(), sort in "Ff") for sort in loop.lines)
        return cls(
            lines,
            tuple(Vertex(kind, int(kind == "Z"), int(kind == "Zdag")) for kind in loop.insertions),
            loop.derivatives,
            light_masses,
        )

    @property
    def order(self) -> int:
        """The number of P's and other insertions."""
        return len(self.insertions) + self.derivatives + self.light_masses


def diagrams_of(frame: Frame, keep_squares: bool = False) -> Iterator[Diagram]:
    """Each diagram once, whatever its starting point.

    Unless `keep_squares`, the paper's prescription applies: no −P² insertion, and no contraction of neighbouring P's.
    """
    seen: set[tuple[object, ...]] = set()
    indices = [(s, slot) for s, vertex in enumerate(frame.insertions) for slot in range(vertex.left + vertex.right)]
    for uncontracted in reversed(range(min(len(indices), frame.derivatives) + 1)):
        for contracted in itertools.combinations(indices, len(indices) - uncontracted):
            for filling in _fillings(frame, frame.derivatives - uncontracted, keep_squares):
                for diagram in _contracted(frame, filling, contracted, keep_squares):
                    if diagram._readings[0] not in seen:
                        seen.update(diagram._readings)
                        yield diagram


def _fillings(frame: Frame, derivatives: int, keep_squares: bool) -> Iterator[tuple[tuple[str, ...], ...]]:
    """The kinds of the vertices that each line may carry."""
    for ps, masses in itertools.product(
        compositions(derivatives, len(frame.lines)), compositions(frame.light_masses, len(frame.lines))
    ):
        if not any(count and line.heavy for count, line in zip(masses, frame.lines)):
            squares = [keep_squares and not line.fermion for line in frame.lines]
            yield from itertools.product(*map(_sequences, ps, masses, squares))


def _sequences(derivatives: int, masses: int, squares: bool) -> Iterator[tuple[str, ...]]:
    if derivatives == masses == 0:
        yield ()
    for kind, ps, ms in (("P", 1, 0), ("m", 0, 1), ("P2", 2, 0))[: 2 + squares]:
        if ps <= derivatives and ms <= masses:
            yield from ((kind, *rest) for rest in _sequences(derivatives - ps, masses - ms, squares))


def _contracted(
    frame: Frame, filling: Sequence[Sequence[str]], indices: Sequence[tuple[int, int]], keep_squares: bool
) -> Iterator[Diagram]:
    """Every q must be contracted: those of 2 q·P, of the `indices` of Z's, and of q̸, where a heavy fermion has no M."""
    propagators: list[Line] = []
    vertices: list[Vertex] = []
    ends: list[End] = []
    for s, (line, kinds) in enumerate(zip(frame.lines, filling)):
        vertices += [*map(Vertex, kinds), *frame.insertions[s : s + 1]]
        propagators += [line] * (len(vertices) - len(propagators))
        ends += [(2 * len(vertices) - 1, slot) for insertion, slot in indices if insertion == s]
    steps = list(enumerate(propagators))
    ps = [(2 * step + 1, 0) for step, line in steps if vertices[step].kind == "P" and not line.fermion]
    ends += ps + [(2 * step, 0) for step, line in steps if line.fermion and not line.heavy]
    optional = [(2 * step, 0) for step, line in steps if line.fermion and line.heavy]
    squares = {(a, b) for a, b in itertools.combinations(ps, 2) if b[0] - a[0] in (2, 2 * len(steps) - 2)}
    for count in range(len(ends) % 2, len(optional) + 1, 2) if vertices else ():
        for slashed in itertools.combinations(optional, count):
            for pairs in pairings(sorted([*ends, *slashed]), set() if keep_squares else squares):
                yield Diagram(tuple(propagators), tuple(vertices), pairs)
