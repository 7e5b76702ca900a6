"""Checking a parameter point against the parameters of a model."""

from collections.abc import Mapping, Sequence
from numbers import Number
from typing import Any

import numpy

from covgen.errors import InputError
from covgen.model.text import did_you_mean

# How far a value may be from its declared symmetry, relative to its largest entry.
SYMMETRY_TOLERANCE = 1e-10


def checked_point(point: Any, declared: Mapping[str, Any], needed: Sequence[str], label: str) -> dict[str, Any]:
    """Each value as a complex array. `declared` gives a parameter's shape, real, positive and symmetries."""
    if not isinstance(point, Mapping):
        raise InputError(f"{label}: a parameter point is a table of values by name")
    for name in point:
        if name not in declared:
            hint = did_you_mean(str(name), declared) or f"; the parameters are {', '.join(declared)}"
            raise InputError(f"{label}: unknown parameter {str(name)[:80]!r}{hint}")
    if missing := [name for name in needed if name not in point]:
        subject = f"the parameter {missing[0]} is" if len(missing) == 1 else f"the parameters {', '.join(missing)} are"
        raise InputError(f"{label}: {subject} missing" + "; mu is the matching scale in GeV" * ("mu" in missing))
    return {name: _checked_value(value, declared[name], f"{label}: {name}") for name, value in point.items()}


def _checked_value(given: Any, rules: Mapping[str, Any], where: str) -> Any:
    shape = tuple(rules["shape"])
    value = numpy.array(_nested_numbers(given, shape, shape, where), dtype=complex)
    if not numpy.isfinite(value).all():
        raise InputError(f"{where}: every number must be finite")
    allowed = SYMMETRY_TOLERANCE * abs(value).max()
    if rules["real"]:
        if abs(value.imag).max() > allowed:
            raise InputError(f"{where}: is declared real, but has an imaginary part")
        value.imag = 0
    if rules["positive"] and value.real.min() <= 0:
        raise InputError(f"{where}: a heavy mass and the scale mu must be positive")
    for permutation, sign, conjugate in rules["symmetries"]:
        image = sign * value.transpose(numpy.argsort(permutation))
        excess = abs(value - (image.conj() if conjugate else image))
        if excess.max() > allowed:
            entry = [int(index) + 1 for index in numpy.unravel_index(excess.argmax(), shape)]
            kind = "Hermitian" if conjugate else "symmetric" if sign > 0 else "antisymmetric"
            relation = "minus " * (sign < 0) + "the conjugate of " * conjugate
            raise InputError(
                f"{where}: is declared {kind}, so its entry {entry} must equal "
                f"{relation}its entry {[entry[slot] for slot in permutation]} (counted from 1)"
            )
    return value


def _nested_numbers(given: Any, rest: tuple[int, ...], shape: tuple[int, ...], where: str) -> Any:
    if isinstance(given, numpy.ndarray):
        if given.shape == rest and given.dtype.kind in "iufc":
            return given
        given = given.tolist()
    if isinstance(given, list | tuple) != bool(rest) or (rest and len(given) != rest[0]):
        wanted = f"nested lists of shape {' x '.join(map(str, shape))}"
        if len(shape) < 2:
            wanted = f"a list of {shape[0]} numbers" if shape else "one number"
        raise InputError(f'{where}: must be {wanted}; a complex number is written {{"Re": 0.1, "Im": 0.2}}')
    if rest:
        return [_nested_numbers(item, rest[1:], shape, where) for item in given]
    if not isinstance(given, Mapping):
        return _plain_number(given, where)
    parts = [_plain_number(given.get(key, 0), where) for key in ("Re", "Im")]
    if not given or set(given) - {"Re", "Im"} or any(part.imag for part in parts):
        raise InputError(f"{where}: a complex number has the keys 'Re' and 'Im', each with a real number")
    return complex(parts[0].real, parts[1].real)


def _plain_number(given: Any, where: str) -> complex:
    if isinstance(given, bool) or not (isinstance(given, Number) or getattr(given, "is_number", False)):
        raise InputError(
            f"{where}: {str(given)[:60]!r} is not a number" + "; leave out the quotes" * (type(given) is str)
        )
    try:
        return complex(given)  # type: ignore[arg-type]
    except OverflowError:
        raise InputError(f"{where}: every number must be finite") from None
