"""The result of a matching or of a computation of beta functions."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from covgen.algebra.flavour import Coefficient
from covgen.basis.eft import Eft, Entry
from covgen.execution.toolchain import form_version
from covgen.files import write_atomically
from covgen.formats.contents import MU, Contents, with_safe_indices
from covgen.formats.endings import ending_of
from covgen.formats.saved import read_json, write_json
from covgen.formats.table import entry_table, summary, table
from covgen.model.text import did_you_mean, read_text
from covgen.version import __version__

if TYPE_CHECKING:
    import sympy

    from covgen.formats.values.evaluator import Evaluator
    from covgen.model.model import Model

MAX_RESULT_BYTES = 2_000_000_000


class Term:
    """(tree + loop/(16π²)) × operator, with the coefficients as sympy expressions.

    Attributes:
        name: for a Warsaw operator, its name in WCxf.
        operator: its text in the expression language; empty for a gauge coupling.
        indices: the names of the open flavour indices.
        conjugate_of: the name of the term of which this is the Hermitian conjugate, if it is one.
    """

    def __init__(self, entry: Entry, contents: Contents) -> None:
        self._entry, self._contents = entry, contents
        self.name, self.operator, self.conjugate_of = entry.name, entry.operator, entry.conjugate_of
        self.indices = tuple(name for name, _ in entry.indices)

    def _expression(self, coefficient: Coefficient) -> sympy.Expr:
        from covgen.formats.symbolic import expression

        return expression(coefficient, self.indices, self._contents.summed_prefix)

    @cached_property
    def tree(self) -> sympy.Expr:
        return self._expression(self._entry.tree)

    @cached_property
    def loop(self) -> sympy.Expr:
        """The finite one-loop part times 16π²; in a table of beta functions, 16π² d/dlog(mu) of `tree`."""
        return self._expression(self._entry.loop)

    @cached_property
    def pole(self) -> sympy.Expr:
        """What multiplies 1/eps beside `loop`, with d = 4 − eps. It is not part of the EFT."""
        return self._expression(self._entry.pole)

    @cached_property
    def breakdown(self) -> dict[str, sympy.Expr]:
        """`loop` by the fields that run in the loop, if that was asked for."""
        return {fields: self._expression(part) for fields, part in sorted(self._entry.breakdown.items())}

    def __repr__(self) -> str:
        return entry_table(self._entry, self._contents)

    def _repr_html_(self) -> str:
        from covgen.formats.exports.report import term_html

        return term_html(self._entry, self._contents)


class Result:
    """An effective Lagrangian. `str` gives its table, and `result["phiD"]` one of its terms.

    Attributes:
        terms: the terms of the Lagrangian that do not vanish, conjugates included.
        couplings: on shell, the EFT's gauge couplings by name.
        symbols: the names of the model's parameters, and `mu`.
        kind: "match", or "rge" for beta functions.
        basis: "warsaw", "auto", or the name of a basis file.
        options, scheme, versions, warnings: the record of the computation.
    """

    def __init__(self, contents: Contents) -> None:
        self._contents, self._eft = contents, contents.eft
        self.terms = tuple(Term(entry, contents) for entry in contents.eft.entries)
        self.couplings = {entry.name: Term(entry, contents) for entry in contents.eft.couplings}
        self.symbols = (*sorted(contents.parameters), MU.name)
        self.kind, self.basis = contents.kind, contents.eft.basis
        self.options, self.scheme, self.versions = contents.options, contents.scheme, contents.versions
        self.warnings = contents.warnings
        self._by_name = self.couplings | {term.name: term for term in self.terms}
        self._evaluator: Evaluator | None = None

    def __getitem__(self, name: str) -> Term:
        if name not in self._by_name:
            raise KeyError(f"the term {name!r} vanishes or is unknown{did_you_mean(str(name), self._by_name)}")
        return self._by_name[name]

    def __contains__(self, name: object) -> bool:
        return name in self._by_name

    def __iter__(self) -> Iterator[Term]:
        return iter(self.terms)

    def __len__(self) -> int:
        return len(self.terms)

    def __str__(self) -> str:
        return table(self._contents)

    def __repr__(self) -> str:
        return f"<Result for {self._contents.title!r}: {summary(self._contents)}, {len(self)} terms>"

    def __reduce__(self) -> tuple[Any, ...]:
        return result_from_json, (self.to_json(),)

    def to_json(self) -> str:
        """The text of the saved format, covgen.eft/1."""
        return write_json(self._contents)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the format that the ending names: .json, .txt, .tex, .html, .m, .py or .toml."""
        write_atomically(Path(path), self._export(ending_of(path)))

    def _export(self, ending: str) -> str:
        # Each export is imported only when asked for, since some of them need numpy.
        if ending == ".tex":
            from covgen.formats.exports.latex import latex_document

            return latex_document(self._contents)
        if ending == ".html":
            from covgen.formats.exports.report import html_report

            return html_report(self._contents)
        if ending in (".m", ".wl"):
            from covgen.formats.exports.mathematica import mathematica_rules

            return mathematica_rules(self._contents)
        if ending == ".py":
            from covgen.formats.exports.python_module import python_module

            return python_module(self._contents)
        if ending == ".toml":
            from covgen.formats.exports.next_model import NextModel

            return NextModel(self._contents).model_text()
        return self.to_json() if ending == ".json" else f"{self}\n"

    def _repr_html_(self) -> str:
        from covgen.formats.exports.report import result_html

        return result_html(self._contents)

    def compile(self) -> Evaluator:
        """A function from a parameter point to the values there, for scans over many points."""
        from covgen.formats.values.evaluator import Evaluator

        if self._evaluator is None:
            self._evaluator = Evaluator(self._contents)
        return self._evaluator


def make_result(
    eft: Eft,
    model: Model,
    options: dict[str, Any],
    kind: str = "match",
    scheme: dict[str, Any] | None = None,
    warnings: Iterable[str] = (),
) -> Result:
    """The formats read the `options` named `dim`, `loops` and `off_shell`; the others are only recorded."""
    parameters = dict(sorted(model.parameters.items()))
    eft = replace(eft, entries=tuple(with_safe_indices(entry, parameters) for entry in eft.entries))
    versions = {"covgen": __version__, "form": form_version()}
    source = {"name": model.name, **model.source}
    return Result(Contents(eft, parameters, kind, source, options, scheme or {}, versions, tuple(warnings)))


def result_from_json(text: str, label: str = "result") -> Result:
    """The result in a text of the saved format. Messages call it `label`."""
    return Result(read_json(text, label))


def load_result(path: str | os.PathLike[str]) -> Result:
    """The result that `covgen match -o result.json` or `Result.save` wrote."""
    return result_from_json(read_text(path, MAX_RESULT_BYTES), str(path))
