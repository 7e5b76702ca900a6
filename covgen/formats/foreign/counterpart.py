"""Another result, in the names and conventions of ours."""

from __future__ import annotations

from dataclasses import dataclass, field

from covgen.algebra.polynomial import UNLIMITED
from covgen.algebra.symbols import Symbol
from covgen.basis.eft import Entry
from covgen.formats.contents import Contents
from covgen.formats.foreign.names import family_of
from covgen.model.catalogue import built_in_tables, warsaw_operators


@dataclass(frozen=True)
class Counterpart:
    """The terms, by our names, and how far they go.

    Attributes:
        program: what wrote the file.
        entries: every coefficient that the file gives, zeros included.
        dimension: the highest dimension that it was computed to.
        loops: which loops it includes, as `match` names them.
        partial: whether it was restricted to the operators that it gives.
        not_covered: operators that the program does not compute.
        hidden: our terms that are not compared, since it implies them: conjugates and canonical kinetic terms.
        parameters: those that our result lacks.
        scheme_dependent: the operators that it marks as depending on the evanescent scheme.
        notes: what was assumed in reading it.
    """

    program: str
    entries: dict[str, Entry]
    dimension: int
    loops: str = "all"
    partial: bool = False
    not_covered: frozenset[str] = frozenset()
    hidden: frozenset[str] = frozenset()
    parameters: dict[str, Symbol] = field(default_factory=dict)
    scheme_dependent: frozenset[str] = frozenset()
    notes: tuple[str, ...] = ()


def is_warsaw(contents: Contents) -> bool:
    return contents.eft.basis.partition(",")[0] == "warsaw" and contents.on_shell


def known_operators(contents: Contents) -> dict[str, Entry]:
    """The entries of a result and, if its basis is Warsaw's, those that it leaves out because they vanish."""
    known = {}
    if is_warsaw(contents):
        couplings, family = built_in_tables("SMEFT")["couplings"], family_of(contents)
        for name, text in warsaw_operators().items():
            rank = len(couplings.get(f"C{name}", {}).get("indices", ())) + 2 * (name in ("Ye", "Yd", "Yu"))
            known[name] = Entry(name, text, tuple((index, family) for index in "prst"[:rank]), {}, {}, {})
    return known | {entry.name: entry for entry in contents.entries}


def highest_dimension(contents: Contents) -> int:
    dimension = contents.options.get("dim")
    return dimension if isinstance(dimension, int) else UNLIMITED


def scheme_dependent(contents: Contents) -> set[str]:
    """The operators whose finite one-loop part depends on how evanescent operators are defined."""
    names = contents.scheme.get("dependent_operators")
    return set(map(str, names)) if isinstance(names, list | tuple) else set()
