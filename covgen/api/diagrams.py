"""`diagrams`: the covariant diagrams of a model, or of a universal formula."""

import warnings
from collections.abc import Iterable
from typing import Any

from covgen.diagrams.enumeration import Frame
from covgen.diagrams.selection import DEFAULT_LISTED, MAX_LISTED, Selection, check_options
from covgen.errors import CovgenWarning, InputError
from covgen.formats.drawing import Diagrams, first_diagrams, model_frames


def diagrams(
    model: Any = None,
    dim: int = 6,
    *,
    loops: str | None = None,
    statistics: str | None = None,
    open_derivatives: bool = False,
    light_masses: bool = False,
    only: str | Iterable[str] = (),
    order: int | None = None,
    derivatives: int | None = None,
    keep_squares: bool = False,
    limit: int = DEFAULT_LISTED,
) -> Diagrams:
    """Covariant diagrams, each with its symmetry factor, master integral and trace.

    Args:
        model: a model as for `match`; None for the diagrams of `universal`.
        dim: the highest dimension of the operators, counted as in `match` or in `universal`.
        loops: "heavy", "mixed" or "all". The default is "all" for a model, and "heavy" without one.
        statistics: as for `universal`, but the default for a model is "all".
        open_derivatives: without a model, whether there are Z and Z† insertions.
        light_masses: without a model, whether light masses are insertions of their own, and not a part of U.
        only: without a model, the loops to take, as for `universal`.
        order: keep the diagrams with this number of P's and other insertions together.
        derivatives: keep the diagrams with this number of P's.
        keep_squares: also list the diagrams with P², which the paper's prescription drops.
        limit: the most diagrams to return. A warning says if there are more.

    >>> print(diagrams(only="B U B U P^2")[0])
    1/2 × 4 I[q^2]_ij^22 × tr( P^μ U_ij P^μ U_ji )
    """
    only = (only,) if isinstance(only, str) else tuple(only)
    if not 1 <= limit <= MAX_LISTED:
        raise InputError(f"--limit must be from 1 to {MAX_LISTED:,}, not {limit}")
    if model is None:
        selection = Selection(dim, loops or "heavy", statistics or "boson", open_derivatives, only)
        title, frames = "Universal formula", _universal_frames(selection, light_masses)
    elif open_derivatives or light_masses or only:
        raise InputError("--open-derivatives, --light-masses and --only are for use without a model, which has its own")
    else:
        title, frames = _frames_of_model(model, dim, loops or "all", statistics or "all")
    wanted = (frame for frame in frames if order in (None, frame.order) and derivatives in (None, frame.derivatives))
    found = first_diagrams(wanted, title, limit, keep_squares)
    if not found.complete:
        message = f"only the first {limit} diagrams are shown: raise --limit, or choose with --order and --derivatives"
        warnings.warn(message, CovgenWarning, stacklevel=2)
    return found


def _universal_frames(selection: Selection, light_masses: bool) -> Iterable[Frame]:
    for loop in selection.list_loops():
        room = max(selection.dimension - loop.order, 0) if light_masses and not loop.lines.isupper() else 0
        yield from (Frame.of(loop, count) for count in range(room + 1))


def _frames_of_model(source: Any, dimension: int, loops: str, statistics: str) -> tuple[str, Iterable[Frame]]:
    from covgen.model.load import load_model

    check_options(dimension, loops, statistics)
    model = load_model(source)
    allowed = {"boson": {False}, "fermion": {True}, "all": {False, True}}[statistics]
    frames = model_frames(model, dimension, loops)
    return model.name, (frame for frame in frames if all(line.fermion in allowed for line in frame.lines))
