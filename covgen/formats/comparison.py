"""The outcome of a comparison, and its report."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from covgen.algebra.flavour import Coefficient
from covgen.formats.notation import Notation
from covgen.formats.table import WIDTH
from covgen.model.text import did_you_mean

if TYPE_CHECKING:
    import sympy

EQUAL, DIFFERENT, MISSING = "equal", "different", "missing"
TREE, LOGARITHM, FINITE, VALUE = "tree level", "logarithm", "finite part", "value"
# Further differences of an operator are only named, unless the full report is asked for.
_SHOWN = 4


@dataclass(frozen=True)
class Excerpt:
    """Some terms of a coefficient, with the names of its open indices, and the letters of its summed ones."""

    coefficient: Coefficient
    indices: tuple[str, ...]
    summed_prefix: str

    def lines(self) -> list[str]:
        return [" ".join(pieces) for pieces in Notation(self.summed_prefix).terms(self.coefficient, self.indices)]


class Difference:
    """One place where two results differ.

    Attributes:
        part: "tree level", "logarithm" or "finite part". For WCxf it is "value", and for the results of `rge`
            "parameter" or "beta function".
        where: the product of couplings; for numbers, the name of the WCxf entry.
    """

    def __init__(self, part: str, where: str, ours: Excerpt | complex, theirs: Excerpt | complex) -> None:
        self.part, self.where, self._sides = part, where, (ours, theirs)

    @property
    def result(self) -> sympy.Expr:
        """What the result has there. A one-loop formula is without its 1/(16π²)."""
        return _expression(self._sides[0])

    @property
    def other(self) -> sympy.Expr:
        """What the other file has there, in the result's names and conventions."""
        return _expression(self._sides[1])

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _lines(self) -> Iterator[str]:
        yield f"  {self.part}, in {self.where}" if self.part != VALUE else f"  {self.where}"
        for heading, side in zip(("result", "other"), self._sides):
            for line in side.lines() if isinstance(side, Excerpt) else [f"{side if side.imag else side.real:.10g}"]:
                yield _wrapped(line, f"    {heading:8}", 15)
                heading = ""


def _expression(side: Excerpt | complex) -> sympy.Expr:
    import sympy

    from covgen.formats.symbolic import expression

    if isinstance(side, Excerpt):
        return expression(side.coefficient, side.indices, side.summed_prefix)
    return sympy.Float(side.real) + sympy.I * sympy.Float(side.imag)


@dataclass(frozen=True)
class OperatorComparison:
    """How one operator, or one renormalisable parameter, came out.

    Attributes:
        status: "equal", "different", or "missing" if only one side has the operator.
        agrees: true if it is equal, or missing only because one side did not compute it.
        vanishes: whether it is zero on both sides.
        scheme_dependent: whether its finite part depends on the evanescent scheme.
        remark: which side lacks it, or what else is known about the cause.
    """

    name: str
    status: str
    agrees: bool
    vanishes: bool = False
    scheme_dependent: bool = False
    remark: str = ""
    differences: tuple[Difference, ...] = field(default=(), repr=False)

    def _lines(self, full: bool) -> Iterator[str]:
        parts = [part for part in dict.fromkeys(d.part for d in self.differences) if part != VALUE]
        heading = f"{self.name}: {self.status}" + (f" ({', '.join(parts)})" if parts else "")
        scheme = "depends on the evanescent scheme" * self.scheme_dependent
        yield _wrapped("; ".join(filter(None, (heading, self.remark, scheme))), "", 4)
        shown = len(self.differences) if full else _SHOWN
        for difference in self.differences[:shown]:
            yield from difference._lines()
        for part in dict.fromkeys(d.part for d in self.differences[shown:]):
            places = ", ".join(d.where for d in self.differences[shown:] if d.part == part)
            yield _wrapped(places, "  also in " if part == VALUE else f"  {part}, also in ", 6)


def _wrapped(text: str, start: str, indent: int) -> str:
    return textwrap.TextWrapper(WIDTH, start, " " * indent, break_long_words=False, break_on_hyphens=False).fill(text)


class Comparison:
    """Two results, operator by operator. `str` gives the report, and `comparison["phiD"]` one operator.

    Attributes:
        agrees: whether no disagreement was found.
        equal, different, missing: the names of the operators of each status.
        notes: what was assumed or left out.
    """

    def __init__(self, title: str, operators: list[OperatorComparison], notes: list[str]) -> None:
        self._title, self._operators = title, {operator.name: operator for operator in operators}
        self.notes = tuple(notes)
        self.agrees = all(operator.agrees for operator in operators)
        self.equal, self.different, self.missing = (
            tuple(operator.name for operator in operators if operator.status == status)
            for status in (EQUAL, DIFFERENT, MISSING)
        )

    def __bool__(self) -> bool:
        return self.agrees

    def __iter__(self) -> Iterator[OperatorComparison]:
        return iter(self._operators.values())

    def __getitem__(self, name: str) -> OperatorComparison:
        if name not in self._operators:
            raise KeyError(f"{name!r} was not compared{did_you_mean(str(name), self._operators)}")
        return self._operators[name]

    def __repr__(self) -> str:
        return f"<Comparison: {self._counts()}>"

    def __str__(self) -> str:
        return self.report()

    def _counts(self) -> str:
        return f"{len(self.equal)} equal, {len(self.different)} different, {len(self.missing)} missing"

    def report(self, full: bool = False) -> str:
        """The report for a person. Unless it is `full`, only an operator's first differences are written out."""
        lines = [self._title, *(_wrapped(note, "Note: ", 6) for note in self.notes)]
        for operator in self:
            if not operator.agrees:
                lines += ["", *operator._lines(full)]
        lists: dict[str, list[str]] = {}
        for operator in sorted(self, key=lambda o: (o.status != EQUAL, not o.agrees, o.status, o.vanishes)):
            heading = operator.status + ", zero in both" * operator.vanishes
            heading += f", {operator.remark}" if operator.status == MISSING and operator.agrees else ""
            lists.setdefault(heading, []).append(operator.name + "*" * operator.scheme_dependent)
        lines += ["", *(_wrapped(", ".join(names), f"{heading}: ", 4) for heading, names in lists.items())]
        if any(operator.scheme_dependent for operator in self):
            lines.append("* depends on the evanescent scheme")
        verdict = "The results agree" if self.agrees else "The results disagree"
        return "\n".join([*lines, "", f"{verdict}: {self._counts()}."])
