"""Flavour sums as matrix products and traces."""

from __future__ import annotations

from collections import Counter
from functools import cache
from typing import NamedTuple

from covgen.algebra.flavour import Tensor
from covgen.algebra.symbols import COUPLING, Symbol
from covgen.formats.grouping import Factors


class Link(NamedTuple):
    """A matrix or a vector in a product. A transposed vector is a row."""

    symbol: Symbol
    transposed: bool


class Chain(NamedTuple):
    """A matrix product with the indices that remain at its ends, or its trace."""

    links: tuple[Link, ...]
    indices: tuple[int, ...]
    traced: bool


@cache
def chains(product: Factors, busy: frozenset[int]) -> tuple[list[Tensor | Chain], frozenset[int]]:
    """The factors with every sum between two matrices or vectors absorbed, and the indices that this absorbs.

    The `busy` indices occur outside the product too, and stay.
    """
    tensors: list[Tensor] = []
    for tensor in product.tensors:
        repeated = _is_matrix(tensor) and tensor.power == 2 and min(tensor.indices) < 0
        tensors += [tensor._replace(power=1)] * 2 if repeated else [tensor]
    uses = Counter(index for tensor in tensors for index in tensor.indices)
    blocked = {index for tensor in tensors if not _is_matrix(tensor) or tensor.power != 1 for index in tensor.indices}
    inner = frozenset(index for index, number in uses.items() if index < 0 and number == 2) - blocked - busy
    found: list[Tensor | Chain] = [tensor for tensor in tensors if not inner.intersection(tensor.indices)]
    linked = [tensor for tensor in tensors if inner.intersection(tensor.indices)]
    while linked:
        # A product starts at an end; only a trace has none.
        starts = [(k, flip) for k, t in enumerate(linked) for flip in (False, True) if _ends(t, flip)[0] not in inner]
        starts = starts or [(k, flip) for k in range(len(linked)) for flip in (False, True)]
        chain, linked = min((_walk(linked, k, flip, inner) for k, flip in starts), key=lambda walk: _cost(walk[0]))
        found.append(chain)
    return found, inner


def _is_matrix(tensor: Tensor) -> bool:
    return tensor.symbol.sort == COUPLING and len(tensor.indices) in (1, 2)


def _ends(tensor: Tensor, transposed: bool) -> tuple[int | None, int | None]:
    """The indices to the left and to the right. A vector has none on one side."""
    left, right = tensor.indices[0], tensor.indices[1] if len(tensor.indices) == 2 else None
    return (right, left) if transposed else (left, right)


def _walk(tensors: list[Tensor], place: int, transposed: bool, inner: frozenset[int]) -> tuple[Chain, list[Tensor]]:
    """The product that starts at one of the tensors, and the tensors that are not in it."""
    rest, links = list(tensors), []
    first = _ends(rest[place], transposed)[0]
    while True:
        tensor = rest.pop(place)
        links.append(Link(tensor.symbol, transposed))
        last = _ends(tensor, transposed)[1]
        if last not in inner or last == first:
            break
        place = next(k for k, other in enumerate(rest) if last in other.indices)
        transposed = rest[place].indices[0] != last
    indices = tuple(index for index in (first, last) if index is not None and index not in inner)
    return Chain(tuple(links), indices, first in inner), rest


def _cost(chain: Chain) -> tuple[int, list[bool], Chain]:
    """Y and its adjoint read better than its transpose and its conjugate, and Y better than its adjoint."""
    awkward = sum(link.transposed != link.symbol.conjugated for link in chain.links)
    return awkward, [link.transposed for link in chain.links], chain
