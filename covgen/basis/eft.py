"""An effective Lagrangian in a named basis: what the computation hands to the formats."""

from __future__ import annotations

from dataclasses import dataclass, field

from covgen.algebra.flavour import Coefficient
from covgen.algebra.symbols import FlavourSet


@dataclass(frozen=True)
class Entry:
    """(tree + (loop + pole/eps)/(16 pi^2)) * operator, with d = 4 - eps. The pole is not part of the EFT.

    Open index k of each coefficient is `indices[k]`. In a table of beta functions, `loop` is 16 pi^2 d/dlog(mu) of
    `tree`. `breakdown` splits `loop` by the fields that run in the loop, where that was asked for.
    """

    name: str
    operator: str
    indices: tuple[tuple[str, FlavourSet], ...]
    tree: Coefficient
    loop: Coefficient
    pole: Coefficient
    conjugate_of: str | None = None
    breakdown: dict[str, Coefficient] = field(default_factory=dict)


@dataclass(frozen=True)
class Eft:
    """`couplings` are the EFT's gauge couplings, on shell. `basis` is "warsaw", "auto" or the name of a file."""

    entries: tuple[Entry, ...]
    couplings: tuple[Entry, ...]
    basis: str
