"""Small helpers for permutations."""

from collections.abc import Container, Iterator, Sequence
from itertools import permutations, product
from typing import Any


def sort_with_sign(items: Sequence[Any]) -> tuple[tuple[Any, ...], int]:
    """The items in order, and the sign of the reordering: zero if two are equal."""
    sign = 1
    for place, first in enumerate(items):
        for second in items[place + 1 :]:
            if first > second:
                sign = -sign
            elif first == second:
                sign = 0
    return tuple(sorted(items)), sign


def signed_permutations(items: Sequence[Any]) -> Iterator[tuple[tuple[Any, ...], int]]:
    for order in permutations(range(len(items))):
        yield tuple(items[k] for k in order), sort_with_sign(order)[1]


def inverse(order: Sequence[int]) -> tuple[int, ...]:
    places = [0] * len(order)
    for place, item in enumerate(order):
        places[item] = place
    return tuple(places)


def transposition(size: int, first: int, second: int) -> tuple[int, ...]:
    return tuple(second if k == first else first if k == second else k for k in range(size))


def runs(items: Sequence[Any]) -> list[range]:
    """The stretches of two or more equal neighbours."""
    starts = [k for k in range(len(items)) if k == 0 or items[k] != items[k - 1]]
    return [range(start, end) for start, end in zip(starts, [*starts[1:], len(items)]) if end - start > 1]


def exchanges(classes: Sequence[range], size: int) -> Iterator[tuple[int, ...]]:
    """The permutations of `size` places that move them only within each class, the identity first."""
    for choice in product(*map(permutations, classes)):
        places = list(range(size))
        for run, order in zip(classes, choice):
            places[run.start : run.stop] = order
        yield tuple(places)


def pairings(items: Sequence[Any], forbidden: Container[tuple[Any, Any]] = ()) -> Iterator[tuple[tuple[Any, Any], ...]]:
    """All ways to split the items into pairs, each in their order, of which none is forbidden."""
    if not items:
        yield ()
    for other in range(1, len(items)):
        if (pair := (items[0], items[other])) not in forbidden:
            yield from ((pair, *rest) for rest in pairings([*items[1:other], *items[other + 1 :]], forbidden))
