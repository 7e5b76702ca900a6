"""Lorentz invariants of numbered tensors and spinors in four dimensions.

Explicit gamma matrices give the Schouten, Fierz and duality identities at once. They are real, with signature
(+, -, +, -): the identities are those of the complexified algebra, so the signature does not matter.

Here the derivatives are arbitrary vectors: a structure holds its non-scalar fields, then one scalar with all of them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cache, reduce
from itertools import product
from typing import Any

import numpy as np
from flint import fmpq

from covgen.algebra import lorentz
from covgen.algebra.lorentz import Indices, Lorentz
from covgen.algebra.permutations import pairings, sort_with_sign
from covgen.algebra.species import Spin
from covgen.basis.span import SampledSpace, independent_rows

Spins = tuple[int, ...]
_METRIC = np.array([1, -1, 1, -1])
_ENTRY = 6  # small enough for int64 at every dimension that `match` accepts


@cache
def _gammas(rank: int) -> Any:
    """Gamma[mu_1, ..., mu_rank] as matrices, with the left-handed components first."""
    sigmas = [np.array(m) for m in ([[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, 1], [-1, 0]], [[1, 0], [0, -1]])]
    zero = np.zeros((2, 2), dtype=int)
    single = [np.block([[zero, sigma], [-sigma if mu else sigma, zero]]) for mu, sigma in enumerate(sigmas)]
    tensor = np.zeros((4,) * (rank + 2), dtype=np.int64)
    for indices in product(range(4), repeat=rank):
        if len(set(indices)) == rank:
            tensor[indices] = reduce(np.matmul, [single[mu] for mu in indices], np.eye(4, dtype=int))
    return tensor


_CHARGE_CONJUGATION = np.array([[0, 1, 0, 0], [-1, 0, 0, 0], [0, 0, 0, -1], [0, 0, 1, 0]])


def _count_singlets(spins: Spins, vectors: int) -> int:
    """From the weights of SU(2) x SU(2)."""
    doublet = (1, -1)
    weights = {
        Spin.LEFT: [(m, 0) for m in doublet],
        Spin.RIGHT: [(0, m) for m in doublet],
        Spin.VECTOR: list(product(doublet, doublet)),
        Spin.STRENGTH: [pair for m in (2, 0, -2) for pair in ((m, 0), (0, m))],
    }
    found = Counter({(0, 0): 1})
    for spin in (*spins, *[Spin.VECTOR] * vectors):
        following: Counter[tuple[int, int]] = Counter()
        for ((left, right), number), (a, b) in product(found.items(), weights[spin]):
            following[left + a, right + b] += number
        found = following
    return found[0, 0] - found[2, 0] - found[0, 2] + found[2, 2]


def _graphs(degrees: list[int], node: int = 0, least: int = 0) -> Iterator[tuple[Indices, ...]]:
    """All multigraphs with these degrees and no edge from a node to itself."""
    if node == len(degrees):
        yield ()
    elif not degrees[node]:
        yield from _graphs(degrees, node + 1)
    else:
        for other in range(max(least, node + 1), len(degrees)):
            if degrees[other]:
                lowered = [degree - (k in (node, other)) for k, degree in enumerate(degrees)]
                for edges in _graphs(lowered, node, other):
                    yield ((node, other), *edges)


@cache
def structures(spins: Spins, vectors: int, dual: bool, most_gammas: int) -> list[Lorentz]:
    """All structures with, or without, a Levi-Civita tensor, those with the fewest gamma matrices first."""
    found = []
    size = len(spins)
    for pairs in pairings(tuple(k for k, spin in enumerate(spins) if spin in Spin.FERMIONS)):
        for ranks in product(*(range(spins[i] != spins[j], most_gammas + 1, 2) for i, j in pairs)):
            degrees = [*(Spin.INDICES[spin] for spin in spins), *[1] * vectors, 4 * dual, *ranks]
            for edges in _graphs(degrees) if sum(degrees) % 2 == 0 else ():
                slots = [tuple(n for n, edge in enumerate(edges) if node in edge) for node in range(len(degrees))]
                derivatives = [()] * size + [tuple(index for (index,) in slots[size : size + vectors])]
                chains = [(i, j, gammas) for (i, j), gammas in zip(pairs, slots[size + vectors + 1 :])]
                found.append(lorentz.normalise(derivatives, [*slots[:size], ()], chains, slots[size + vectors])[0])
    return sorted(found, key=lambda structure: sum(len(chain[2]) for chain in structure.chains))


class LorentzSpace:
    """Where there are fermions, the basis has no Levi-Civita tensor, so it has a meaning in d dimensions."""

    def __init__(self, spins: Spins, vectors: int) -> None:
        self.dimension = _count_singlets(spins, vectors)
        self._sample(spins, vectors, self.dimension + 12)
        self.basis: list[Lorentz] = []
        fermions = any(spin in Spin.FERMIONS for spin in spins)
        for dual, gammas in ((False, 2), (False, 4)) if fermions else ((False, 0), (True, 0)):
            if len(self.basis) < self.dimension:
                candidates = self.basis + structures(spins, vectors, dual, gammas)
                self.basis = [candidates[k] for k in independent_rows([self._values(s) for s in candidates])]
        # With the full rank at these points, the coordinates are exact.
        assert len(self.basis) == self.dimension
        self._space = SampledSpace([self._values(structure) for structure in self.basis])
        self._known = {structure: [(number, fmpq(1))] for number, structure in enumerate(self.basis)}

    def _sample(self, spins: Spins, vectors: int, points: int) -> None:
        state = np.arange(1, points + 1, dtype=np.uint64) ** np.uint64(3)

        def draw(*shape: int) -> Any:
            nonlocal state
            columns = []
            for _ in range(int(np.prod(shape))):
                state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
                columns.append((state >> np.uint64(33)).astype(np.int64) % (2 * _ENTRY + 1) - _ENTRY)
            return np.stack(columns, axis=1).reshape(points, *shape)

        self._points = points
        self._vectors = [draw(4) for _ in range(vectors)]
        self._fields = []
        for spin in spins:
            value = draw(4, 4) if spin == Spin.STRENGTH else draw(4)
            if spin == Spin.STRENGTH:
                value = np.triu(value, 1) - np.triu(value, 1).transpose(0, 2, 1)
            elif spin in Spin.FERMIONS:
                value = value * np.array([1, 1, 0, 0] if spin == Spin.LEFT else [0, 0, 1, 1])
            self._fields.append(value)
        self._chains: dict[Indices, Any] = {}

    def _chain(self, first: int, second: int, rank: int) -> Any:
        if (first, second, rank) not in self._chains:
            row = self._fields[first] @ _CHARGE_CONJUGATION
            self._chains[first, second, rank] = np.einsum("pa,...ab,pb->p...", row, _gammas(rank), self._fields[second])
        return self._chains[first, second, rank]

    def _values(self, structure: Lorentz) -> list[int]:
        if any(len(gammas) > 4 for _, _, gammas in structure.chains):
            return [0] * self._points
        tensors: list[tuple[Any, Indices]] = []
        tensors += [(value, (index,)) for value, index in zip(self._vectors, structure.derivatives[-1])]
        tensors += [(value, own) for value, own in zip(self._fields, structure.own) if own]
        tensors += [(self._chain(i, j, len(gammas)), gammas) for i, j, gammas in structure.chains]
        if structure.epsilon:
            # gamma5 is +1 on the last component
            tensors.append((np.broadcast_to(_gammas(4)[..., 3, 3], (self._points, 4, 4, 4, 4)), structure.epsilon))
        # The sample spinors commute; real ones give the sign of their order.
        sign = sort_with_sign([end for chain in structure.chains for end in chain[:2]])[1]
        value, free = np.full(self._points, sign, dtype=np.int64), set()  # type: Any, set[int]
        point = structure.size
        while tensors:
            tensor, indices = tensors.pop(min(range(len(tensors)), key=lambda k: len(free ^ set(tensors[k][1]))))
            metrics = [part for index in free & set(indices) for part in (_METRIC, [index])]
            remaining = free ^ set(indices)
            value = np.einsum(
                value, [point, *sorted(free)], tensor, [point, *indices], *metrics, [point, *sorted(remaining)]
            )
            free = remaining
        return value.tolist()

    def coordinates(self, structure: Lorentz) -> list[tuple[int, fmpq]]:
        if structure not in self._known:
            self._known[structure] = self._space.coordinates(self._values(structure))
        return self._known[structure]


@cache
def lorentz_space(spins: Spins, vectors: int) -> LorentzSpace:
    return LorentzSpace(spins, vectors)


def tensor_spins(spins: Spins) -> Spins:
    return tuple(spin for spin in spins if spin != Spin.SCALAR)


def gathered(structure: Lorentz, spins: Spins) -> tuple[Lorentz, int]:
    """The structure in this module's form: the scalars dropped, and all derivatives on one."""
    kept = [k for k, spin in enumerate(spins) if spin != Spin.SCALAR]
    return lorentz.normalise(
        [()] * len(kept) + [sum(structure.derivatives, ())],
        [*(structure.own[k] for k in kept), ()],
        [(kept.index(i), kept.index(j), gammas) for i, j, gammas in structure.chains],
        structure.epsilon,
    )


def spread(structure: Lorentz, spins: Spins, counts: Indices) -> tuple[Lorentz, int]:
    """The inverse of `gathered`, with counts[i] derivatives on field i."""
    kept = [k for k, spin in enumerate(spins) if spin != Spin.SCALAR]
    vectors, own = iter(structure.derivatives[-1]), iter(structure.own)
    return lorentz.normalise(
        [tuple([next(vectors) for _ in range(number)]) for number in counts],
        [next(own) if spin != Spin.SCALAR else () for spin in spins],
        [(kept[i], kept[j], gammas) for i, j, gammas in structure.chains],
        structure.epsilon,
    )
