"""What a typeset document says of a model and a result, before it becomes LaTeX or HTML."""

from __future__ import annotations

from typing import Any, NamedTuple

from covgen.algebra.symbols import COUPLING, MASS, Symbol
from covgen.basis.eft import Entry
from covgen.formats.contents import Contents, symbols_in
from covgen.formats.exports.typeset import Typeset
from covgen.formats.table import rows, shown_terms, summary


class TypesetTerm(NamedTuple):
    """`parts` are headings with the pieces of each product of couplings; `words` is what a search looks through."""

    name: str
    indices: str
    operator: list[str]
    source: str
    parts: list[tuple[str, list[list[str]]]]
    words: str


def typeset_term(entry: Entry, plus_conjugate: bool, contents: Contents, typeset: Typeset) -> TypesetTerm:
    names = tuple(name for name, _ in entry.indices)
    operator = typeset.expression(entry.operator) + [typeset.plus + typeset.plus_conjugate] * plus_conjugate
    parts = [(heading, typeset.terms(part, names)) for heading, part in rows(entry, contents)]
    used = {each for symbol in symbols_in([entry.tree, entry.loop]) for each in symbol.masses or [symbol]}
    words = " ".join(sorted({symbol.name for symbol in used if symbol.sort in (COUPLING, MASS)}))
    return TypesetTerm(entry.name, ",".join(names), operator, entry.operator, parts, words)


def model_context(model: dict[str, Any], parameters: dict[str, Symbol], typeset: Typeset) -> dict[str, Any]:
    """The tables of a model, with every name that is mathematics already typeset."""
    groups = model.get("groups", {})
    particles = [
        {
            "name": typeset.name(name),
            "type": table.get("type", ""),
            "rep": ", ".join(
                str(table.get("rep", {}).get(key, int(group.get("group") != "U(1)"))) for key, group in groups.items()
            ),
            "flavor": table.get("flavor", ""),
            "mass": typeset.name(table["mass"]) if table.get("mass") else "",
            "heavy": bool(table.get("heavy")),
        }
        for name, table in (model.get("fields", {}) | model.get("lines", {})).items()
    ]
    pieces = [(name, typeset.expression(text)) for name, text in model.get("lagrangian", {}).items()]
    for insertion in model.get("insertions", []):
        label = f"{insertion.get('kind', 'U')}({insertion['row']}, {insertion['column']})"
        pieces.append((label, typeset.expression(insertion["value"])))
    return {
        "title": model.get("name") or "Unnamed model",
        "groups": [
            (name, group["group"], typeset.name(group["field"]), typeset.name(group["coupling"]))
            for name, group in groups.items()
        ],
        "flavors": model.get("flavors", {}),
        "particles": particles,
        "couplings": [
            (typeset.name(name), _description(parameters[name]))
            for name in model.get("couplings", {})
            if name in parameters
        ],
        "pieces": pieces,
    }


def _description(symbol: Symbol) -> str:
    words = ["real" if symbol.real else "complex"]
    if symbol.sets:
        words.append(" x ".join(flavours.name for flavours in symbol.sets))
    moving = [s for s in symbol.symmetries if s.permutation != tuple(range(len(symbol.sets)))]
    kinds = ("Hermitian" if s.conjugate else "symmetric" if s.sign > 0 else "antisymmetric" for s in moving)
    words += dict.fromkeys(kinds) if len(symbol.sets) == 2 else ["with symmetries"] * bool(moving)
    return ", ".join(words + [f"order {symbol.order}"] * bool(symbol.order))


def result_context(contents: Contents, typeset: Typeset) -> dict[str, Any]:
    return model_context(contents.model, contents.parameters, typeset) | {
        "summary": summary(contents),
        "beta": contents.kind == "rge",
        "on_shell": contents.on_shell,
        "warsaw": contents.eft.basis.startswith("warsaw"),
        "terms": [typeset_term(entry, plus, contents, typeset) for entry, plus in shown_terms(contents)],
        "thresholds": [typeset_term(entry, False, contents, typeset) for entry in contents.eft.couplings],
        "has_loop_functions": bool(contents.loop_functions),
        "scheme": {key: value for key, value in contents.scheme.items() if isinstance(value, str)},
        "versions": ", ".join(
            str(version) if name == "form" else f"{name} {version}" for name, version in contents.versions.items()
        ),
        "warnings": contents.warnings,
    }
