"""The flavour basis of WCxf's Warsaw basis.

There Ye and Yd are diagonal, positive and ascending, and Yu = V† diag(y_u, y_c, y_t), with the CKM matrix V in its
standard parametrisation. Whatever that leaves free is chosen to move the fields as little as possible.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy

# Singular values closer than this, relative to the largest, are one; a mixing below `_NO_MIXING` has no phase.
_DEGENERATE = 1e-13
_NO_MIXING = 1e-9
# The entries of V with the sign that the standard parametrisation gives them, and None for det V = 1. The first five
# fix every phase. The others hold, and take over, where mixing angles vanish.
_STANDARD = ((0, 0, 1), (0, 1, 1), (1, 2, 1), (2, 2, 1), None, (1, 1, 1), (0, 2, 1), (1, 0, -1), (2, 1, -1), (2, 0, 1))


def rotated(tensor: Any, slots: Sequence[Sequence[Any]], unitaries: Mapping[str, Any]) -> Any:
    """A coefficient after each field ψ became U ψ. `slots` gives [field, whether conjugated] for each index."""
    for field, conjugated in slots:
        tensor = numpy.tensordot(tensor, unitaries[field].conj() if conjugated else unitaries[field], axes=(0, 0))
    return tensor


def down_basis(yukawas: Mapping[str, Any], like: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The unitary matrix of each of q, u, d, l and e.

    `like` are nearby Yukawas in that basis. A mixing that they lack fixes no phase, lest a small correction turn
    the fields by a finite one.
    """
    lepton, electron = _singular_vectors(yukawas["Ye"])
    quark, down = _singular_vectors(yukawas["Yd"])
    up_left, up = _singular_vectors(quark.conj().T @ yukawas["Yu"])
    pattern = up_left if like is None else _singular_vectors(like["Yu"])[0]
    up_phases, down_phases = _standard_phases(up_left.conj().T, abs(pattern.T) > _NO_MIXING)
    return {"l": lepton, "e": electron, "q": quark * down_phases, "d": down * down_phases, "u": up * up_phases}


def _singular_vectors(matrix: Any) -> tuple[Any, Any]:
    """L and R such that L† matrix R is diagonal, positive and ascending, with L nearest to the unit matrix."""
    left, values, right = numpy.linalg.svd(matrix)
    left, values, right = left[:, ::-1].copy(), values[::-1], right.conj().T[:, ::-1].copy()
    same = _DEGENERATE * values[-1]
    for block in numpy.split(numpy.arange(len(values)), numpy.flatnonzero(numpy.diff(values) > same) + 1):
        turn = _towards_unit(left, block)
        left[:, block] = left[:, block] @ turn
        right[:, block] = right[:, block] @ (turn if values[block[0]] > same else _towards_unit(right, block))
    return left, right


def _towards_unit(vectors: Any, block: Any) -> Any:
    """The mixing of some columns that brings them nearest to the unit vectors on which they have most weight."""
    rows = numpy.sort(numpy.argsort(-(abs(vectors[:, block]) ** 2).sum(axis=1), kind="stable")[: len(block)])
    first, _, second = numpy.linalg.svd(vectors[numpy.ix_(rows, block)])
    return (first @ second).conj().T


def _standard_phases(mixing: Any, present: Any) -> tuple[Any, Any]:
    """exp(i a) and exp(i b) such that exp(−i a_j) V_jk exp(i b_k) is in the standard parametrisation."""
    size = len(mixing)
    ups, downs = numpy.split(numpy.eye(2 * size), 2)
    conditions = []
    for entry in _STANDARD:
        if entry is None:
            conditions.append((downs.sum(axis=0) - ups.sum(axis=0), numpy.linalg.det(mixing)))
        elif max(entry[:2]) < size and present[entry[:2]]:
            conditions.append((downs[entry[1]] - ups[entry[0]], entry[2] * mixing[entry[:2]]))
    conditions += [(row, 1) for row in (*downs[::-1], *ups)]
    rows: list[Any] = []
    angles = []
    for row, number in conditions:
        if numpy.linalg.matrix_rank(numpy.array([*rows, row])) > len(rows):
            rows.append(row)
            angles.append(-numpy.angle(number))
    phases = numpy.exp(1j * numpy.linalg.solve(numpy.array(rows), angles))
    return phases[:size], phases[size:]
