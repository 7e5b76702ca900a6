"""A model's tables as LaTeX mathematics, for notebooks."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from covgen.model import syntax
from covgen.model.syntax import Node, Place

_GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|phi|varphi|chi|psi|omega"
    "|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Phi|Psi|Omega"
)
_WORDS = {"I": "i", "PL": "P_L", "PR": "P_R", "gamma5": r"\gamma_5", "eps": r"\epsilon", "gen": "T", "fabc": "f"}
_FERMIONS = ("dirac", "majorana", "left", "right", "squared dirac")


def _text(text: str) -> str:
    """Free text. Signs that LaTeX, MathJax or HTML would act on have no escape common to all, so they are blanked."""
    return r"\text{" + re.sub(r"[^\w ,.:()/+'-]|_", " ", text) + "}"


def _name(name: str) -> str:
    if _GREEK.fullmatch(name):
        return "{\\" + name + "}"
    return name if len(name) == 1 else r"\mathit{" + name.replace("_", r"\_") + "}"


class _Typesetter:
    def __init__(self, fermions: Collection[str]) -> None:
        self.fermions = fermions

    def expression(self, node: Node) -> str:
        if not isinstance(node, syntax.Sum):
            return self.signed(node).removeprefix("+")
        return " ".join(map(self.signed, node.terms)).removeprefix("+")

    def signed(self, node: Node) -> str:
        """A term of a sum, with its sign."""
        if isinstance(node, syntax.PlusConjugate):
            return ("+" if node.sign > 0 else "-") + r"\text{h.c.}"
        pending, negative = [node], False
        parts: list[str] = []
        while pending:
            match pending.pop(0):
                case syntax.Product(factors=factors):
                    pending[:0] = factors
                case syntax.Number(value=-1):
                    negative = not negative
                case syntax.Power(base=base, exponent=-1) if parts:
                    parts[-1] = rf"\frac{{{parts[-1]}}}{{{self.expression(base)}}}"
                case factor:
                    parts.append(r"\cdot " * (isinstance(factor, syntax.Number) and bool(parts)) + self.factor(factor))
        return ("-" if negative else "+") + r"\,".join(parts)

    def factor(self, node: Node) -> str:
        match node:
            case syntax.Number(value=value):
                return str(value) if value.denominator == 1 else rf"\frac{{{value.numerator}}}{{{value.denominator}}}"
            case syntax.Name(name=name, indices=indices):
                written = " ".join(_name(index.name) for index in indices)
                return (_WORDS.get(name) or _name(name)) + (f"_{{{written}}}" if indices else "")
            case syntax.Power(base=base, exponent=exponent):
                return f"{{{self.factor(base)}}}^{{{exponent}}}"
            case syntax.Derivative(index=index, argument=argument):
                return rf"\left(D_{{{_name(index.name)}}} {self.factor(argument)}\right)"
            case syntax.Call(function="sqrt", argument=argument):
                return rf"\sqrt{{{self.expression(argument)}}}"
            case syntax.Call(function=function, argument=argument):
                forms = {"dual": r"\widetilde{%s}", "cc": "{%s}^{c}", "bar": "{%s}^{*}"}
                form = r"\overline{%s}" if function == "bar" and self.is_spinor(argument) else forms[function]
                return form % self.factor(argument)
        return rf"\left({self.expression(node)}\right)"

    def is_spinor(self, node: Node) -> bool:
        match node:
            case syntax.Call() | syntax.Derivative():
                return self.is_spinor(node.argument)
            case syntax.Product():
                return sum(map(self.is_spinor, node.factors)) % 2 == 1
            case syntax.Sum():
                return self.is_spinor(node.terms[0])
        return isinstance(node, syntax.Name) and node.name in self.fermions


def model_latex(source: Mapping[str, Any]) -> str:
    """The title, the fields, the pieces of the Lagrangian and the insertions of a checked model, one to a row."""
    particles = source.get("fields", {}) | source.get("lines", {})
    typesetter = _Typesetter([name for name, table in particles.items() if table["type"] in _FERMIONS])

    def typeset(text: str) -> str:
        return typesetter.expression(syntax.parse(Place("model", text)))

    rows = [("", _text(source["name"]))]
    for name, table in particles.items():
        words = [("heavy " if table.get("heavy") else "") + table["type"]]
        words += [f"{value} of {group}" for group, value in table.get("rep", {}).items()]
        mass = _text(", mass ") + _name(table["mass"]) if "mass" in table else ""
        rows.append((f"{_name(name)}:", _text(", ".join(words)) + mass))
    rows += [
        (rf"\mathcal{{L}}_{{{_text(name)}}} =", typeset(text)) for name, text in source.get("lagrangian", {}).items()
    ]
    for entry in source.get("insertions", ()):
        kind = {"Z": "{Z}", "Zdag": r"{Z^\dagger}"}.get(entry.get("kind"), "U")
        index = f"^{{{_name(entry['index'])}}}" if "index" in entry else ""
        rows.append((f"{kind}{index}({typeset(entry['row'])}, {typeset(entry['column'])}) =", typeset(entry["value"])))
    return r"\begin{array}{rl}" + r" \\ ".join(f"{left} & {right}" for left, right in rows) + r"\end{array}"
