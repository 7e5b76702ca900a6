"""The saved format, covgen.eft/1."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from typing import Any

from covgen.algebra.flavour import Coefficient, Tensor
from covgen.algebra.symbols import COUPLING, MASS, FlavourSet, Symbol, Symmetry, symmetry_group
from covgen.basis.eft import Eft, Entry
from covgen.errors import InputError
from covgen.formats.arithmetic import UnreadableError
from covgen.formats.closed_forms import closed_form
from covgen.formats.contents import MU, Contents, coefficients_of
from covgen.formats.grouping import mass_factors
from covgen.formats.reading import Reader, Scope
from covgen.formats.writing import Writer

FORMAT = "covgen.eft/1"
LOOP_FUNCTION_DEFINITION = (
    "LF(a1, ..., an, b, M1, ..., Mn, mu) is the MS-bar finite part of the integral over d^dq/(2 pi)^d of "
    "(q^2 - M1^2)^-a1 ... (q^2 - Mn^2)^-an (q^2)^-b, divided by I/(16 pi^2)"
)
# Loop functions are written out only while that adds fewer characters to the file than this.
MAX_CLOSED_FORM_CHARACTERS = 4_000_000
_MAX_CLOSED_FORMS = 2_000


def write_json(contents: Contents) -> str:
    closed_forms = _closed_forms(contents)
    writer = Writer(contents.summed_prefix, closed_forms)
    parameters = dict(sorted(contents.parameters.items()))
    data = {
        "format": FORMAT,
        "kind": contents.kind,
        "basis": contents.eft.basis,
        "symbols": [*parameters, MU.name],
        "terms": [
            {"name": entry.name, "operator": entry.operator, **_entry_table(entry, writer)}
            for entry in contents.eft.entries
        ],
        "couplings": {entry.name: _entry_table(entry, writer) for entry in contents.eft.couplings},
        "parameters": {name: _parameter_table(symbol) for name, symbol in parameters.items()},
        "functions": {
            "definition": LOOP_FUNCTION_DEFINITION,
            "closed_forms": {Writer().base(Tensor(symbol, ())): text for symbol, text in closed_forms.items()},
        },
        "model": contents.model,
        "options": contents.options,
        "scheme": contents.scheme,
        "versions": contents.versions,
        "warnings": list(contents.warnings),
    }
    return json.dumps(data, indent=1, default=str) + "\n"


def _closed_forms(contents: Contents) -> dict[Symbol, str]:
    """The text of each loop function without flavour indices, or of none if the file would swell."""
    functions = [f for f in contents.loop_functions if not f.sets and len(set(f.masses)) == len(f.masses)]
    if not functions or len(functions) > _MAX_CLOSED_FORMS:
        return {}
    uses = dict.fromkeys(functions, 0)
    for entry in contents.entries:
        for coefficient in coefficients_of(entry):
            for monomial in (monomial for terms in coefficient.values() for monomial in terms):
                for symbol in (symbol for symbol, _ in monomial.factors if symbol.powers and symbol in uses):
                    uses[symbol] += 1
    texts, size = {}, 0
    for symbol in functions:
        texts[symbol] = closed_form(symbol.powers, [Writer().base(mass) for mass in mass_factors(Tensor(symbol, ()))])
        size += uses[symbol] * len(texts[symbol])
        if size > MAX_CLOSED_FORM_CHARACTERS:
            return {}
    return texts


def _entry_table(entry: Entry, writer: Writer) -> dict[str, Any]:
    names = tuple(name for name, _ in entry.indices)
    table: dict[str, Any] = {
        "indices": [{"name": name, **_set_table(flavours)} for name, flavours in entry.indices],
        "tree": writer.coefficient(entry.tree, names),
        "loop": writer.coefficient(entry.loop, names),
        "pole": writer.coefficient(entry.pole, names),
        "conjugate_of": entry.conjugate_of,
    }
    if entry.breakdown:
        table["breakdown"] = {key: writer.coefficient(entry.breakdown[key], names) for key in sorted(entry.breakdown)}
    return table


def _set_table(flavours: FlavourSet) -> dict[str, Any]:
    return {"flavor": flavours.name, "size": flavours.size}


def _parameter_table(symbol: Symbol) -> dict[str, Any]:
    table: dict[str, Any] = {"kind": "mass" if symbol.sort == MASS else "coupling", "real": symbol.real}
    if symbol.order:
        table["order"] = symbol.order
    if symbol.sets:
        table["indices"] = [_set_table(flavours) for flavours in symbol.sets]
    if symbol.symmetries:
        table["symmetries"] = [symmetry_table(symmetry) for symmetry in symbol.symmetries]
    return table


def symmetry_table(symmetry: Symmetry) -> dict[str, Any]:
    """A symmetry as a model file writes it."""
    permutation = [slot + 1 for slot in symmetry.permutation]
    return {"permutation": permutation, "sign": symmetry.sign, "conjugate": symmetry.conjugate}


def parse_json(text: str, label: str) -> Any:
    """JSON with no key given twice."""

    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            keys = [key for key, _ in pairs]
            raise InputError(f"{label}: the key {next(k for k in keys if keys.count(k) > 1)[:80]!r} is given twice")
        return found

    try:
        return json.loads(text, object_pairs_hook=table)
    except RecursionError:
        raise InputError(f"{label}: the file nests its tables or lists too deeply") from None
    except ValueError as error:
        raise InputError(f"{label}: not valid JSON: {error}") from None


_KINDS = {str: "text", list: "a list", dict: "a table", int: "a whole number", bool: "true or false"}
_REQUIRED: Any = object()


def _get(table: Any, key: str, kind: type, where: str, default: Any = _REQUIRED) -> Any:
    if not isinstance(table, dict):
        raise InputError(f"{where}: must be a table")
    value = table.get(key)
    if value is None:
        if default is _REQUIRED:
            raise InputError(f"{where}: the key '{key}' is missing")
        return default
    if not isinstance(value, kind):
        raise InputError(f"{where}: {key}: must be {_KINDS[kind]}")
    return value


def read_json(text: str, label: str) -> Contents:
    """Only `format`, `symbols` and `terms` are required."""
    data = parse_json(text, label)
    found = data.get("format") if isinstance(data, dict) else None
    if found != FORMAT:
        has = f"its format is {str(found)[:60]!r}" if found else "it has no key 'format'"
        raise InputError(f"{label}: not a result of `covgen match` in the format {FORMAT}: {has}")
    terms, couplings = _get(data, "terms", list, label), _get(data, "couplings", dict, label, {})
    parameters = _read_parameters(data, label)
    closed_forms = _get(_get(data, "functions", dict, label, {}), "closed_forms", dict, f"{label}: functions", {})
    entries = _EntryReader(parameters, closed_forms, label)
    names = [_get(term, "name", str, f"{label}: term {k + 1}") for k, term in enumerate(terms)]
    if len(set(names)) < len(names):
        raise InputError(f"{label}: terms: two are named {next(n for n in names if names.count(n) > 1)!r}")
    eft = Eft(
        tuple(entries.read(name, term, f"{label}: term {name}") for name, term in zip(names, terms)),
        tuple(entries.read(name, table, f"{label}: couplings.{name}") for name, table in couplings.items()),
        _get(data, "basis", str, label, "auto"),
    )
    kind = _get(data, "kind", str, label, "match")
    if kind not in ("match", "rge"):
        raise InputError(f"{label}: kind: must be 'match' or 'rge'")
    records = {key: _get(data, key, dict, label, {}) for key in ("model", "options", "scheme", "versions")}
    if records["model"]:
        _check_model(records["model"], f"{label}: model")
    warnings = tuple(map(str, _get(data, "warnings", list, label, [])))
    return Contents(eft, parameters, kind, warnings=warnings, **records)


def _check_model(model: dict[str, Any], where: str) -> None:
    """The tables must have the form of a model's, since the exports read them."""
    from pydantic import ValidationError

    from covgen.model.schema import ModelTables, validation_error

    try:
        ModelTables.model_validate(model)
    except ValidationError as error:
        raise validation_error(where, error) from None


def _read_parameters(data: dict[str, Any], label: str) -> dict[str, Symbol]:
    """A symbol that `parameters` does not describe is a mass if it stands in a logarithm with `mu`, else complex."""
    tables = _get(data, "parameters", dict, label, {})
    names = _get(data, "symbols", list, label)
    if not all(isinstance(name, str) and re.fullmatch(r"\w+", name) for name in names):
        raise InputError(f"{label}: symbols: must be a list of names")
    masses: set[str] = set()
    if {*names} - {*tables, MU.name}:
        arguments = (re.findall(r"\w+", text) for text in re.findall(r"log\(([\w*/ ]*)\)", str(data["terms"])))
        masses = {word for words in arguments if MU.name in words for word in words}
    parameters = {}
    for name in (name for name in names if name != MU.name):
        table = tables.get(name, {"kind": "mass", "real": True} if name in masses else {})
        where = f"{label}: parameters.{name}"
        sets = tuple(_read_set(index, where) for index in _get(table, "indices", list, where, []))
        parameters[name] = Symbol(
            MASS if _get(table, "kind", str, where, "coupling") == "mass" else COUPLING,
            name,
            real=_get(table, "real", bool, where, False),
            order=_get(table, "order", int, where, 0),
            sets=sets,
            symmetries=symmetry_group(
                _read_symmetry(s, sets, where) for s in _get(table, "symmetries", list, where, [])
            ),
        )
    return parameters


def _read_set(table: Any, where: str) -> FlavourSet:
    flavours = FlavourSet(_get(table, "flavor", str, where), _get(table, "size", int, where))
    if not 1 <= flavours.size <= 1000:
        raise InputError(f"{where}: size: must be from 1 to 1000")
    return flavours


def _read_symmetry(table: Any, sets: tuple[FlavourSet, ...], where: str) -> Symmetry:
    slots = tuple(slot - 1 if isinstance(slot, int) else -1 for slot in _get(table, "permutation", list, where))
    sign = _get(table, "sign", int, where, 1)
    if sorted(slots) != list(range(len(sets))) or tuple(sets[slot] for slot in slots) != sets or abs(sign) != 1:
        raise InputError(f"{where}: symmetries: each permutes indices of one flavour set, with the sign 1 or -1")
    return Symmetry(slots, sign, _get(table, "conjugate", bool, where, False))


class _EntryReader:
    """Reads terms, with each closed form put back to the loop function that it stands for."""

    def __init__(self, parameters: Mapping[str, Symbol], closed_forms: dict[str, Any], label: str) -> None:
        named = {_get(closed_forms, name, str, f"{label}: functions"): name for name in closed_forms}
        self._reader = Reader(parameters, named)

    def read(self, name: str, table: Any, where: str) -> Entry:
        indices = _get(table, "indices", list, where, [])
        scope = tuple((_get(index, "name", str, f"{where}: indices"), _read_set(index, where)) for index in indices)
        if len(dict(scope)) < len(scope) or not all(re.fullmatch(r"[^\W\d]\w*", index) for index, _ in scope):
            raise InputError(f"{where}: indices: each needs a name of its own")
        if "tree" not in table and "loop" not in table:
            raise InputError(f"{where}: the keys 'tree' and 'loop' are missing")
        tree, loop, pole = (self._coefficient(table, part, scope, where) for part in ("tree", "loop", "pole"))
        parts = _get(table, "breakdown", dict, where, {})
        breakdown = {key: self._coefficient(parts, key, scope, f"{where}: breakdown") for key in parts}
        operator, partner = _get(table, "operator", str, where, ""), _get(table, "conjugate_of", str, where, None)
        return Entry(name, operator, scope, tree, loop, pole, partner, breakdown)

    def _coefficient(self, table: dict[str, Any], key: str, scope: Scope, where: str) -> Coefficient:
        text = str(table[key]) if type(table.get(key)) in (int, float) else _get(table, key, str, where, "0")
        try:
            return self._reader.coefficient(text, scope)
        except UnreadableError as error:
            raise InputError(f"{where}: {key}: {error}") from None
