"""`check`: a model's validity, and the self-checks of its result."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any

from covgen.api.match import BasisLike, choose_basis, match
from covgen.api.model import ModelLike
from covgen.basis.choice import as_named
from covgen.basis.eft import Eft
from covgen.basis.pipeline import Matching
from covgen.basis.running import eft_running, model_running
from covgen.basis.self_checks import all_entries, disagreements, scale_derivative, symmetry_failures, unmatched_poles
from covgen.errors import InputError
from covgen.execution.engine import Engine
from covgen.execution.settings import Settings
from covgen.formats.result import Result, load_result
from covgen.matching.setup import check_request, heavy_vectors
from covgen.model.load import load_model, parse_operator
from covgen.model.model import Model

_SHOWN = 12


@dataclass(frozen=True)
class Checks:
    """`failures` gives, for each check that was made, the terms that fail it. `skipped` says why others were not."""

    title: str
    failures: dict[str, list[str]]
    skipped: dict[str, str]

    @property
    def passed(self) -> bool:
        return not any(self.failures.values())

    def __str__(self) -> str:
        lines = [self.title]
        for statement, names in self.failures.items():
            listed = ", ".join(names[:_SHOWN]) + f" and {len(names) - _SHOWN} more" * (len(names) > _SHOWN)
            lines.append(f"  FAILED   {statement}: {listed}" if names else f"  passed   {statement}")
        return "\n".join(lines + [f"  skipped  {statement}: {reason}" for statement, reason in self.skipped.items()])


def check(
    model: ModelLike | Result, dim: int = 6, *, off_shell: bool = False, basis: BasisLike = None, **engine_options: Any
) -> Checks:
    """Check a model, and then the result of matching it.

    Args:
        model: as for `match`; or a result, or a .json file of one, which brings its own model and options.
        dim, off_shell, basis, engine_options: as for `match`.
    """
    if isinstance(model, str | os.PathLike) and os.fspath(model).lower().endswith(".json"):
        model = load_result(model)
    saved = isinstance(model, Result)
    if isinstance(model, Result):
        result = model
        if result.kind != "match" or not result._contents.model:
            raise InputError("only a result of `match` that records its model can be checked")
        loaded = load_model(result._contents.model)
    else:
        loaded = load_model(model)
        loops = "none" if heavy_vectors(loaded) else "all"
        result = match(loaded, dim, loops=loops, off_shell=off_shell, basis=basis, **engine_options)
    eft, options = result._eft, result.options
    operators = {entry.name: parse_operator(loaded, entry.operator, entry.name) for entry in eft.entries}
    not_hermitian, not_symmetric = symmetry_failures(
        loaded, eft.entries, [as_named(*item, "result") for item in operators.items()]
    )
    failures = {
        "the model is valid": [],
        "the result is Hermitian": not_hermitian,
        "its coefficients have their operators' flavour symmetries": not_symmetric,
        "its poles match its logarithms": unmatched_poles(eft),
    }
    scale = "its dependence on mu is the EFT's running minus the model's"
    if options.get("loops") != "all" or options.get("select"):
        return Checks(loaded.name, failures, {scale: "the result does not hold all loops and all operators"})
    check_request(options.get("dim", 0), "all")
    if eft.basis == "auto" or eft.basis.startswith("warsaw"):
        operators = choose_basis(loaded, eft.basis.split(",")[0], options["dim"], False)[1]
    else:
        operators = {entry.name: operators[entry.name] for entry in eft.entries if not entry.conjugate_of}
    with Engine(Settings(**engine_options)) as engine:
        failures |= _against_the_model(loaded, result, operators, engine, scale, saved)
    return Checks(loaded.name, failures, {})


def _against_the_model(
    model: Model, result: Result, operators: dict, engine: Engine, scale: str, saved: bool
) -> dict[str, list[str]]:
    options = result.options
    on_shell = not options.get("off_shell")
    matching = Matching(
        model, options["dim"], on_shell, result.basis, operators, scheme=options.get("scheme", "standard")
    )
    expected = matching.result(matching.coordinates(eft_running(matching, engine) - model_running(matching, engine)))
    slopes = {name: scale_derivative(loop) for name, loop in _parts(result._eft, "loop").items()}
    failures = {scale: disagreements(slopes, _parts(expected, "loop"))}
    if saved:
        fresh = matching.result(matching.coordinates(matching.one_loop(engine, "all")))
        names = [
            name for part in ("tree", "loop") for name in disagreements(_parts(result._eft, part), _parts(fresh, part))
        ]
        failures["it equals a new computation"] = list(dict.fromkeys(names))
    return failures


def _parts(eft: Eft, part: str) -> dict:
    return {entry.name: getattr(entry, part) for entry in all_entries(eft)}
