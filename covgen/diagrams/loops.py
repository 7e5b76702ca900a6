"""Loops: cyclic sequences of lines and insertions, with a number of P's. They know nothing of a model."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

# Heavy lines come first, so that the smallest rotation of a loop starts on one.
LINE_SORTS = {"B": "heavy boson", "F": "heavy fermion", "b": "light boson", "f": "light fermion"}
INSERTION_KINDS = ("U", "Z", "Zdag")
_LABELS = "ijklmnrstuvw"
_INDICES = ("mu", "nu", "rho", "sigma", "alpha", "beta", "kappa", "lambda", "tau", "xi", "omega", "zeta")
GREEK_INDICES = dict(zip(_INDICES, "μνρσαβκλτξωζ"))


def line_label(number: int) -> str:
    """The label of a loop's line: i, j, k, …"""
    return _LABELS[number] if number < len(_LABELS) else f"i{number + 1}"


def index_name(number: int) -> str:
    """The name of a Lorentz index: mu, nu, rho, …"""
    return _INDICES[number] if number < len(_INDICES) else f"mu{number + 1}"


def rotations(cycle: Sequence[Any]) -> list[tuple[Any, ...]]:
    """Every way to start reading a cycle, the given one first."""
    return [(*cycle[start:], *cycle[:start]) for start in range(len(cycle))]


def compositions(total: int, parts: int) -> Iterator[tuple[int, ...]]:
    """The ways to write `total` as an ordered sum of `parts` numbers, zeros allowed, the back-loaded ones first."""
    for cuts in itertools.combinations_with_replacement(range(total + 1), parts - 1):
        yield tuple(end - start for start, end in zip((0, *cuts), (*cuts, total)))


def necklaces(beads: Sequence[Any], length: int) -> Iterator[tuple[Any, ...]]:
    """The cycles of `length` beads, each as its smallest rotation (Duval's generation of Lyndon words)."""
    word = [-1]
    while word:
        word[-1] += 1
        if length % len(word) == 0:
            yield tuple(beads[bead] for bead in word) * (length // len(word))
        word = (word * length)[:length]
        while word and word[-1] == len(beads) - 1:
            word.pop()


@dataclass(frozen=True)
class Loop:
    """Line s stands before insertion s; a loop with no insertion has one line.

    Attributes:
        lines: a key of `LINE_SORTS` for each line. Capitals are heavy.
        insertions: U, Z or Zdag.
        derivatives: the number of P's, those that come with a Z or Z† included.
    """

    lines: str
    insertions: tuple[str, ...]
    derivatives: int

    @property
    def order(self) -> int:
        """What `--dim` counts: each P, U, Z and Z† is 1."""
        return len(self.insertions) + self.derivatives

    @property
    def symmetry(self) -> int:
        """The number of rotations that leave the lines and insertions as they are."""
        turns = rotations(list(itertools.zip_longest(self.lines, self.insertions)))
        return turns.count(turns[0])

    @property
    def has_fermions(self) -> bool:
        """Whether some line is a fermion."""
        return "f" in self.lines.lower()

    @property
    def can_contribute(self) -> bool:
        """False for the constant with no field, and where the Lorentz indices cannot pair up."""
        if not self.insertions:
            return self.derivatives > 0 and self.derivatives % 2 == 0
        return self.has_fermions or (self.order - self.insertions.count("U")) % 2 == 0

    def __str__(self) -> str:
        """Such as `B U b Z P^3`."""
        beads = itertools.zip_longest(self.lines, self.insertions, fillvalue="")
        return " ".join(filter(None, (*itertools.chain(*beads), f"P^{self.derivatives}")))
