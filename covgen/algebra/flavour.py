"""Products of flavour tensors with open and summed indices, in canonical form.

An index that is zero or positive is open: in a term, it is the position of the field that carries it.
A negative index is summed. It may stand on more than two factors, as the masses of heavy flavours do.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

from covgen.algebra.polynomial import UNLIMITED, Polynomial, accumulate, multiply, nonzero
from covgen.algebra.symbols import DELTA, LABEL, LOOP_FUNCTION, FlavourSet, Symbol


class Tensor(NamedTuple):
    symbol: Symbol
    indices: tuple[int, ...]
    power: int = 1


class Flavour:
    """A canonical product of tensors, with summed indices -1 ... -`summed`. Equal products are one object."""

    __slots__ = ("order", "summed", "tensors")

    def __init__(self, tensors: tuple[Tensor, ...]) -> None:
        self.tensors = tensors
        self.order = sum(tensor.symbol.order * tensor.power for tensor in tensors)
        self.summed = -min([0, *(index for tensor in tensors for index in tensor.indices)])

    def __reduce__(self) -> tuple[Any, ...]:
        return intern, (self.tensors,)

    def __repr__(self) -> str:
        return " ".join(f"{s.name}{'~' * s.conjugated}{list(i)}{f'^{p}' * (p != 1)}" for s, i, p in self.tensors)


# A flavour tensor of couplings: the sum of each product of tensors times its polynomial.
Coefficient = dict[Flavour, Polynomial]


@cache
def intern(tensors: tuple[Tensor, ...]) -> Flavour:
    """The product of tensors that are already in canonical form."""
    return Flavour(tensors)


PLAIN = intern(())


def delta(flavours: FlavourSet, first: int, second: int) -> Tensor:
    return Tensor(Symbol(DELTA, "delta", sets=(flavours, flavours)), (first, second))


def label(number: int, position: int) -> Tensor:
    """Says that open index `number` of a named operator sits on the field at `position`."""
    return Tensor(Symbol(LABEL, str(number)), (position,))


def product(tensors: Iterable[Tensor]) -> tuple[Flavour, int]:
    """The canonical form of a product, and the integer (a sign, traces of 1, or zero) that multiplies it."""
    return _canonical(tuple(tensors))


@cache
def _canonical(tensors: tuple[Tensor, ...]) -> tuple[Flavour, int]:
    remaining, number = _contract_deltas(tensors)
    powers: dict[tuple[Symbol, tuple[int, ...]], int] = {}
    for symbol, indices, power in remaining:
        powers[symbol, indices] = powers.get((symbol, indices), 0) + power
    merged = tuple(Tensor(symbol, indices, power) for (symbol, indices), power in powers.items() if power)
    ranges = {i: size for t in remaining for i, (_, size) in zip(t.indices, t.symbol.sets) if i < 0}
    for index, size in ranges.items():
        if not any(index in tensor.indices for tensor in merged):
            number *= size
    ordered, sign = _order(merged)
    return intern(ordered), number * sign


def _contract_deltas(tensors: tuple[Tensor, ...]) -> tuple[list[Tensor], int]:
    """Sum over the deltas with a summed index; the others move all they can to their lowest index."""
    sets = {i: t.symbol.sets[0] for t in tensors if t.symbol.sort == DELTA for i in t.indices}
    classes = {index: {index} for index in sets}
    for symbol, indices, _ in tensors:
        if symbol.sort == DELTA:
            joined = classes[indices[0]] | classes[indices[1]]
            classes.update(dict.fromkeys(joined, joined))
    lowest = {index: min(members, key=lambda i: (i < 0, i)) for index, members in classes.items()}
    kept = [
        tensor._replace(indices=tuple(lowest.get(i, i) for i in tensor.indices))
        for tensor in tensors
        if tensor.symbol.sort != DELTA
    ]
    kept += [delta(sets[index], first, index) for index, first in lowest.items() if 0 <= index != first]
    number = 1
    for index, first in lowest.items():
        if index == first and not any(index in tensor.indices for tensor in kept):
            if index < 0:
                number *= sets[index].size
            else:
                kept.append(delta(sets[index], index, index))  # it counts the flavours once its index is summed
    return kept, number


_UNSEEN = 10**6
_State = tuple[tuple[Tensor, ...], dict[int, int], int]  # the factors left, the names given, and the sign


def _rank(index: int) -> int:
    return index if index >= 0 else _UNSEEN - index


def _order(tensors: tuple[Tensor, ...]) -> tuple[tuple[Tensor, ...], int]:
    """The first of all ways to write the product, found one factor at a time by following every tie.

    Loop functions come last, when their indices have names, since they can have many symmetries.
    """
    functions = tuple(tensor for tensor in tensors if tensor.symbol.sort == LOOP_FUNCTION)
    others = tuple(tensor for tensor in tensors if tensor.symbol.sort != LOOP_FUNCTION)
    states: list[_State] = [(others, {}, 1)]
    ordered = []
    for step in range(len(tensors)):
        best: Any = None
        followers: list[_State] = []
        for rest, names, sign in states:
            rest = functions if step == len(others) else rest
            for place, (symbol, written, power) in enumerate(rest):
                for indices, flip in _images(symbol, written, names):
                    extended = dict(names)
                    renamed = tuple([i if i >= 0 else extended.setdefault(i, -1 - len(extended)) for i in indices])
                    ranks = tuple(map(_rank, renamed))
                    key = (min(ranks), symbol, ranks, power, renamed)
                    if best is None or key < best:
                        best, followers = key, []
                    if key == best:
                        followers.append((rest[:place] + rest[place + 1 :], extended, sign * flip ** abs(power)))
        ordered.append(Tensor(best[1], best[4], best[3]))
        states = followers
    signs = {sign for _, _, sign in states}
    return tuple(ordered), signs.pop() if len(signs) == 1 else 0


def _images(symbol: Symbol, indices: tuple[int, ...], names: dict[int, int]) -> list[tuple[tuple[int, ...], int]]:
    if symbol.sort == LOOP_FUNCTION:
        lines = [line for line in zip(symbol.masses, symbol.powers) if line[0].sets]
        ranks = [_rank(i if i >= 0 else names.get(i, -_UNSEEN)) for i in indices]
        return [(tuple(index for *_, index in sorted(zip(map(lines.index, lines), ranks, indices))), 1)]
    found = [(tuple(indices[k] for k in s.permutation), s.sign) for s in symbol.symmetries if not s.conjugate]
    return found or [(indices, 1)]


def moved(flavour: Flavour, places: tuple[int, ...], shift: int) -> tuple[Tensor, ...]:
    """The tensors with open index i at places[i], and the summed ones out of the way of `shift` others."""
    return tuple(
        Tensor(symbol, tuple(places[i] if i >= 0 else i - shift for i in indices), power)
        for symbol, indices, power in flavour.tensors
    )


SUMMED = -100  # in `places`, SUMMED, SUMMED - 1, ... turn open indices into summed ones
_IN_PLACE = tuple(range(16))


@cache
def relabel(flavour: Flavour, places: tuple[int, ...]) -> tuple[Flavour, int]:
    """Open index i becomes places[i]."""
    return _canonical(moved(flavour, places, 0)) if flavour.tensors else (flavour, 1)


@cache
def join(
    first: Flavour, places: tuple[int, ...], second: Flavour, other_places: tuple[int, ...]
) -> tuple[Flavour, int]:
    """The product of two flavour structures, each relabelled."""
    return _canonical(moved(first, places, 0) + moved(second, other_places, first.summed))


@cache
def conjugate(flavour: Flavour) -> tuple[Flavour, int]:
    tensors, sign = [], 1
    for symbol, indices, power in flavour.tensors:
        hermitian = next((s for s in symbol.symmetries if s.conjugate), None)
        if hermitian:
            tensors.append(Tensor(symbol, tuple(indices[k] for k in hermitian.permutation), power))
            sign *= hermitian.sign ** abs(power)
        else:
            tensors.append(Tensor(symbol.conjugate(), indices, power))
    result, number = product(tensors)
    return result, sign * number


def pruned(coefficient: Coefficient) -> Coefficient:
    return {tensors: kept for tensors, factor in coefficient.items() if (kept := nonzero(factor))}


def add_coefficients(*coefficients: Coefficient) -> Coefficient:
    total: Coefficient = {}
    for coefficient in coefficients:
        for tensors, factor in coefficient.items():
            accumulate(total.setdefault(tensors, {}), factor)
    return pruned(total)


def scaled(coefficient: Coefficient, factor: Polynomial) -> Coefficient:
    return pruned({tensors: multiply(terms, factor) for tensors, terms in coefficient.items()})


def relabelled(coefficient: Coefficient, places: tuple[int, ...]) -> Coefficient:
    total: Coefficient = {}
    for tensors, factor in coefficient.items():
        renamed, sign = relabel(tensors, places)
        accumulate(total.setdefault(renamed, {}), factor, sign)
    return pruned(total)


def multiply_coefficients(first: Coefficient, second: Coefficient, order: int = UNLIMITED) -> Coefficient:
    """The product, up to the given order in light masses. Open indices of the same number are the same."""
    total: Coefficient = {}
    for left, left_factor in first.items():
        for right, right_factor in second.items():
            tensors, sign = join(left, _IN_PLACE, right, _IN_PLACE)
            accumulate(total.setdefault(tensors, {}), multiply(left_factor, right_factor, order - tensors.order), sign)
    return pruned(total)
