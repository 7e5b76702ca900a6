"""Traces with open P's as words, and their sectors.

Gamma matrices and the indices of Z commute with P, so the way to commutators needs to know little of them. A
*sector* says how they are contracted among themselves and how many of their indices are contracted with P's. A
*word* holds the rest, as bytes: a letter for each P, and `INSERTION` for each insertion. Two contracted P's share a
letter below `EXTERNAL`; the letters from there on are the sector's indices, one *group* (a gamma matrix or a Z)
after another. Words are antisymmetric in the letters of a group.
"""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from covgen.form.universal import OpenTrace

EXTERNAL = 64
INSERTION = b"\xff"


class Sector(NamedTuple):
    """Slot 2s is the gamma matrix on line s, and slot 2s + 1 is insertion s.

    Attributes:
        ranks: for each slot, the number of its indices that are contracted with P's.
        links: for each slot, how many slots further on its other index is contracted, or 0. In a gamma matrix that
            index comes first. There is at most one, since q appears at most once in an antisymmetrised product.
    """

    ranks: tuple[int, ...]
    links: tuple[int, ...]

    def rotated(self, lines: int) -> "Sector":
        """The same sector, read from that many lines further on."""
        cut = 2 * lines
        return Sector(self.ranks[cut:] + self.ranks[:cut], self.links[cut:] + self.links[:cut])


@dataclass(frozen=True)
class Shape:
    """All that the choice of a basis depends on. Many sectors of many loops share one.

    Attributes:
        groups: the sizes of the groups of external indices.
        symmetry: the number of rotations that leave loop and sector as they are.
        cyclic: whether those rotations leave the coefficients as they are too, as with equal masses.
    """

    insertions: int
    derivatives: int
    groups: tuple[int, ...]
    symmetry: int
    cyclic: bool

    @cached_property
    def group_letters(self) -> list[range]:
        """The letters of each group."""
        starts = itertools.accumulate(self.groups, initial=EXTERNAL)
        return [range(start, start + size) for start, size in zip(starts, self.groups)]

    def canonical(self, word: bytes) -> tuple[bytes, int]:
        """The word with its letters in the order in which they first appear, and the sign that this takes."""
        seen = bytes(dict.fromkeys(word))
        old = [letter for letter in seen if letter < EXTERNAL]
        new = list(range(len(old)))
        swaps = 0
        for letters in self.group_letters:
            if len(letters) > 1:
                found = [letter for letter in seen if letter in letters]
                swaps += sum(left > right for left, right in itertools.combinations(found, 2))
                old += found
                new += letters
        return word.translate(bytes.maketrans(bytes(old), bytes(new))), -1 if swaps % 2 else 1

    def rotated(self, word: bytes) -> tuple[bytes, int]:
        """The canonical word, with its sign, after the smallest rotation of the symmetry has moved all forward."""
        if not self.insertions:
            return self.canonical(word[-1:] + word[:-1])
        lines = word.split(INSERTION)[:-1]
        step = self.insertions // self.symmetry
        letters = bytes(range(EXTERNAL, EXTERNAL + sum(self.groups)))
        shift = len(letters) // self.symmetry
        moved = INSERTION.join([*lines[-step:], *lines[:-step], b""])
        return self.canonical(moved.translate(bytes.maketrans(letters, letters[shift:] + letters[:shift])))


def has_square(word: bytes) -> bool:
    """Whether two neighbouring P's are contracted, around the end of the word too."""
    return any(left == right < EXTERNAL for left, right in zip(word, word[1:] + word[:1]))


def split_trace(trace: OpenTrace, closed: bool) -> tuple[Sector, bytes, int]:
    """The sector, the canonical word and the sign of a trace. A `closed` one has no insertion."""
    slots = 2 * len(trace.derivatives)
    partner = dict(trace.contractions) | {right: left for left, right in trace.contractions}
    indices = {2 * line + 1: [other] for (kind, line), other in partner.items() if kind == "z"}
    for line, vectors in trace.gammas.items():
        indices[2 * line] = [partner[vector] if vector[0] == "g" else vector for vector in vectors]

    letters = [-1] * sum(trace.derivatives)
    ranks, links = [0] * slots, [0] * slots
    external, swaps = EXTERNAL, 0
    for slot, vectors in sorted(indices.items()):
        if len(vectors) > 1:
            swaps += sum(a > b for a, b in itertools.combinations([n if k == "p" else -1 for k, n in vectors], 2))
        for kind, number in sorted(vectors):
            if kind == "p":
                letters[number] = external
                external += 1
                ranks[slot] += 1
            else:
                links[slot] = (2 * number + (kind == "z") - slot) % slots

    pairs = 0
    for number, letter in enumerate(letters):
        if letter < 0:
            letters[number] = letters[partner["p", number][1]] = pairs
            pairs += 1
    ends = list(itertools.accumulate(trace.derivatives, initial=0))
    word = b"".join(
        bytes(letters[start:end]) + (b"" if closed else INSERTION) for start, end in itertools.pairwise(ends)
    )
    return Sector(tuple(ranks), tuple(links)), word, -1 if swaps % 2 else 1
