"""One term of a master formula, and its record in the format covgen.universal/1."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from covgen.diagrams.loops import LINE_SORTS
from covgen.diagrams.notation import (
    Factor,
    Summand,
    join_signed,
    read_polynomial,
    trace_expression,
    trace_latex,
    trace_text,
)
from covgen.integrals.scalar import single_mass, tensor_normalisation

if TYPE_CHECKING:
    import sympy

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9]{0,19}")
_INDEX_COUNTS = {"U": (0,), "Z": (1,), "Zdag": (1,), "G": (2,), "gamma": range(1, 100)}
_LARGEST_POWER = 200


@dataclass(frozen=True)
class Term:
    """−i c_s Σ_labels coefficient × tr(operator), which is c_s/(16π²) Σ_labels finite() × trace.

    Attributes:
        labels: the sort of each line, such as {"i": "heavy boson"}. c_s is that of the first factor's left label.
        operator: the factors of the trace.
        coefficient: a sum of master integrals; an empty one for an operator of the basis that is not generated.
        degenerate: whether all heavy masses are one M.
    """

    labels: Mapping[str, str]
    operator: tuple[Factor, ...]
    coefficient: tuple[Summand, ...]
    degenerate: bool = False

    @property
    def trace(self) -> "sympy.Expr":
        """The operator, as `tr` of non-commuting symbols."""
        return trace_expression(self.operator)

    def finite(self, masses: Mapping[str, Any] | None = None, mu: Any = None) -> "sympy.Expr":
        """The coefficient in MS-bar and in units of i/16π²: the paper's f̃.

        `masses` gives numbers or sympy expressions for some labels, in place of M_i, M_j, …. Labels with the same
        mass get the equal-mass limit.
        """
        return self._expanded(masses, mu)[1]

    def pole(self, masses: Mapping[str, Any] | None = None) -> "sympy.Expr":
        """The coefficient of 2/eps, ultraviolet and infrared together, in the same units."""
        return self._expanded(masses, None)[0]

    def _expanded(self, masses: Mapping[str, Any] | None, mu: Any) -> list["sympy.Expr"]:
        import sympy

        def exact(value: Any) -> "sympy.Expr":
            # Floats would lose all their digits in the differences of close masses.
            return sympy.Rational(value) if isinstance(value, float) else sympy.sympify(value, strict=True)

        values = {label: sympy.Symbol("M" if self.degenerate else f"M_{label}") for label in self.labels}
        values |= {label: exact(mass) for label, mass in (masses or {}).items()}
        scale = sympy.Symbol("mu") if mu is None else exact(mu)
        parts = [summand._expanded(values, scale) for summand in self.coefficient]
        return [sympy.Add(*(part[order] for part in parts)) for order in range(2)]

    def _single_mass(self) -> dict[int, tuple[Fraction, Fraction]] | None:
        """If there is one heavy mass M: the finite part as Σ_n M^n (a + b log(M²/mu²)), as {n: (a, b)}."""
        if not self.degenerate and sum(sort.startswith("heavy") for sort in self.labels.values()) > 1:
            return None
        parts: dict[int, tuple[Fraction, Fraction]] = defaultdict(lambda: (Fraction(0), Fraction(0)))
        for summand in self.coefficient:
            heavy, light = sum(power for _, power in summand.heavy), summand.light - summand.contractions
            numbers = (*single_mass(heavy, light), *tensor_normalisation(summand.contractions))
            pole, rest, leading, slope = (Fraction(int(number.p), int(number.q)) for number in numbers)
            by_order = {0: (leading * rest + 2 * slope * pole, -leading * pole), 1: (2 * leading * pole, Fraction(0))}
            for number, powers in read_polynomial(summand.factor):
                order = sum(power for name, power in powers if name == "eps")
                constant, logarithm = by_order.get(order, (0, 0))
                exponent = 2 * (2 - heavy - light) + sum(power for _, power in powers) - order
                parts[exponent] = (parts[exponent][0] + number * constant, parts[exponent][1] + number * logarithm)
        return {exponent: part for exponent, part in parts.items() if any(part)}

    def __str__(self) -> str:
        return f"({join_signed(map(str, self.coefficient))}) {trace_text(self.operator)}"

    def _latex(self) -> str:
        coefficient = join_signed(summand._latex() for summand in self.coefficient)
        if len(self.coefficient) > 1:
            coefficient = rf"\bigl({coefficient}\bigr)"
        return rf"{coefficient}\;\allowbreak {trace_latex(self.operator)}"

    def _repr_latex_(self) -> str:
        return f"${self._latex()}$"


def to_record(term: Term) -> dict[str, Any]:
    """The term as JSON data."""
    operator = []
    for factor in term.operator:
        entry: dict[str, Any] = {"kind": factor.kind, "from": factor.left, "to": factor.right}
        if factor.indices:
            entry["indices"] = factor.indices
        if factor.derivatives:
            entry["derivatives"] = factor.derivatives
        operator.append(entry)
    coefficient = [
        {"factor": factor, "contractions": contractions, "heavy": dict(heavy), "light": light}
        for factor, contractions, heavy, light in term.coefficient
    ]
    return {"labels": term.labels, "operator": operator, "coefficient": coefficient}


def from_record(record: Any, degenerate: bool) -> Term:
    """The term that JSON data describes. Raises ValueError, with the cause, if it is none."""
    try:
        operator = tuple(
            Factor(f["kind"], f["from"], f["to"], tuple(f.get("indices", ())), tuple(f.get("derivatives", ())))
            for f in record["operator"]
        )
        coefficient = tuple(
            Summand(s["factor"], s["contractions"], tuple(s["heavy"].items()), s["light"])
            for s in record["coefficient"]
        )
        term = Term(record["labels"], operator, coefficient, degenerate)
        _check_operator(term)
        _check_coefficient(term)
    except KeyError as error:
        raise ValueError(f"the key {error} is missing") from None
    except (TypeError, AttributeError):
        raise ValueError("a value has the wrong type") from None
    return term


def _check_operator(term: Term) -> None:
    indices = Counter(index for factor in term.operator for index in factor.indices + factor.derivatives)
    if not all(map(_NAME.fullmatch, [*term.labels, *indices])):
        raise ValueError("labels and indices are made of letters and digits")
    if not set(term.labels.values()) <= set(LINE_SORTS.values()):
        raise ValueError(f"the sort of a label is one of: {', '.join(LINE_SORTS.values())}")
    if set(indices.values()) - {2}:
        raise ValueError("each Lorentz index must appear exactly twice")
    if not term.operator:
        raise ValueError("the operator is empty")
    for factor, following in zip(term.operator, term.operator[1:] + term.operator[:1]):
        if len(factor.indices) not in _INDEX_COUNTS.get(factor.kind, ()):
            raise ValueError(f"there is no factor of kind {factor.kind!r} with {len(factor.indices)} indices")
        if factor.left not in term.labels or factor.right != following.left:
            raise ValueError("the labels of the factors do not form a loop")


def _check_coefficient(term: Term) -> None:
    heavy = {label for label, sort in term.labels.items() if sort.startswith("heavy")}
    symbols = {"eps", *(["M"] if term.degenerate else (f"M_{label}" for label in heavy))}
    for summand in term.coefficient:
        numbers = [summand.contractions, summand.light, *(power for _, power in summand.heavy)]
        if not all(isinstance(number, int) and 0 <= number <= _LARGEST_POWER for number in numbers):
            raise ValueError(f"the powers of an integral are whole numbers from 0 to {_LARGEST_POWER}")
        if not summand.heavy or any(label not in heavy for label, _ in summand.heavy):
            raise ValueError('"heavy" must hold labels of heavy lines')
        if any(name not in symbols for _, powers in read_polynomial(summand.factor) for name, _ in powers):
            raise ValueError(f"a factor may hold only {', '.join(sorted(symbols))}")
