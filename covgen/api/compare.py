"""`compare`: a result against another program's, operator by operator."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from covgen.errors import InputError
from covgen.formats.comparison import Comparison
from covgen.formats.comparison_formulas import compare_formulas
from covgen.formats.foreign.counterpart import Counterpart
from covgen.formats.foreign.names import NamesLike, read_names
from covgen.formats.foreign.own import read_own
from covgen.formats.foreign.recognition import read_other
from covgen.formats.result import Result, load_result

if TYPE_CHECKING:
    from covgen.formats.values.evaluator import Point


def compare(
    result: Result | str | os.PathLike[str],
    other: Result | str | os.PathLike[str],
    names: NamesLike = None,
    point: Point | None = None,
    *,
    rotate: bool = True,
    tolerance: float = 1e-6,
) -> Comparison:
    """Hold a result against another one, and say where they differ.

    Args:
        result: what `match` or `rge` returned, or the path of a saved result.
        other: the same; or the path of MatchMakerEFT's `MatchingResult.dat`, of Matchete's saved matching conditions,
            or of a WCxf file.
        names: the other side's names as formulas in ours, such as {"Z1": "2*lam"}, or a TOML file that holds them.
        point: for WCxf, the parameter point at which it was made, or its file.
        rotate: for WCxf, whether its entries are in WCxf's flavour basis, and not in that of the point.
        tolerance: for WCxf, the relative difference up to which two entries are equal.
    """
    if not 0 < tolerance < 1:
        raise InputError(f"--tolerance: must be between 0 and 1, not {tolerance}")
    contents = (result if isinstance(result, Result) else load_result(result))._contents
    name_map = read_names(names)
    label = "the other result" if isinstance(other, Result) else str(other)
    if isinstance(other, Result):
        found: Counterpart | dict = read_own(other._contents, label, contents, name_map)
    else:
        found = read_other(other, contents, name_map)
    if isinstance(found, Counterpart):
        if point is not None:
            raise InputError(f"{label}: holds formulas, which are compared at every point; --point is for WCxf only")
        return compare_formulas(contents, found, label)
    if name_map.parameters or name_map.operators:
        raise InputError(f"{label}: WCxf fixes its names, so --names does not apply")
    from covgen.formats.comparison_numbers import compare_numbers

    return compare_numbers(contents, found, label, point, rotate, tolerance)
