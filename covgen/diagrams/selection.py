"""Which loops a universal formula holds: the user's options, checked."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from covgen.diagrams.loops import INSERTION_KINDS, LINE_SORTS, Loop, necklaces, rotations
from covgen.errors import InputError

LOOP_CHOICES = ("all", "heavy", "mixed")
STATISTICS_CHOICES = ("boson", "fermion", "all")
MAX_DIMENSION = 12
MAX_LOOPS = 500_000
MAX_SINGLE_DERIVATIVES = 12
MAX_SINGLE_INSERTIONS = 40
DEFAULT_LISTED = 500  # diagrams
MAX_LISTED = 1_000_000


def check_options(dimension: int, loops: str, statistics: str) -> None:
    """Refuse a value that is not offered."""
    if not isinstance(dimension, int) or not 1 <= dimension <= MAX_DIMENSION:
        raise InputError(f"--dim must be a whole number from 1 to {MAX_DIMENSION}, not {dimension!r}")
    for option, value, choices in (("loops", loops, LOOP_CHOICES), ("statistics", statistics, STATISTICS_CHOICES)):
        if value not in choices:
            raise InputError(f"--{option} must be one of {', '.join(choices)}, not {value!r}")


@dataclass(frozen=True)
class Selection:
    """The loops up to order `dimension`; or, if `only` names some (see `parse_loop`), those alone."""

    dimension: int = 6
    loops: str = "heavy"
    statistics: str = "boson"
    open_derivatives: bool = False
    only: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_options(self.dimension, self.loops, self.statistics)
        if not self.only and (count := len(self._beads()) ** self.dimension // self.dimension) > MAX_LOOPS:
            raise InputError(
                f"--dim {self.dimension} with these options takes some {count:,} loops, and the limit is "
                f"{MAX_LOOPS:,}: lower --dim, or name the loops that you need with --only"
            )

    def list_loops(self) -> list[Loop]:
        """Each loop once, whatever its starting point, by rising order."""
        loops = dict.fromkeys(self._named() if self.only else self._all())
        return sorted((loop for loop in loops if loop.can_contribute), key=lambda loop: loop.order)

    def _beads(self) -> list[tuple[str, str]]:
        sorts = {"boson": "Bb", "fermion": "Ff", "all": "BFbf"}[self.statistics]
        kinds = INSERTION_KINDS if self.open_derivatives else ("U",)
        return [(sort, kind) for sort in sorts if sort.isupper() or self.loops != "heavy" for kind in kinds]

    def _all(self) -> Iterator[Loop]:
        beads = self._beads()
        for count in range(self.dimension + 1):
            for cycle in necklaces(beads, max(count, 1)):
                lines = "".join(sort for sort, _ in cycle)
                if not lines.islower() and not (self.loops == "mixed" and lines.isupper()):
                    insertions = tuple(kind for _, kind in cycle[:count])
                    yield from (Loop(lines, insertions, k) for k in range(self.dimension - count + 1))

    def _named(self) -> Iterator[Loop]:
        for text in self.only:
            lines, insertions, derivatives = parse_loop(text)
            if derivatives is not None:
                yield Loop(lines, insertions, derivatives)
            elif len(insertions) > self.dimension:
                raise InputError(f"--only {text!r}: its order is above --dim {self.dimension}; end it with P^0, P^2, …")
            else:
                yield from (Loop(lines, insertions, k) for k in range(self.dimension - len(insertions) + 1))


def parse_loop(text: str) -> tuple[str, tuple[str, ...], int | None]:
    """The lines, the insertions and the number of P's, if given, of a loop written as it is read around.

    >>> parse_loop("b U B Z P^3")
    ('Bb', ('Z', 'U'), 3)
    """

    def refuse(cause: str) -> InputError:
        return InputError(f"--only {text[:200]!r}: {cause}")

    words = text.replace("Z†", "Zdag").replace(",", " ").split()
    derivatives = None
    if words and (power := re.fullmatch(r"P(?:\^?([0-9]{1,6}))?", words[-1])):
        derivatives = int(power[1] or 1)
        words.pop()
    lines, insertions = words[::2], words[1::2]
    for found, allowed, what in ((lines, LINE_SORTS, "a line"), (insertions, INSERTION_KINDS, "an insertion")):
        for word in found:
            if word not in allowed:
                raise refuse(f"{word[:20]!r} stands where {what} should: one of {', '.join(allowed)}")
    if len(words) != 1 and len(lines) != len(insertions):
        raise refuse("lines and insertions alternate, and the last insertion leads back to the first line")
    if not any(line.isupper() for line in lines):
        raise refuse("a loop needs a heavy line, B or F")
    if len(insertions) > MAX_SINGLE_INSERTIONS or (derivatives or 0) > MAX_SINGLE_DERIVATIVES:
        raise refuse(f"the limits are {MAX_SINGLE_INSERTIONS} insertions and {MAX_SINGLE_DERIVATIVES} P's")
    if insertions:
        lines, insertions = map(list, zip(*min(rotations(list(zip(lines, insertions))))))
    return "".join(lines), tuple(insertions), derivatives
