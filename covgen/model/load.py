"""The ways in: a model, one operator, or a basis of operators."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from covgen.algebra.expression import total
from covgen.errors import CovgenWarning, InputError
from covgen.model.catalogue import built_in_tables, warsaw_operators
from covgen.model.declarations import declare
from covgen.model.expansion import expand
from covgen.model.insertions import quadratic_lagrangian
from covgen.model.lagrangian import with_lagrangian
from covgen.model.lowering import check_terms, lower_terms, reason_for_zero, vanishes
from covgen.model.model import Model, NamedOperator
from covgen.model.representations import anomalies
from covgen.model.schema import BasisTables, ModelTables, validation_error
from covgen.model.source import Source, read_source
from covgen.model.syntax import Place
from covgen.model.text import did_you_mean, read_toml


def load_model(model: str | os.PathLike[str] | Mapping[str, Any] | Model) -> Model:
    """Read and check a model: a TOML file, the name of a built-in model or an example, or a file's tables as a dict."""
    if isinstance(model, Model):
        return model
    source = read_source(model)
    tables = source.tables()
    declared = declare(source, tables)
    if not (declared.fields or declared.lines or declared.groups):
        raise InputError(f"{source.label}: the model is empty: it has no [fields], and extends no other model")
    places = {name: Place(source.locate("lagrangian", name), text) for name, text in tables.lagrangian.items()}
    orderless = {name for name, table in tables.couplings.items() if table.order is None} - _implied_names(tables)
    loaded = with_lagrangian(declared, places, orderless)
    loaded = replace(
        loaded,
        quadratic=quadratic_lagrangian(loaded, tables.insertions),
        extends_sm=_extends_sm(loaded, tables),
        source=tables.model_dump(exclude_defaults=True) | {"name": loaded.name},
    )
    chiral = [field.species[0] for field in loaded.fields.values() if field.type in ("left", "right")]
    if found := anomalies(loaded.groups, chiral):
        message = f"{source.label}: the gauge group is anomalous ({', '.join(found)}), so the theory is not consistent"
        warnings.warn(message, CovgenWarning, stacklevel=2)
    return loaded


def _implied_names(tables: ModelTables) -> set[str | None]:
    """The masses and the gauge couplings."""
    masses = {table.mass for table in (*tables.fields.values(), *tables.lines.values())}
    return masses | {table.coupling for table in tables.groups.values()}


def _extends_sm(model: Model, tables: ModelTables) -> bool:
    """Whether the model holds the whole SM, and no other group or light field."""
    source = Source("built-in SM", raw=built_in_tables("SM"))
    standard_tables = source.tables()
    standard = declare(source, standard_tables)

    def light_fields(theory: Model) -> dict[str, Any]:
        """The traits of each, apart from its rank and the number of families."""
        parts = [field.species[0] for field in theory.fields.values() if not field.heavy]
        return {s.name: (s.spin, s.real, s.charges, s.mass, s.flavours and s.flavours.name) for s in parts}

    return (
        model.groups == standard.groups
        and light_fields(model) == light_fields(standard)
        and standard_tables.lagrangian.items() <= tables.lagrangian.items()
    )


def parse_operator(model: Model, text: str, where: str = "operator") -> NamedOperator:
    """An operator in the expression language. Its flavour indices may stay open; `where` starts each message."""
    place = Place(where, text)
    terms = check_terms(model, expand(model, place), place, open_flavours=True)
    if not terms:
        raise place.error(0, "this operator is zero")
    kinds = [{name: slot.kind for name, slot in term.indexed.open.items()} for term in terms]
    first_seen: dict[str, int] = {}
    for term, own in zip(terms, kinds):
        if not term.fields:
            raise place.error(term.term.position, "this term has no field")
        if own != kinds[0]:
            mine, first = (", ".join(sorted(names)) or "none" for names in (own, kinds[0]))
            cause = f"the open flavour indices of this term ({mine}) are not those of the first ({first})"
            raise place.error(term.term.position, cause)
        for index in (index for factor in term.term.factors for index in factor.indices):
            if index.name in own and not index.copy:
                first_seen[index.name] = min(index.position, first_seen.get(index.name, index.position))
    indices = tuple(sorted(first_seen, key=first_seen.__getitem__))
    if len(terms) == 1 and vanishes(terms[0].lower(indices)):
        raise place.error(terms[0].term.position, f"this operator {reason_for_zero(terms[0])}")
    expression = total(lowered for _, lowered in lower_terms(terms, indices))
    if vanishes(expression):
        raise place.error(0, "this operator is zero: its terms vanish or cancel")
    return NamedOperator(text, expression, indices)


def load_basis(model: Model, basis: str | os.PathLike[str] | Mapping[str, str]) -> dict[str, NamedOperator]:
    """The operators of `"warsaw"`, of a basis file, or of a dict from names to texts."""
    if isinstance(basis, str) and basis.lower() == "warsaw":
        if not model.extends_sm:
            raise InputError(
                f"{model.label}: the Warsaw basis needs a model that extends SM with no further light field or group"
            )
        return {name: parse_operator(model, text, f"warsaw: {name}") for name, text in warsaw_operators().items()}
    label = "basis" if isinstance(basis, Mapping) else os.fspath(basis)
    if not (isinstance(basis, Mapping) or os.path.exists(label)):
        raise InputError(f"{label}: no such basis or basis file{did_you_mean(label, ['warsaw', 'auto'])}")
    try:
        tables = BasisTables.model_validate(
            {"operators": dict(basis)} if isinstance(basis, Mapping) else read_toml(basis)
        )
    except ValidationError as error:
        raise validation_error(label, error) from None
    operators = {}
    for name, text in tables.operators.items():
        where = f"{label}: operators.{name}"
        operators[name] = parse_operator(model, text, where)
        for field in (field for operator in operators[name].expression.terms for field in operator.fields):
            if field.heavy or field.name in model.lines:
                raise InputError(f"{where}: {field.name} is not a field of the EFT, so no operator can hold it")
    return operators
