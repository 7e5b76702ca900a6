"""From a parameter point to the numbers that `covgen eval` writes."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy

from covgen.errors import CovgenWarning, InputError
from covgen.formats.values.point import checked_point
from covgen.formats.values.rotation import down_basis, rotated
from covgen.formats.values.tensors import Tensors

PARTS = ("all", "tree", "loop")
LOOP_FACTOR = 1 / (16 * math.pi**2)
YUKAWAS = ("Ye", "Yd", "Yu")

Arrays = dict[str, Any]


class Evaluation:
    """A program, ready to run. Its `entries` have a name, a shape and a table, "terms" or "couplings"."""

    def __init__(self, program: Mapping[str, Any]) -> None:
        self.program = program
        self._tensors = Tensors(program)

    def run(self, point: Any, part: str, rotate: bool, label: str) -> tuple[Arrays, Arrays, float | None]:
        """The coefficients, the EFT's own parameters that are not among them, and the scale."""
        if part not in PARTS:
            raise InputError(f"part: must be one of {', '.join(PARTS)}, not {str(part)[:40]!r}")
        program = self.program
        values = checked_point(point, program["parameters"], program["needed"], label)
        scale = float(values["mu"].real) if "mu" in values else None
        if program["kind"] == "rge" and part == "all":
            part = "loop"
        (tree, couplings), (loop, thresholds) = (
            self._tables(arrays, factor, label) for arrays, factor in self._parts(values, label)
        )
        if program["wcxf"] and rotate:
            tree, loop = self._to_down_basis(tree, loop)
        terms, couplings = _chosen(tree, loop, part), _chosen(couplings, thresholds, part)
        if not program["wcxf"]:
            return _simplest(terms), _simplest(couplings), scale
        parameters = {name: terms[name] for name in program["wcxf"]["parameters"]}
        return self._wcxf_values(terms), _simplest(parameters | couplings), scale

    def _parts(self, values: Arrays, label: str) -> list[tuple[list[Any], float]]:
        try:
            with numpy.errstate(all="ignore"):
                found = self._tensors.at(values, ("tree", "loop"))
        except (OverflowError, ValueError):
            raise InputError(f"{label}: the result is singular at this point, or beyond the range of floats") from None
        return [(found["tree"], 1.0), (found["loop"], LOOP_FACTOR)]

    def _tables(self, arrays: list[Any], factor: float, label: str) -> tuple[Arrays, Arrays]:
        tables: dict[str, Arrays] = {"terms": {}, "couplings": {}}
        for entry, array in zip(self.program["entries"], arrays):
            if not numpy.isfinite(array).all():
                raise InputError(f"{label}: {entry['name']} is singular at this point, or beyond the range of floats")
            tables[entry["table"]][entry["name"]] = factor * array
        return tables["terms"], tables["couplings"]

    def _to_down_basis(self, tree: Arrays, loop: Arrays) -> tuple[Arrays, Arrays]:
        """The tree level in the basis of its own Yukawas; the rest, up to the whole in the basis of the full ones."""
        wcxf = self.program["wcxf"]
        slots = wcxf["slots"]
        if not set(YUKAWAS) <= set(wcxf["parameters"]):
            if any(slots[name] for name in wcxf["entries"]):
                raise InputError(
                    "the rotation to WCxf's flavour basis needs the EFT's Yukawas, which this result's selection "
                    "lacks; also select Ye, Yd and Yu, or pass --no-rotate"
                )
            return tree, loop

        def turned(tensors: Arrays, unitaries: Arrays) -> Arrays:
            return {name: rotated(tensor, slots.get(name, ()), unitaries) for name, tensor in tensors.items()}

        first = down_basis(tree)
        tree, loop = turned(tree, first), turned(loop, first)
        if any(loop[name].any() for name in YUKAWAS):
            second = down_basis({name: tree[name] + loop[name] for name in YUKAWAS}, like=tree)
            moved = turned(tree, second)
            loop = {name: tensor + (moved[name] - tree[name]) for name, tensor in turned(loop, second).items()}
        return tree, loop

    def _wcxf_values(self, terms: Arrays) -> Arrays:
        wcxf = self.program["wcxf"]
        if wcxf["left_out"]:
            message = f"WCxf's Warsaw basis has no place for {', '.join(wcxf['left_out'])}; they are left out"
            warnings.warn(message, CovgenWarning, stacklevel=2)
        if wcxf["selection"]:
            message = f"only {wcxf['selection']} was computed, but WCxf's readers take every other entry for zero"
            warnings.warn(message, CovgenWarning, stacklevel=2)
        values = {}
        for name, rows in wcxf["entries"].items():
            flat = terms[name].reshape(-1).tolist()
            for key, real, weights in rows:
                value = sum([weight * flat[place] for place, weight in weights])
                if value := (value.real if real or not value.imag else value):
                    values[key] = value
        return values


def _chosen(tree: Arrays, loop: Arrays, part: str) -> Arrays:
    return {name: tree[name] + loop[name] for name in tree} if part == "all" else tree if part == "tree" else loop


def _simplest(arrays: Arrays) -> Arrays:
    """Real where there is no imaginary part, and a Python number where there is no index."""
    plain = {name: array if array.imag.any() else array.real for name, array in arrays.items()}
    return {name: array if array.ndim else array.item() for name, array in plain.items()}
