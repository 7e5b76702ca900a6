"""A covariant diagram, and the rules that give its value (arXiv:1610.00710, section 3.5)."""

import itertools
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from covgen.diagrams.loops import index_name, line_label, rotations
from covgen.diagrams.notation import Factor, Summand, trace_expression, trace_latex, trace_text, write_monomial

if TYPE_CHECKING:
    import sympy

# Where a dotted line ends: a place (2t is propagator t, 2t + 1 is vertex t), and which of its Lorentz indices.
End = tuple[int, int]

_CHANGING_LINE = ("U", "Z", "Zdag")


class Line(NamedTuple):
    """What a propagator belongs to. In a model it has the name of a field, and of its mass if it is heavy."""

    heavy: bool
    fermion: bool
    name: str = ""
    mass: str = ""


class Vertex(NamedTuple):
    """An insertion.

    Attributes:
        kind: U; Z, which has open derivatives on its left; Zdag, only on its right; P; P2, for −P²; m, a light mass.
        left, right: the numbers of open derivatives. Each is a P, or is contracted.
        fields: in a model, the background fields that it holds.
    """

    kind: str
    left: int = 0
    right: int = 0
    fields: str = ""


@dataclass(frozen=True)
class Diagram:
    """Read clockwise: propagator 0, vertex 0, propagator 1, …. Its value is −i c_s symmetry_factor × integral × trace.

    `contractions` are the dotted lines, as pairs of ends. An end is (2t, 0) on fermion propagator t, and (2t + 1, n)
    on the nth Lorentz index of vertex t.
    """

    propagators: tuple[Line, ...]
    vertices: tuple[Vertex, ...]
    contractions: tuple[tuple[End, End], ...]

    @cached_property
    def _partners(self) -> dict[End, End]:
        return dict(self.contractions) | {right: left for left, right in self.contractions}

    @cached_property
    def _readings(self) -> list[tuple[object, ...]]:
        """The diagram from each starting point, in a form that is equal for equal diagrams."""
        places = 2 * len(self.vertices)
        ends: list[list[tuple[int, ...]]] = [[] for _ in self.vertices]
        for (place, slot), (other, other_slot) in sorted(self._partners.items()):
            ends[place // 2].append((place % 2, slot, (other - place) % places, other_slot))
        return rotations(list(zip(self.propagators, self.vertices, map(tuple, ends))))

    @property
    def symmetry_factor(self) -> Fraction:
        """1/S, if S rotations leave the diagram as it is."""
        return Fraction(1, self._readings.count(self._readings[0]))

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """The label of each propagator. It changes at each U, Z and Z†."""
        passed = list(itertools.accumulate((vertex.kind in _CHANGING_LINE for vertex in self.vertices), initial=0))
        return tuple(line_label(count % max(passed[-1], 1)) for count in passed[:-1])

    @property
    def derivatives(self) -> int:
        """The number of P's."""
        return sum(factor.kind == "P" for factor in self.operator)

    @property
    def order(self) -> int:
        """The number of P's and other insertions."""
        return sum(factor.kind != "gamma" for factor in self.operator)

    @property
    def operator(self) -> tuple[Factor, ...]:
        """The factors of the trace."""
        return self._value[1]

    @property
    def integral(self) -> Summand:
        """The master integral, with the numbers and masses that the elements bring."""
        return self._value[0]

    @property
    def trace(self) -> "sympy.Expr":
        """The operator, as `tr` of non-commuting symbols."""
        return trace_expression(self.operator)

    def finite(self) -> "sympy.Expr":
        """symmetry_factor × integral in MS-bar, in units of i/16π². The mass of line i is M_i."""
        import sympy

        masses = {label: sympy.Symbol(f"M_{label}") for label in self.labels}
        return sympy.Rational(self.symmetry_factor) * self.integral._expanded(masses, sympy.Symbol("mu"))[1]

    @cached_property
    def _value(self) -> tuple[Summand, tuple[Factor, ...]]:
        names: dict[End, str] = {}

        def index(end: End) -> str:
            return names.setdefault(min(end, self._partners.get(end, end)), index_name(len(names)))

        number, factors, masses = 1, [], Counter[str]()
        for step, (line, vertex, label) in enumerate(zip(self.propagators, self.vertices, self.labels)):
            if (2 * step, 0) in self._partners:
                number *= -1
                factors.append(Factor("gamma", label, label, (index((2 * step, 0)),)))
            elif line.fermion:
                masses[f"M_{label}"] += 1
            ends = [(2 * step + 1, slot) for slot in range(vertex.left + vertex.right or vertex.kind in ("P", "P2"))]
            indices = tuple(map(index, ends))
            own = Factor(vertex.kind, label, self.labels[(step + 1) % len(self.labels)], indices)
            if vertex.kind == "P":
                number *= -1 if line.fermion else 2
                factors += [own._replace(kind="gamma"), own] if line.fermion else [own]
            elif vertex.kind == "P2":
                number *= -1
                factors += [own._replace(kind="P")] * 2
            elif vertex.kind == "m":
                factors.append(own if line.fermion else own._replace(kind="m2"))
            else:
                before, after = (
                    [Factor("P", side, side, (index(end),)) for end in part if end not in self._partners]
                    for side, part in ((label, ends[: vertex.left]), (own.right, ends[vertex.left :]))
                )
                number *= (-1) ** (len(ends) - len(before) - len(after))
                factors += [*before, own, *after]
        heavy = Counter(label for label, line in zip(self.labels, self.propagators) if line.heavy)
        factor = write_monomial(Fraction(number), masses.items())
        return Summand(factor, len(self.contractions), tuple(heavy.items()), len(self.labels) - heavy.total()), tuple(
            factors
        )

    @property
    def legend(self) -> list[str]:
        """What each label is; and in a model, the background fields of each insertion."""
        entries = []
        for label, line in dict(zip(self.labels, self.propagators)).items():
            sort = f"{'heavy' if line.heavy else 'light'} {'fermion' if line.fermion else 'boson'}"
            mass = f", mass {line.mass}" if line.heavy and line.mass else ""
            entries.append(f"{label}: {line.name} ({sort}{mass})" if line.name else f"{label}: {sort}")
        insertions = [factor for factor in self.operator if factor.kind in _CHANGING_LINE]
        fields = [vertex.fields for vertex in self.vertices if vertex.kind in _CHANGING_LINE]
        return entries + [f"{factor._replace(indices=())} ~ {text}" for factor, text in zip(insertions, fields) if text]

    def __str__(self) -> str:
        return f"{self.symmetry_factor} × {self.integral} × {trace_text(self.operator)}"

    def _latex(self) -> str:
        symmetry = "" if self.symmetry_factor == 1 else rf"\tfrac{{1}}{{{self.symmetry_factor.denominator}}}"
        return rf"-i c_s\, {symmetry} \bigl({self.integral._latex()}\bigr)\,\allowbreak {trace_latex(self.operator)}"

    def _repr_latex_(self) -> str:
        return f"${self._latex()}$".replace(r"\allowbreak", "")
