"""Exact linear algebra for vectors that arrive one by one, in order of preference."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from heapq import heapify, heappop, heappush
from typing import Any

from flint import fmpq, fmpq_mat, fmpz_mat

Vector = dict[Any, Any]  # sparse, with rational entries


def add_to(total: Vector, addend: Vector, factor: Any) -> None:
    for key, number in addend.items():
        if value := total.get(key, 0) + number * factor:
            total[key] = value
        else:
            total.pop(key, None)


class Span:
    """A set of identities `vector = meaning`, in echelon form. `pivot` picks the entry of a vector to solve for."""

    def __init__(self, pivot: Callable[[Vector], Hashable] = lambda vector: next(reversed(vector))) -> None:
        self._pivot = pivot
        self._rows: list[tuple[Hashable, Vector, Vector]] = []
        self._row_of: dict[Hashable, int] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def _eliminate(self, vector: Vector) -> tuple[Vector, list[tuple[Vector, fmpq]]]:
        """What is outside the span; and the meanings, with their factors, of what is inside."""
        rest, steps = {key: number for key, number in vector.items() if number}, []
        row_of = self._row_of
        pending = [row_of[key] for key in rest if key in row_of]
        heapify(pending)
        while pending:
            pivot, row, meaning = self._rows[heappop(pending)]
            if factor := rest.pop(pivot, 0):
                for key in row:
                    if key not in rest and key in row_of:
                        heappush(pending, row_of[key])
                add_to(rest, row, -factor)
                steps.append((meaning, factor))
        return rest, steps

    def add(self, vector: Vector, meaning: Vector) -> bool:
        """Whether the vector is new. If it is not, nothing changes."""
        rest, steps = self._eliminate(vector)
        if not rest:
            return False
        pivot = self._pivot(rest)
        scale = 1 / fmpq(rest.pop(pivot))
        own = _scaled(meaning, scale)
        for other, factor in steps:
            add_to(own, other, -factor * scale)
        self._row_of[pivot] = len(self._rows)
        self._rows.append((pivot, _scaled(rest, scale), own))
        return True

    def express(self, vector: Vector) -> Vector:
        rest, steps = self._eliminate(vector)
        assert not rest, "the vector is outside the span"
        total: Vector = {}
        for meaning, factor in steps:
            add_to(total, meaning, factor)
        return total


def _scaled(vector: Vector, factor: fmpq) -> Vector:
    return {key: number * factor for key, number in vector.items()}


class OrbitSpan(Span):
    """A span of operators, each with all its flavour permutations.

    Where the permutations depend on each other, `express` gives the solution of least norm. That makes each
    coefficient a tensor with the symmetries of its operator, and leaves later operators only what earlier ones lack.
    """

    def __init__(self) -> None:
        super().__init__()
        self._null_spaces: list[list[tuple[Vector, Vector]]] = []

    def add_orbit(self, members: Iterable[tuple[Hashable, Vector, Vector]]) -> bool:
        """Each member is (tag, vector, more): tag = vector + more. False if the orbit adds nothing."""
        tags, null_space = [], []  # type: list[Hashable], list[Vector]
        for tag, vector, more in members:
            meaning = {tag: 1} | _scaled(more, fmpq(-1))
            if not self.add(vector, meaning):
                if not tags:
                    return False
                add_to(meaning, super().express(vector), -1)
                null_space.append(meaning)
            tags.append(tag)
        orthogonal: list[tuple[Vector, Vector]] = []
        for relation in null_space:
            _project(relation, orthogonal)
            block = {tag: relation[tag] for tag in tags if tag in relation}
            orthogonal.append((relation, _scaled(block, 1 / fmpq(sum(x * x for x in block.values())))))
        if orthogonal:
            self._null_spaces.append(orthogonal)
        return True

    def express(self, vector: Vector) -> Vector:
        meaning = super().express(vector)
        for null_space in reversed(self._null_spaces):
            _project(meaning, null_space)
        return meaning


def _project(meaning: Vector, null_space: list[tuple[Vector, Vector]]) -> None:
    for relation, dual in null_space:
        if overlap := sum(number * meaning[tag] for tag, number in dual.items() if tag in meaning):
            add_to(meaning, relation, -overlap)


def independent_rows(rows: Sequence[Sequence[int]]) -> list[int]:
    """The numbers of the rows that are no combination of earlier ones."""
    return _pivots(fmpz_mat(rows).transpose()) if rows else []


def _pivots(matrix: fmpz_mat) -> list[int]:
    echelon, _, rank = matrix.rref()
    pivots, column = [], 0
    for row in range(rank):
        while not echelon[row, column]:
            column += 1
        pivots.append(column)
    return pivots


class SampledSpace:
    """Coordinates in a basis of functions, from their exact values at enough points."""

    def __init__(self, basis_values: Sequence[Sequence[int]]) -> None:
        self._points = _pivots(fmpz_mat(basis_values)) if basis_values else []
        square = [[values[point] for point in self._points] for values in basis_values]
        self._inverse = fmpq_mat(square).inv() if square else None

    def coordinates(self, values: Sequence[int]) -> list[tuple[int, fmpq]]:
        if self._inverse is None:
            return []
        row = fmpq_mat([[values[point] for point in self._points]]) * self._inverse
        return [(number, entry) for number, entry in enumerate(row.entries()) if entry]
