"""A minimal basis of operators for a shape, and the coefficients on it of a sum of words.

A gauge-invariant trace is fixed by its words without P². For let it vanish whenever P² = 0. It does not change when P
is shifted by constants, so take two more dimensions, with the components √(a² − P²) and i a: the square of the longer
vector is zero, and shifted back by (a, i a) it tends to P as a grows. So the trace vanishes for every P.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

from flint import fmpz_mat, nmod_mat

from covgen.universal.operators import Operator, open_words, spanning_operators
from covgen.universal.words import INSERTION, Shape, has_square

# Independence is decided modulo this prime; coefficients are then computed over the rationals.
_PRIME = 2**61 - 1

Column = dict[int, int]


class _Words:
    """Numbers the words of a shape that have no P², and knows how rotation permutes them."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self.numbers: dict[bytes, int] = {}
        self.turned: list[tuple[int, int]] = []  # each word's image under the smallest rotation, with its sign
        self.folded: list[tuple[int, int]] = []  # its orbit and sign there; the sign is 0 if the orbit cancels
        self._known: dict[bytes, tuple[int, int]] = {}

    def column(self, operator: Operator) -> Column:
        """The operator as a sum of words."""
        column: Column = defaultdict(int)
        for word, factor in open_words(operator):
            number, sign = self._known.get(word) or self._learn(word)
            if sign:
                column[number] += sign * factor
        return column

    def _learn(self, written: bytes) -> tuple[int, int]:
        body, insertion, tail = written.rpartition(INSERTION)
        word, sign = self._shape.canonical(tail + body + insertion)
        if word not in self.numbers and not has_square(word):
            self._add_orbit(word)
        self._known[written] = (self.numbers[word], sign) if word in self.numbers else (0, 0)
        return self._known[written]

    def _add_orbit(self, word: bytes) -> None:
        first, signs = len(self.numbers), [1]
        while word not in self.numbers:
            self.numbers[word] = len(self.numbers)
            word, sign = self._shape.rotated(word) if self._shape.symmetry > 1 else (word, 1)
            self.turned.append((self.numbers.get(word, len(self.numbers)), sign))
            signs.append(signs[-1] * sign)
        self.folded += [(first, sign if signs[-1] == 1 else 0) for sign in signs[:-1]]


def _mapped(column: Column, images: Sequence[tuple[int, int]]) -> Column:
    result: Column = defaultdict(int)
    for number, factor in column.items():
        image, sign = images[number]
        result[image] += sign * factor
    return result


def _fill(matrix: Any, columns: Sequence[Column], rows: Sequence[int]) -> Any:
    places = {row: place for place, row in enumerate(rows)}
    for j, column in enumerate(columns):
        for row, factor in column.items():
            if factor and row in places:
                matrix[places[row], j] = factor
    return matrix


def _modular(columns: Sequence[Column]) -> tuple[nmod_mat, list[int]]:
    rows = sorted({row for column in columns for row in column})
    return _fill(nmod_mat(len(rows), len(columns), _PRIME), columns, rows), rows


def _pivots(matrix: nmod_mat) -> list[int]:
    """The columns that do not depend on those before them."""
    echelon, rank = matrix.rref()
    pivots: list[int] = []
    for column in range(matrix.ncols()):
        if len(pivots) < rank and echelon[len(pivots), column]:
            pivots.append(column)
    return pivots


class Basis:
    """As few operators as span the shape, with their rotations.

    Attributes:
        operators: the operators.
        denominator: the common denominator of `shares`.
        shares: for each word that is needed, (operator's number, rotations forward, numerator): what the word's
            coefficient adds to that of the rotated operator.
    """

    def __init__(self, shape: Shape) -> None:
        words = _Words(shape)
        candidates = spanning_operators(shape)
        columns = [words.column(operator) for operator in candidates]
        folded = [_mapped(column, words.folded) for column in columns]
        chosen = _pivots(_modular(folded)[0])
        if shape.cyclic or shape.symmetry == 1:
            unknowns = {(candidate, 0): folded[candidate] for candidate in chosen}
            equations = words.folded
        else:
            unknowns = _spanning_rotations(list(chosen), columns, words.turned, shape.symmetry)
            equations = [(number, 1) for number in range(len(words.numbers))]
        used = {candidate: number for number, candidate in enumerate(sorted({candidate for candidate, _ in unknowns}))}
        self.operators = [candidates[candidate] for candidate in used]
        self.denominator, inverse = _left_inverse(list(unknowns.values()))
        names = [(used[candidate], turns) for candidate, turns in unknowns]
        self.shares = {
            word: [(*names[unknown], sign * numerator) for unknown, numerator in inverse[row]]
            for word, (row, sign) in zip(words.numbers, equations)
            if sign and row in inverse
        }


def _spanning_rotations(
    chosen: list[int], columns: list[Column], turned: list[tuple[int, int]], symmetry: int
) -> dict[tuple[int, int], Column]:
    """Independent rotated operators that span all `columns`.

    `chosen` is a basis for equal masses. Distinct masses also tell the rotations of an operator apart. Where that
    calls for a further operator, it takes the place of an earlier one if it can.
    """

    def with_rotations(candidates: list[int]) -> dict[tuple[int, int], Column]:
        copies = {}
        for candidate in candidates:
            copies[candidate, 0] = columns[candidate]
            for turns in range(1, symmetry):
                copies[candidate, turns] = _mapped(copies[candidate, turns - 1], turned)
        return copies

    while True:
        copies = with_rotations(chosen)
        pivots = _pivots(_modular([*copies.values(), *columns])[0])
        missing = [pivot - len(copies) for pivot in pivots if pivot >= len(copies)]
        if not missing:
            keys = list(copies)
            return {keys[pivot]: copies[keys[pivot]] for pivot in pivots}
        for candidate in missing:
            spare = _spare_block(list(with_rotations([*chosen, candidate]).values()), symmetry)
            if spare is not None:
                del chosen[spare]
                break
        chosen.append(candidate)


def _spare_block(columns: Sequence[Column], size: int) -> int | None:
    """The last block of `size` columns that the other columns span."""
    relations, count = _modular(columns)[0].nullspace()
    for start in reversed(range(0, len(columns), size)):
        entries = [relations[start + row, relation] for row in range(size) for relation in range(count)]
        if nmod_mat(size, count, entries, _PRIME).rank() == size:
            return start // size
    return None


def _left_inverse(columns: Sequence[Column]) -> tuple[int, Mapping[int, list[tuple[int, int]]]]:
    """For independent columns: a denominator, and for as many rows as there are columns, (column, numerator)."""
    if not columns:
        return 1, {}
    matrix, rows = _modular(columns)
    rows = [rows[pivot] for pivot in _pivots(matrix.transpose())]
    numerators, denominator = _fill(fmpz_mat(len(rows), len(rows)), columns, rows).transpose().inv().numer_denom()
    inverse = {
        row: [(column, int(entry)) for column, entry in enumerate(entries) if entry]
        for row, entries in zip(rows, numerators.tolist())
    }
    return int(denominator), inverse


@lru_cache(maxsize=1024)
def basis_of(shape: Shape) -> Basis:
    """The basis, found once in each process."""
    return Basis(shape)
