"""`rge`: one-loop beta functions."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from covgen.api.match import BasisLike, choose_basis, remembered
from covgen.api.model import ModelLike
from covgen.basis.pipeline import Matching
from covgen.basis.running import beta_functions
from covgen.basis.scheme import describe_scheme
from covgen.errors import InputError
from covgen.execution.engine import Engine
from covgen.execution.settings import Settings
from covgen.formats.result import Result, make_result
from covgen.matching.setup import check_request, heavy_vectors
from covgen.model.load import load_model
from covgen.model.model import Model


def rge(model: ModelLike, dim: int | None = None, *, basis: BasisLike = None, **engine_options: Any) -> Result:
    """The one-loop beta functions of a renormalisable model or an EFT, in MS-bar, with all its fields active.

    In each term, `tree` is the coefficient and `loop` is 16 pi^2 times its derivative by log(mu). `couplings` holds
    the same for the gauge couplings and, outside the Warsaw basis, for the model's other parameters.

    Args:
        model: as for `match`.
        dim: the highest operator dimension; by default the highest in the model.
        basis, engine_options: as for `match`.
    """
    settings = Settings(**engine_options)
    loaded = _with_all_fields_light(load_model(model))
    if dim is None:
        dim = max([4, *(operator.weight // 2 for piece in loaded.pieces.values() for operator in piece.terms)])
    check_request(dim, "all")
    name, operators = choose_basis(loaded, basis, dim, False)
    options = {"dim": dim, "loops": "all", "off_shell": False, "basis": name}

    def compute(engine: Engine) -> Result:
        matching = Matching(loaded, dim, True, name, operators)
        eft, warnings = beta_functions(matching, engine)
        return make_result(eft, loaded, options, "rge", describe_scheme(), warnings)

    return remembered(["rge", loaded.source, options, {k: op.text for k, op in operators.items()}], compute, settings)


def _with_all_fields_light(model: Model) -> Model:
    if refused := [*heavy_vectors(model), *model.lines]:
        raise InputError(
            f"{model.label}: {refused[0]}: beta functions need a Lagrangian whose only vectors are gauge bosons"
        )
    if not any(field.heavy for field in model.fields.values()):
        return model
    fields = {name: table | {"heavy": False} for name, table in model.source["fields"].items()}
    return replace(load_model(model.source | {"fields": fields}), label=model.label, _piece_places=model._piece_places)
