"""`universal`: model-independent master formulas."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from covgen.diagrams.selection import Selection
from covgen.execution.engine import Engine
from covgen.execution.settings import Settings
from covgen.execution.toolchain import form_version
from covgen.formats.formula import ENDINGS, FORMAT, Formula, check_output, write_records
from covgen.universal.reduction import loop_job
from covgen.universal.terms import from_record
from covgen.version import __version__


def universal(
    dim: int = 6,
    *,
    loops: str = "heavy",
    statistics: str = "boson",
    open_derivatives: bool = False,
    degenerate: bool = False,
    only: str | Iterable[str] = (),
    output: str | Path | None = None,
    **engine_options: Any,
) -> Formula:
    """The one-loop effective Lagrangian for any X = U + P·Z + Z†·P, on a minimal basis of traces.

    Args:
        dim: the highest order, where each P, U, Z and Z† counts 1.
        loops: "heavy" for heavy lines only, "mixed" for heavy and light lines, or "all".
        statistics: "boson" or "fermion" if every line is one, or "all".
        open_derivatives: whether there are Z and Z† insertions.
        degenerate: whether all heavy masses are one M.
        only: one loop or several, such as "B U b Z P^3", to compute in place of those that the options above select.
        output: a file to write, ending in .json, .tex or .txt. JSON streams to the disk, and is read back only if
            the terms of the result are asked for.
        engine_options: jobs, cache, emit_form, scheduler, cluster and the other fields of `Settings`.

    >>> print(universal(2, cache=False)[1])
    (1/2 I_ij^11) tr( U_ij U_ji )
    """
    selection = Selection(dim, loops, statistics, open_derivatives, (only,) if isinstance(only, str) else tuple(only))
    settings = Settings(**engine_options)
    ending = None if output is None else check_output(output, ENDINGS)
    chosen = selection.list_loops()
    header = {
        "format": FORMAT,
        "dimension": max((loop.order for loop in chosen), default=dim) if selection.only else dim,
        "degenerate": bool(degenerate),
        "options": asdict(selection),
        "versions": {"covgen": __version__, "form": form_version()},
    }
    with Engine(settings) as engine:
        results = engine.stream([loop_job(loop, bool(degenerate)) for loop in chosen], "loops")
        records = (record for result in results for record in result.splitlines())
        if output is not None and ending == ".json" and not settings.dry_run:
            write_records(output, header, records)
            saved = Path(output).absolute()
            return Formula(header, lambda: Formula.load(saved))
        kept = list(records)
    formula = Formula(header, lambda: (from_record(json.loads(record), bool(degenerate)) for record in kept))
    if output is not None:
        formula.save(output)
    return formula
