"""The paper's notation, shared by diagrams and master formulas: the factors of a trace, and master integrals."""

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from covgen.diagrams.loops import GREEK_INDICES

if TYPE_CHECKING:
    import sympy

Powers = tuple[tuple[str, int], ...]

_SYMBOL = re.compile(r"(eps|M(?:_[A-Za-z0-9]+)?)(?:\*\*([0-9]{1,3}))?")
_NUMBER = re.compile(r"[0-9]{1,200}(?:/[1-9][0-9]{0,200})?")
_TEXT_KINDS = {"G": "G'", "Zdag": "Z†", "gamma": "γ", "m2": "m²"}


def join_signed(terms: Iterable[str]) -> str:
    """A sum, from terms that may start with a minus sign."""
    return " + ".join(terms).replace("+ -", "- ") or "0"


def write_monomial(number: Fraction, powers: Iterable[tuple[str, int]]) -> str:
    """In sympy's syntax.

    >>> write_monomial(Fraction(-3, 4), [("eps", 1), ("M_i", 2), ("M_j", 0)])
    '-3/4*eps*M_i**2'
    """
    symbols = [name if power == 1 else f"{name}**{power}" for name, power in powers if power]
    if symbols and abs(number) == 1:
        return ("-" if number < 0 else "") + "*".join(symbols)
    return "*".join([str(number), *symbols])


@lru_cache(maxsize=1 << 16)
def read_polynomial(text: str) -> tuple[tuple[Fraction, Powers], ...]:
    """The monomials of a sum of what `write_monomial` writes. Raises ValueError for anything else."""
    monomials = []
    for term in text.replace(" ", "").replace("-", "+-").removeprefix("+").split("+"):
        number, powers = Fraction(-1 if term.startswith("-") else 1), []
        for factor in re.split(r"(?<!\*)\*(?!\*)", term.removeprefix("-")):
            if symbol := _SYMBOL.fullmatch(factor):
                powers.append((symbol[1], int(symbol[2] or 1)))
            elif _NUMBER.fullmatch(factor):
                number *= Fraction(factor)
            else:
                raise ValueError(f"{text[:80]!r} is not an expanded polynomial in eps and the masses")
        monomials.append((number, tuple(powers)))
    return tuple(monomials)


def latex_monomial(number: Fraction, symbols: str) -> str:
    """A rational number in front of `symbols`, which are LaTeX."""
    size = abs(number)
    digits = str(size) if size.denominator == 1 else rf"\tfrac{{{size.numerator}}}{{{size.denominator}}}"
    return ("-" if number < 0 else "") + (symbols if size == 1 and symbols else f"{digits} {symbols}".strip())


def _latex_symbol(name: str, power: int) -> str:
    base = r"\epsilon" if name == "eps" else re.sub(r"_(.*)", r"_{\1}", name)
    return base if power == 1 else f"{base}^{{{power}}}"


def _latex_indices(names: Iterable[str]) -> str:
    return " ".join(f"\\{name}" if name in GREEK_INDICES else rf"(\mathrm{{{name}}})" for name in names)


def _text_indices(names: Iterable[str]) -> str:
    return "".join(GREEK_INDICES.get(name, f"({name})") for name in names)


class Factor(NamedTuple):
    """One factor of a trace, between the lines labelled `left` and `right`.

    Attributes:
        kind: U, Z, Zdag, G (which is G') or gamma (antisymmetrised); in a diagram also P, or a light mass, m or m2.
        indices: its own Lorentz indices. A repeated name is contracted.
        derivatives: the P's of nested commutators around it, outermost first.
    """

    kind: str
    left: str
    right: str
    indices: tuple[str, ...] = ()
    derivatives: tuple[str, ...] = ()

    def _labels(self) -> str:
        if self.kind in ("P", "gamma"):
            return ""
        return self.left if self.kind in ("G", "m", "m2") else self.left + self.right

    def __str__(self) -> str:
        text = _TEXT_KINDS.get(self.kind, self.kind)
        text += f"_{self._labels()}" if self._labels() else ""
        text += f"^{_text_indices(self.indices)}" if self.indices else ""
        for index in reversed(self.derivatives):
            text = f"[P^{_text_indices([index])},{text}]"
        return text

    def _latex(self) -> str:
        upper = {"G": r"\prime ", "Zdag": r"\dagger ", "m2": "2"}.get(self.kind, "") + _latex_indices(self.indices)
        text = {"gamma": r"\gamma", "Zdag": "Z", "m2": "m"}.get(self.kind, self.kind)
        text += (f"_{{{self._labels()}}}" if self._labels() else "") + (f"^{{{upper}}}" if upper else "")
        for index in reversed(self.derivatives):
            text = f"[P^{{{_latex_indices([index])}}}, {text}]"
        return text


def trace_text(factors: Iterable[Factor]) -> str:
    """Such as `tr( [P^μ,U_ij] [P^μ,U_ji] )`."""
    return f"tr( {' '.join(map(str, factors))} )"


def trace_latex(factors: Iterable[Factor]) -> str:
    """The trace in LaTeX, free to break between factors."""
    return r"\mathrm{tr}\bigl(" + r"\,\allowbreak ".join(factor._latex() for factor in factors) + r"\bigr)"


def trace_expression(factors: Iterable[Factor]) -> "sympy.Expr":
    """The function `tr` of a product of non-commuting symbols, one for each factor."""
    import sympy

    return sympy.Function("tr")(sympy.Mul(*(sympy.Symbol(str(factor), commutative=False) for factor in factors)))


class Summand(NamedTuple):
    """`factor` × I[q^(2 contractions)], with the powers `heavy`, by label, and `light`.

    `factor` is an expanded polynomial in eps and the masses, in sympy's syntax.
    """

    factor: str
    contractions: int
    heavy: Powers
    light: int

    def _lines(self) -> tuple[str, str]:
        lines = [*self.heavy, ("0", self.light)] if self.light else self.heavy
        comma = "," if any(power > 9 for _, power in lines) else ""
        return "".join(label for label, _ in lines), comma.join(str(power) for _, power in lines)

    def __str__(self) -> str:
        factor = self.factor.replace("**", "^").replace("*", " ")
        front = (
            f"({factor}) " if len(read_polynomial(self.factor)) > 1 else {"1": "", "-1": "-"}.get(factor, f"{factor} ")
        )
        numerator = f"[q^{2 * self.contractions}]" if self.contractions else ""
        return "{}I{}_{}^{}".format(front, numerator, *self._lines())

    def _latex(self) -> str:
        numerator = f"[q^{{{2 * self.contractions}}}]" if self.contractions else ""
        integral = r"\mathcal{{I}}{}_{{{}}}^{{{}}}".format(numerator, *self._lines())
        monomials = [
            (number, " ".join(_latex_symbol(*power) for power in powers))
            for number, powers in read_polynomial(self.factor)
        ]
        if len(monomials) == 1:
            return latex_monomial(monomials[0][0], f"{monomials[0][1]} {integral}")
        return f"({join_signed(latex_monomial(*monomial) for monomial in monomials)}) {integral}"

    def _expanded(self, masses: Mapping[str, "sympy.Expr"], mu: "sympy.Expr") -> tuple["sympy.Expr", "sympy.Expr"]:
        """The coefficient of 2/eps and the MS-bar finite part, in units of i/16π². `masses` has those of the labels."""
        import sympy

        from covgen.integrals.master import MasterIntegral

        own = [masses[label] for label, _ in self.heavy]
        orders = [sympy.Integer(0)] * 2
        for number, powers in read_polynomial(self.factor):
            order = sum(power for name, power in powers if name == "eps")
            values = (masses.get(name[2:], own[0]) ** power for name, power in powers if name != "eps")
            if order < 2:
                orders[order] += sympy.Mul(sympy.Rational(number), *values)
        integral = MasterIntegral(self.contractions, tuple(power for _, power in self.heavy), self.light)
        pole = integral.pole(own)
        return orders[0] * pole, orders[0] * integral.finite(own, mu) + 2 * orders[1] * pole
