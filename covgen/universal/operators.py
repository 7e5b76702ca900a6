"""Traces in which every P stands in a commutator: a spanning set of them, and their expansion in words."""

import itertools
from collections import Counter
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from covgen.diagrams.loops import compositions
from covgen.universal.words import INSERTION, Shape

_DERIVATIVES, _STRENGTH, _GROUP = range(3)


class Commutator(NamedTuple):
    """[P, [P, … core]], outermost first, in the letters of `words`. The core is `INSERTION`, or the indices of G'."""

    derivatives: bytes
    core: bytes


Operator = tuple[Commutator, ...]


def spanning_operators(shape: Shape) -> list[Operator]:
    """Operators that span all of this shape, the preferred ones first.

    Exchanging two derivatives gives an operator with one more G', so one order of them is enough. Integration by
    parts, the Bianchi identity and the cyclic symmetry are left to the linear algebra.
    """
    operators: list[Operator] = []
    for strengths in range(shape.derivatives // 2 + 1):
        for by_line in reversed(list(compositions(strengths, max(shape.insertions, 1)))):
            is_strength = [flag for count in by_line for flag in [True] * count + [False] * bool(shape.insertions)]
            for orders in compositions(shape.derivatives - 2 * strengths, len(is_strength)) if is_strength else ():
                operators += _contracted(is_strength, orders, shape)
    return sorted(operators, key=_preference)


def _preference(operator: Operator) -> tuple[bool, int, int]:
    """Field strengths on one line; then derivatives spread evenly; then what equations of motion could remove."""
    lines = itertools.accumulate(factor.core == INSERTION for factor in operator)
    with_strength = {line for line, factor in zip(lines, operator) if factor.core != INSERTION}
    letters = [factor.derivatives + factor.core for factor in operator]
    return (
        len(with_strength) > 1,
        max(len(factor.derivatives) for factor in operator),
        -sum(len(own) - len(set(own)) for own in letters),
    )


def _contracted(is_strength: list[bool], orders: tuple[int, ...], shape: Shape) -> Iterator[Operator]:
    """Each way to contract these factors, with these numbers of derivatives, with one another and the groups."""
    nodes = [(_DERIVATIVES, factor, order) for factor, order in enumerate(orders) if order]
    nodes += [(_STRENGTH, factor, 2) for factor, flag in enumerate(is_strength) if flag]
    nodes += [(_GROUP, group, size) for group, size in enumerate(shape.groups)]
    for edges in _multigraphs(tuple(kind for kind, _, _ in nodes), tuple(size for _, _, size in nodes)):
        letters: dict[tuple[int, int], list[int]] = {node[:2]: [] for node in nodes}
        unused = [iter(group) for group in shape.group_letters]
        pairs = itertools.count()
        for left, right in edges:
            letter = next(unused[nodes[right][1]] if nodes[right][0] == _GROUP else pairs)
            letters[nodes[left][:2]].append(letter)
            letters[nodes[right][:2]].append(letter)
        yield tuple(
            _commutator(
                bytes(letters.get((_DERIVATIVES, factor), ())), bytes(letters.get((_STRENGTH, factor), INSERTION))
            )
            for factor in range(len(orders))
        )


@lru_cache(maxsize=1 << 14)
def _commutator(derivatives: bytes, core: bytes) -> Commutator:
    """Indices contracted within the factor go innermost, as in [P², U] and [P^μ, G'_μν]."""
    counts = Counter(derivatives + core)
    return Commutator(
        bytes(sorted(derivatives, key=lambda letter: (counts[letter], letter in core, letter))),
        bytes(sorted(core, key=lambda letter: -counts[letter])),
    )


@cache
def _multigraphs(kinds: tuple[int, ...], free: tuple[int, ...]) -> list[tuple[tuple[int, int], ...]]:
    """The ways to pair up the `free` indices of the nodes, which are sorted by kind, that symmetry lets survive."""
    first = next((node for node, count in enumerate(free) if count), None)
    if first is None:
        return [()]
    if kinds[first] == _GROUP:
        return []
    symmetric = kinds[first] == _DERIVATIVES
    # Two symmetric indices cannot both go to an antisymmetric node.
    offered = [
        node
        for node in range(first + 1, len(free))
        for _ in range(min(free[node], 1) if symmetric and kinds[node] != _DERIVATIVES else free[node])
    ]
    graphs = []
    for loops in range(free[first] // 2 + 1 if symmetric else 1):
        for partners in sorted(set(itertools.combinations(offered, free[first] - 2 * loops))):
            edges = ((first, first),) * loops + tuple((first, node) for node in partners)
            left = tuple(0 if node == first else count - partners.count(node) for node, count in enumerate(free))
            graphs += [edges + rest for rest in _multigraphs(kinds, left)]
    return graphs


def open_words(operator: Operator) -> list[tuple[bytes, int]]:
    """The operator with its commutators written out. Words with P² within one factor are left out."""
    words = [(b"", 1)]
    for factor in operator:
        words = [(start + end, left * right) for start, left in words for end, right in _written_out(factor)]
    return words


@lru_cache(maxsize=1 << 14)
def _written_out(factor: Commutator) -> list[tuple[bytes, int]]:
    if not factor.derivatives:
        # G'_μν = −[P_μ, P_ν]
        return [(INSERTION, 1)] if factor.core == INSERTION else [(factor.core, -1), (factor.core[::-1], 1)]
    outer = factor.derivatives[:1]
    words: Counter[bytes] = Counter()
    for word, number in _written_out(Commutator(factor.derivatives[1:], factor.core)):
        if not word.startswith(outer):
            words[outer + word] += number
        if not word.endswith(outer):
            words[word + outer] -= number
    return [(word, number) for word, number in words.items() if number]
