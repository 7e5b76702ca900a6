"""`match`: from a model to its effective theory."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from covgen.api.model import ModelLike
from covgen.errors import CovgenWarning, InputError
from covgen.execution.engine import Engine
from covgen.execution.settings import Settings
from covgen.formats.result import Result, make_result, result_from_json
from covgen.matching.setup import check_request, refuse_heavy_vectors
from covgen.model.load import load_basis, load_model
from covgen.model.model import Model, NamedOperator

BasisLike = str | os.PathLike[str] | Mapping[str, str] | None


def match(
    model: ModelLike,
    dim: int = 6,
    *,
    loops: str = "all",
    off_shell: bool = False,
    basis: BasisLike = None,
    select: str | Iterable[str] = (),
    breakdown: bool = False,
    scheme: str = "standard",
    **engine_options: Any,
) -> Result:
    """Integrate out the heavy fields of a model, at tree level and one loop.

    Args:
        model: a TOML file, the name of an example, a file's tables as a dict, or a `Model`.
        dim: the highest operator dimension.
        loops: "all", "heavy" for heavy lines only, "mixed" for heavy and light lines, or "none" for the tree level.
        off_shell: make no field redefinition.
        basis: "warsaw", "auto", a file of operators, or a dict from names to operators.
        select: names of basis operators, or field contents such as "H^4 D^4": only these are computed.
        breakdown: also split each coefficient by the fields in the loop. Needs `off_shell`.
        scheme: "standard", or "scalar" to continue four-fermion tensor operators as their scalar Fierz forms.
        engine_options: jobs, cache, emit_form, scheduler, cluster and the other fields of `Settings`.
    """
    check_request(dim, loops)
    settings = Settings(**engine_options)
    if breakdown and not off_shell:
        raise InputError("--breakdown needs --off-shell: field redefinitions mix the loops")
    if scheme not in ("standard", "scalar"):
        raise InputError(f"--scheme must be standard or scalar, not {scheme!r}")
    loaded = load_model(model)
    if loops != "none":
        refuse_heavy_vectors(loaded)
    requests = [select] if isinstance(select, str) else list(select)
    name, operators = choose_basis(loaded, basis, dim, off_shell)
    selection = None
    if requests:
        from covgen.basis.selection import Selection

        selection = Selection(loaded, requests, operators)
        if selection.dimension > dim:
            dim = selection.dimension
            check_request(dim, loops)
            name, operators = choose_basis(loaded, basis, dim, off_shell)
    options = {"dim": dim, "loops": loops, "off_shell": bool(off_shell), "basis": name, "scheme": scheme}
    options |= {key: value for key, value in (("select", requests), ("breakdown", bool(breakdown))) if value}

    def compute(engine: Engine) -> Result:
        from covgen.basis.pipeline import Matching
        from covgen.basis.remarks import scheme_dependent, warnings_of
        from covgen.basis.scheme import describe_scheme

        matching = Matching(loaded, dim, not off_shell, name, operators, selection, scheme)
        eft = matching.result(matching.coordinates(matching.one_loop(engine, loops, breakdown)))
        record = describe_scheme(scheme) | {"dependent_operators": scheme_dependent(matching, eft)}
        return make_result(
            eft, loaded, options, "match", record, [*_forgotten_heavy(loaded), *warnings_of(matching, eft, loops)]
        )

    return remembered(["match", loaded.source, options, {k: op.text for k, op in operators.items()}], compute, settings)


def _forgotten_heavy(model: Model) -> list[str]:
    """A warning if nothing is integrated out although a field has a mass. Without one, a change of basis is meant."""
    massive = [name for name, field in model.fields.items() if field.mass]
    if not massive or model.lines or any(field.heavy for field in model.fields.values()):
        return []
    return [f"no field is heavy, so nothing is integrated out; is `heavy = true` missing under [fields.{massive[0]}]?"]


def choose_basis(model: Model, basis: BasisLike, dim: int, off_shell: bool) -> tuple[str, dict[str, NamedOperator]]:
    """The name that the result records, and the operators to prefer."""
    if basis is None:
        basis = "warsaw" if model.extends_sm and dim <= 6 and not off_shell else "auto"
    if isinstance(basis, str) and basis.lower() == "auto":
        return "auto", {}
    operators = load_basis(model, basis)
    if isinstance(basis, str) and basis.lower() == "warsaw":
        # Only a complete Warsaw result can be written as WCxf.
        return "warsaw" if dim <= 6 and not off_shell else "warsaw, completed", operators
    name = "basis" if isinstance(basis, Mapping) else os.fspath(basis)
    return f"./{name}" if name in ("warsaw", "auto") else name, operators


def remembered(key: list[Any], compute: Callable[[Engine], Result], settings: Settings) -> Result:
    """The result that `key` determines, from the cache if it is there. Its warnings are issued either way."""
    computed = []

    def as_text() -> str:
        computed.append(compute(engine))
        return computed[0].to_json()

    with Engine(settings) as engine:
        if settings.cache is None:
            result = compute(engine)
        else:
            text = engine.remember(json.dumps(key), as_text)
            result = computed[0] if computed else result_from_json(text)
    for message in result.warnings:
        warnings.warn(message, CovgenWarning, stacklevel=3)
    return result
