"""A model's loops, described for people."""

from __future__ import annotations

from typing import NamedTuple

from covgen.algebra.species import Species
from covgen.matching.setup import check_request, matching_loops, refuse_heavy_vectors, theory_of
from covgen.matching.tree import classical_solution
from covgen.matching.vertices import Vertex
from covgen.model.model import Model


class ListedLine(NamedTuple):
    name: str
    heavy: bool
    fermion: bool
    mass: str | None


class ListedInsertion(NamedTuple):
    """`left` and `right` count the open derivatives on each side. A light mass has no `backgrounds`."""

    left: int
    right: int
    backgrounds: str
    dimension: float


class ListedLoop(NamedTuple):
    """Insertion j stands before line j; a loop of one line may have none. `derivatives` is the most P's it takes."""

    lines: tuple[ListedLine, ...]
    insertions: tuple[ListedInsertion, ...]
    derivatives: int


def model_loops(model: Model, dimension: int = 6, loops: str = "all") -> list[ListedLoop]:
    """The loops that `match` evaluates. Those that differ only in chiralities or in index structure are one."""
    check_request(dimension, loops)
    refuse_heavy_vectors(model)
    theory = theory_of(model, 2 * dimension)
    found = matching_loops(theory, classical_solution(theory, 2 * dimension), 2 * dimension, loops)
    squared = {line for line, (_, is_squared) in theory.lines.items() if is_squared}
    listed = (
        ListedLoop(
            tuple(_line(line, line in squared) for line in loop.lines()),
            () if loop.skeleton.logarithm else tuple(map(_insertion, loop.vertices)),
            loop.skeleton.orders[1],
        )
        for loop in found
    )
    return list(dict.fromkeys(listed))


def _line(line: Species, squared: bool) -> ListedLine:
    return ListedLine(line.name, line.heavy, line.fermion and not squared, line.mass and line.mass.name)


def _insertion(vertex: Vertex) -> ListedInsertion:
    *inner, left, right = map(len, vertex.lorentz.derivatives)
    names = ["D " * n + (f"bar({f.name})" if f.conjugated else f.name) for f, n in zip(vertex.fields, inner)]
    return ListedInsertion(left, right, " ".join(names), vertex.weight / 2)
