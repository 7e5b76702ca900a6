"""A master formula, and its file format covgen.universal/1."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from covgen.errors import InputError
from covgen.files import write_atomically
from covgen.formats.endings import ending_of
from covgen.formats.formula_text import formula_document, formula_markdown, formula_table
from covgen.formats.saved import parse_json
from covgen.model.text import read_text
from covgen.universal.terms import Term, from_record, to_record

if TYPE_CHECKING:
    import sympy

FORMAT = "covgen.universal/1"
ENDINGS = (".json", ".tex", ".txt")
_MAX_FILE_BYTES = 2 * 10**9


class Formula:
    """L = −i c_s Σ_terms Σ_labels coefficient × tr(operator). It is a sequence of its terms."""

    def __init__(self, header: Mapping[str, Any], read_terms: Callable[[], Iterable[Term]]) -> None:
        self._header = header
        self._read_terms = read_terms

    @classmethod
    def load(cls, path: str | Path) -> "Formula":
        """Read a formula that was saved as JSON."""
        header = _read_json(Path(path))
        records, degenerate = header.pop("terms"), header.get("degenerate") is True
        terms = []
        for number, record in enumerate(records, 1):
            try:
                terms.append(from_record(record, degenerate))
            except ValueError as error:
                raise InputError(f"{path}: term {number}: {error}") from None
        return cls(header, lambda: terms)

    @property
    def dimension(self) -> int:
        """The highest order, where each P, U, Z and Z† counts 1."""
        return self._header["dimension"]

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """By rising order."""
        return tuple(self._read_terms())

    def lagrangian(self) -> "sympy.Expr":
        """Σ_terms finite() × trace. The sums over labels, and c_s/(16π²), are left implied."""
        import sympy

        return sympy.Add(*(term.finite() * term.trace for term in self.terms))

    def save(self, path: str | Path) -> None:
        """Write JSON, a LaTeX document or the table, as the ending says: .json, .tex or .txt."""
        ending = check_output(path, ENDINGS)
        if ending == ".json":
            write_records(path, self._header, (json.dumps(to_record(term)) for term in self.terms))
        else:
            write_atomically(
                path, (formula_document if ending == ".tex" else formula_table)(self.terms, self.dimension)
            )

    def __len__(self) -> int:
        return len(self.terms)

    def __getitem__(self, number: int) -> Term:
        return self.terms[number]

    def __iter__(self) -> Iterator[Term]:
        return iter(self.terms)

    def __str__(self) -> str:
        return "".join(formula_table(self.terms, self.dimension)).rstrip("\n")

    def __repr__(self) -> str:
        return f"<Formula of {len(self)} terms up to dimension {self.dimension}>"

    def _repr_markdown_(self) -> str:
        return formula_markdown(self.terms, self.dimension)


def check_output(path: str | Path, endings: tuple[str, ...]) -> str:
    """The ending of an output file, which must be one of these. A bad path is refused before any work is done."""
    ending = ending_of(path, endings)
    if not Path(path).absolute().parent.is_dir():
        raise InputError(f"{path}: cannot write: its folder does not exist")
    return ending


def write_records(path: str | Path, header: Mapping[str, Any], records: Iterable[str]) -> None:
    """Stream terms that are JSON text already to a file, one a line."""

    def chunks() -> Iterator[str]:
        yield json.dumps(header).removesuffix("}") + ',\n "terms": ['
        for number, record in enumerate(records):
            yield f"{',' if number else ''}\n  {record}"
        yield "\n ]}\n"

    write_atomically(path, chunks())


def _read_json(path: Path) -> dict[str, Any]:
    data = parse_json(read_text(path, _MAX_FILE_BYTES), str(path))
    if not isinstance(data, dict) or data.get("format") != FORMAT:
        raise InputError(f'{path}: not a master formula: "format" must be "{FORMAT}"')
    if not isinstance(data.get("dimension"), int) or not isinstance(data.get("terms"), list):
        raise InputError(f'{path}: "dimension" must be a whole number, and "terms" a list')
    return data
