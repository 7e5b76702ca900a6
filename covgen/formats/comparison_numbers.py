"""A result at a parameter point against a WCxf file (arXiv:1712.05298)."""

from __future__ import annotations

import cmath
import math
import os
import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from covgen.errors import CovgenWarning, InputError
from covgen.formats.comparison import DIFFERENT, EQUAL, MISSING, VALUE, Comparison, Difference, OperatorComparison
from covgen.formats.contents import MU, Contents
from covgen.formats.foreign.counterpart import known_operators, scheme_dependent
from covgen.formats.values.evaluator import Evaluator, Point, Values, read_point
from covgen.formats.wcxf import STANDARD_MODEL, is_wcxf, wcxf_tables
from covgen.model.catalogue import warsaw_operators
from covgen.model.text import did_you_mean

# Rotating flavour leaves rounding errors of this size, relative to the largest entry of the operator.
_ROUNDING = 1e-12


def compare_numbers(
    contents: Contents, wcxf: Mapping[str, Any], label: str, point: Point | None, rotate: bool, tolerance: float
) -> Comparison:
    if (wcxf.get("eft"), wcxf.get("basis")) != ("SMEFT", "Warsaw"):
        found = f"{str(wcxf.get('eft'))[:40]}, {str(wcxf.get('basis'))[:40]}"
        raise InputError(
            f"{label}: eft and basis must be SMEFT and Warsaw, not {found}; wilson translates between them"
        )
    if not is_wcxf(contents):
        raise InputError(f"{label}: WCxf can be compared only with an on-shell matching in the Warsaw basis")
    theirs = _read_values(wcxf, label, contents)
    scale = _real(wcxf.get("scale"), f"{label}: scale")
    if point is None:
        raise InputError(f"{label}: WCxf holds numbers, so give the parameter point at which it was made, with --point")
    where, table = (str(point), read_point(point)) if isinstance(point, str | os.PathLike) else ("the point", point)
    # `covgen eval` records how it made a file.
    metadata = wcxf["metadata"] if isinstance(wcxf.get("metadata"), dict) else {}
    part = metadata["part"] if metadata.get("part") in ("tree", "loop") else "all"
    rotate = rotate and metadata.get("rotated") is not False
    with warnings.catch_warnings():
        if contents.selection:
            warnings.simplefilter("ignore", CovgenWarning)
        table = {MU.name: scale, **table} if isinstance(table, Mapping) else table
        ours = Values(Evaluator(contents), table, part, rotate, where)
    if not math.isclose(ours.scale or 0, scale, rel_tol=tolerance):
        raise InputError(f"{label}: its scale is {scale:g} GeV, but {where} has mu = {ours.scale:g}")
    computed = {entry.name for entry in contents.entries}
    operators = []
    for name in (name for name in warsaw_operators() if name not in STANDARD_MODEL):
        here, there = ({k: v for k, v in side.items() if k.partition("_")[0] == name} for side in (ours, theirs))
        outcome = OperatorComparison(name, MISSING, True, scheme_dependent=name in scheme_dependent(contents))
        if contents.selection and name not in computed:
            operators += [replace(outcome, remark="not computed in the result")] * bool(there)
        else:
            operators.append(_operator(outcome, here, there, tolerance))
    basis = "WCxf's flavour basis" if rotate else "the flavour basis of the point"
    notes = [f"Numbers were compared at mu = {scale:g} GeV, in {basis}, to a relative {tolerance:g}."]
    notes += [f"The file holds the {part} part only."] * (part != "all")
    return Comparison(f"{contents.title}, against {label} (WCxf)", operators, notes)


def _operator(
    outcome: OperatorComparison, ours: Mapping[str, complex], theirs: Mapping[str, complex], tolerance: float
) -> OperatorComparison:
    pairs = {key: (complex(ours.get(key, 0)), complex(theirs.get(key, 0))) for key in sorted({*ours, *theirs})}
    floor = _ROUNDING * max((abs(value) for pair in pairs.values() for value in pair), default=0)
    differences = tuple(
        Difference(VALUE, key, *pair)
        for key, pair in pairs.items()
        if not cmath.isclose(*pair, rel_tol=tolerance, abs_tol=floor)
    )
    if not differences:
        return replace(outcome, status=EQUAL, vanishes=not floor)
    outcome = replace(outcome, agrees=False, differences=differences)
    if ours and theirs:
        return replace(outcome, status=DIFFERENT)
    return replace(outcome, remark="the other file does not have it" if ours else "it is zero in the result")


def _read_values(wcxf: Mapping[str, Any], label: str, contents: Contents) -> dict[str, complex]:
    if not isinstance(wcxf.get("values"), dict):
        raise InputError(f"{label}: values: must be a table of coefficients by name")
    every = tuple(entry for name, entry in known_operators(contents).items() if name in warsaw_operators())
    rows = wcxf_tables(replace(contents, eft=replace(contents.eft, entries=every)))["entries"]
    allowed = {row[0] for entries in rows.values() for row in entries}
    values = {}
    for key, given in wcxf["values"].items():
        where = f"{label}: values: {str(key)[:80]}"
        if key not in allowed:
            raise InputError(f"{where}: is not among WCxf's non-redundant entries{did_you_mean(str(key), allowed)}")
        parts = given if isinstance(given, dict) else {"Re": given}
        if not parts or parts.keys() - {"Re", "Im"}:
            raise InputError(f"{where}: a complex number has the keys Re and Im")
        values[key] = complex(*(_real(parts.get(part, 0), where) for part in ("Re", "Im")))
    return values


def _real(given: Any, where: str) -> float:
    """YAML takes 1e-6, with no full stop, for text."""
    text = "" if isinstance(given, bool) or not isinstance(given, int | float | str) else str(given)
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) or not math.isfinite(float(text)):
        raise InputError(f"{where}: must be a finite number")
    return float(text)
