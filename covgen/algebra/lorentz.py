"""The Lorentz and Dirac structure of an operator on numbered fields, in d dimensions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from math import prod
from typing import NamedTuple

from covgen.algebra.permutations import inverse, signed_permutations, sort_with_sign

Indices = tuple[int, ...]
Chain = tuple[int, int, Indices]
String = tuple[int, int, Sequence[Indices]]


class Lorentz(NamedTuple):
    """Each index stands twice.

    derivatives[i]  the covariant derivatives D on field i, outermost first
    own[i]          the indices of a vector or a field strength
    chains          (i, j, indices) is bar(cc(psi_i)) Gamma psi_j, Gamma the antisymmetrised product of weight one
    epsilon         the indices of e = i * Levi-Civita, for which Gamma^{abcd} = e^{abcd} gamma5; or none
    """

    derivatives: tuple[Indices, ...]
    own: tuple[Indices, ...]
    chains: tuple[Chain, ...] = ()
    epsilon: Indices = ()

    @property
    def size(self) -> int:
        """The number of distinct indices; in normal form, they count from 0."""
        slots = sum(map(len, self.derivatives + self.own)) + sum(len(chain[2]) for chain in self.chains)
        return (slots + len(self.epsilon)) // 2


# Terms (structure, power of d) -> integer.
LorentzSum = dict[tuple[Lorentz, int], int]

_STRIDE = 64


def flip_sign(rank: int) -> int:
    """The sign from reading a chain with `rank` antisymmetrised gamma matrices backwards."""
    return -1 if rank % 4 in (1, 2) else 1


def normalise(
    derivatives: Sequence[Indices], own: Sequence[Indices], chains: Sequence[Chain] = (), epsilon: Indices = ()
) -> tuple[Lorentz, int]:
    """The normal form for fixed field numbers, and its sign: zero if the structure vanishes."""
    sign = 1
    oriented = []
    for first, second, gammas in chains:
        if first > second:
            first, second, sign = second, first, sign * flip_sign(len(gammas))
        oriented.append((first, second, gammas))
    oriented.sort()
    ends: dict[int, list[int]] = {}
    for position, indices in enumerate(derivatives):
        for slot, index in enumerate(indices):
            ends.setdefault(index, []).append(position * _STRIDE + slot)
        for index in own[position]:
            ends.setdefault(index, []).append(position * _STRIDE + _STRIDE - 1)
    for number, indices in enumerate([*(chain[2] for chain in oriented), epsilon], len(derivatives)):
        for index in indices:
            ends.setdefault(index, []).append(number * _STRIDE)
    names = {index: name for name, index in enumerate(sorted(ends, key=ends.__getitem__))}

    def antisymmetric(indices: Indices) -> Indices:
        nonlocal sign
        if len(indices) < 2:
            return (names[indices[0]],) if indices else ()
        ordered, parity = sort_with_sign([names[index] for index in indices])
        sign *= parity
        return ordered

    normal = Lorentz(
        tuple([tuple([names[index] for index in indices]) for indices in derivatives]),
        tuple([antisymmetric(indices) for indices in own]),
        tuple([(first, second, antisymmetric(gammas)) for first, second, gammas in oriented]),
        antisymmetric(epsilon),
    )
    return normal, sign


def _wick(gammas: tuple[tuple[int, int], ...]) -> Iterator[tuple[Indices, tuple[Indices, ...], int]]:
    """A product of (block, index) gamma matrices as antisymmetrised ones times metrics, with signs."""
    if not gammas:
        yield (), (), 1
        return
    (block, index), rest = gammas[0], gammas[1:]
    for kept, metrics, sign in _wick(rest):
        yield (index, *kept), metrics, sign
    for distance, (other_block, other) in enumerate(rest):
        if other_block != block:
            for kept, metrics, sign in _wick(rest[:distance] + rest[distance + 1 :]):
                yield kept, ((index, other), *metrics), -sign if distance % 2 else sign


def _epsilons(epsilons: Sequence[Indices]) -> list[tuple[Indices, tuple[Indices, ...], int]]:
    if len(epsilons) < 2:
        return [(epsilons[0] if epsilons else (), (), 1)]
    return [
        (kept, (*zip(epsilons[0], permuted), *metrics), parity * sign)
        for permuted, parity in signed_permutations(epsilons[1])
        for kept, metrics, sign in _epsilons(epsilons[2:])
    ]


def contract(
    derivatives: Sequence[Indices],
    own: Sequence[Indices],
    strings: Sequence[String] = (),
    epsilons: Sequence[Indices] = (),
    metrics: Sequence[Indices] = (),
) -> LorentzSum:
    """Normal forms for chains that hold products of antisymmetrised blocks, any number of e's, and metrics."""
    expansions = [
        list(_wick(tuple((number, index) for number, block in enumerate(blocks) for index in block)))
        for _, _, blocks in strings
    ]
    total: LorentzSum = {}
    for choice in product(*expansions, _epsilons(epsilons)):
        names, traces = _merge([*metrics, *(pair for _, pairs, _ in choice for pair in pairs)])
        normal, sign = normalise(
            [_renamed(indices, names) for indices in derivatives],
            [_renamed(indices, names) for indices in own],
            [(first, second, _renamed(kept, names)) for (first, second, _), (kept, _, _) in zip(strings, choice)],
            _renamed(choice[-1][0], names),
        )
        if sign:
            total[normal, traces] = total.get((normal, traces), 0) + sign * prod([part[2] for part in choice])
    return {key: number for key, number in total.items() if number}


def _merge(metrics: Sequence[Indices]) -> tuple[dict[int, int], int]:
    """The new name of each index that a metric removes, and the number of closed rings of metrics."""
    names: dict[int, int] = {}
    rings = 0
    for first, second in metrics:
        kept, removed = names.get(first, first), names.get(second, second)
        rings += kept == removed
        names = {index: kept if name == removed else name for index, name in names.items()}
        names[removed] = kept
    return names, rings


def _renamed(indices: Indices, names: dict[int, int]) -> Indices:
    return tuple([names.get(index, index) for index in indices]) if names else indices


@cache
def permute(structure: Lorentz, places: tuple[int, ...]) -> tuple[Lorentz, int]:
    """Field i becomes field places[i]."""
    order = inverse(places)
    return normalise(
        [structure.derivatives[k] for k in order],
        [structure.own[k] for k in order],
        [(places[first], places[second], gammas) for first, second, gammas in structure.chains],
        structure.epsilon,
    )


def leibniz(outer: Indices, derivatives: Sequence[Indices], targets: Sequence[int]) -> Iterator[list[Indices]]:
    """The derivatives of each term, when `outer` acts on the product of the fields in `targets`."""
    for hits in product(targets, repeat=len(outer)):
        spread = list(derivatives)
        for index, target in zip(reversed(outer), hits):
            spread[target] = (index, *spread[target])
        yield spread


def collect(terms: Iterator[tuple[Lorentz, int]]) -> dict[Lorentz, int]:
    total: dict[Lorentz, int] = {}
    for structure, number in terms:
        total[structure] = total.get(structure, 0) + number
    return {structure: number for structure, number in total.items() if number}


def with_entry(entries: Sequence[Indices], position: int, entry: Indices) -> tuple[Indices, ...]:
    return (*entries[:position], entry, *entries[position + 1 :])


@cache
def extract_gauge_field(structure: Lorentz, position: int, slot: int, count: int) -> dict[Lorentz, int]:
    """`count` derivatives of a field, from `slot` on, become the indices of a new last field that multiplies it.

    One derivative gives the variation of D; two give their commutator.
    """
    indices = structure.derivatives[position]
    inner = (*with_entry(structure.derivatives, position, indices[slot + count :]), ())
    own = (*structure.own, indices[slot : slot + count])
    return collect(
        normalise(spread, own, structure.chains, structure.epsilon)
        for spread in leibniz(indices[:slot], inner, (position, len(own) - 1))
    )


@cache
def integrate_by_parts(structure: Lorentz, position: int) -> dict[Lorentz, int]:
    """Move all derivatives off one field."""
    indices = structure.derivatives[position]
    others = [k for k in range(len(structure.own)) if k != position]
    terms = collect(
        normalise(spread, structure.own, structure.chains, structure.epsilon)
        for spread in leibniz(indices[::-1], with_entry(structure.derivatives, position, ()), others)
    )
    return {term: number * (-1) ** len(indices) for term, number in terms.items()}


def chain_ending_at(structure: Lorentz, position: int) -> tuple[int, Indices, int] | None:
    """The other end, the gamma matrices and the sign of the chain of a fermion, read towards that fermion."""
    for first, second, gammas in structure.chains:
        if position in (first, second):
            return (first, gammas, 1) if second == position else (second, gammas, flip_sign(len(gammas)))
    return None


def shift(indices: Indices, offset: int) -> Indices:
    return tuple([index + offset for index in indices])


@cache
def substitute(host: Lorentz, position: int, guest: Lorentz, source: int) -> LorentzSum:
    """Replace a field of `host` by what multiplies the underived `source` in `guest`.

    The host's other fields come first in the result, then the guest's.
    """
    offset, count = host.size, len(host.own) - 1
    host_places = [k - (k > position) for k in range(count + 1)]
    guest_places = [count + k - (k > source) for k in range(len(guest.own))]

    def merged(first: Sequence[Indices], second: Sequence[Indices]) -> list[Indices]:
        kept = [entry for k, entry in enumerate(first) if k != position]
        return kept + [shift(entry, offset) for k, entry in enumerate(second) if k != source]

    strings: list[String] = [(host_places[i], host_places[j], [g]) for i, j, g in host.chains if position not in (i, j)]
    strings += [
        (guest_places[i], guest_places[j], [shift(g, offset)]) for i, j, g in guest.chains if source not in (i, j)
    ]
    sign = 1
    left, right = chain_ending_at(host, position), chain_ending_at(guest, source)
    if left and right:
        strings.append((host_places[left[0]], guest_places[right[0]], [left[1], shift(right[1], offset)]))
        sign = left[2] * right[2] * flip_sign(len(right[1]))
    own = merged(host.own, guest.own)
    epsilons = [epsilon for epsilon in (host.epsilon, shift(guest.epsilon, offset)) if epsilon]
    metrics = list(zip(host.own[position], shift(guest.own[source], offset)))
    total: LorentzSum = {}
    derivatives = merged(host.derivatives, guest.derivatives)
    for spread in leibniz(host.derivatives[position], derivatives, range(count, len(own))):
        for key, number in contract(spread, own, strings, epsilons, metrics).items():
            total[key] = total.get(key, 0) + sign * number
    return {key: number for key, number in total.items() if number}
