"""Numbers from a result."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from covgen.formats.result import Result, load_result

if TYPE_CHECKING:
    from covgen.formats.values.evaluator import Point, Values


def evaluate(result: Result | str | os.PathLike[str], point: Point, part: str = "all", rotate: bool = True) -> Values:
    """The coefficients of a result at a parameter point, with the 1/(16π²) included.

    Args:
        result: what `match` returned, or the path of a saved result.
        point: each mass and coupling by name, and `mu`; or the path of a JSON or TOML file that holds them.
        part: "all", "tree" or "loop". The last two add up to the first.
        rotate: whether a Warsaw result goes to WCxf's flavour basis, or keeps that of the point.
    """
    loaded = result if isinstance(result, Result) else load_result(result)
    return loaded.compile()(point, part, rotate)
