"""The public face of evaluation: a compiled result, and its values at a point."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy

from covgen.files import write_atomically
from covgen.formats.contents import Contents
from covgen.formats.endings import VALUE_ENDINGS, ending_of
from covgen.formats.saved import parse_json
from covgen.formats.values.evaluation import Evaluation
from covgen.formats.values.program import compile_program
from covgen.model.text import did_you_mean, read_text, read_toml
from covgen.version import __version__

Point = Mapping[str, Any] | str | os.PathLike[str]


def read_point(path: str | os.PathLike[str]) -> Any:
    """The table in a JSON or TOML file. A file with another ending is JSON if it starts with a brace."""
    ending = Path(path).suffix.lower()
    if ending == ".toml":
        return read_toml(path)
    text = read_text(path)
    return parse_json(text, str(path)) if ending == ".json" or text.lstrip()[:1] == "{" else read_toml(path)


class Values(Mapping[str, Any]):
    """A result's coefficients at one point, by name, with the 1/(16π²) included.

    For a Warsaw result they are WCxf's entries, such as `phil3_12`, of which those that vanish are left out.
    For any other they are numbers, or arrays over the flavours.

    Attributes:
        scale: `mu`, in GeV.
        parameters: the EFT's gauge couplings and, for a Warsaw result, its `mH2`, `lam`, `Ye`, `Yd` and `Yu`.
    """

    def __init__(self, evaluator: Evaluator, point: Any, part: str, rotate: bool, label: str) -> None:
        self._values, self.parameters, self.scale = evaluator._evaluation.run(point, part, rotate, label)
        self._evaluator, self._point, self._part, self._rotate, self._label = (
            evaluator,
            dict(point),
            part,
            rotate,
            label,
        )

    def __getitem__(self, name: str) -> Any:
        if name not in self._values:
            raise KeyError(f"{name!r} is zero or unknown{did_you_mean(str(name), self._values)}")
        return self._values[name]

    def __contains__(self, name: object) -> bool:
        return name in self._values

    def get(self, name: str, default: Any = None) -> Any:
        return self._values.get(name, default)

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"Values({self._values!r})"

    def to_dict(self) -> dict[str, Any]:
        """What `covgen eval` writes, as plain data: WCxf for a Warsaw result."""
        values, parameters = plain_data(self._values), plain_data(self.parameters)
        if not self._evaluator._evaluation.program["wcxf"]:
            return {"values": values} | ({"couplings": parameters} if parameters else {})
        metadata = {
            "generator": f"covgen {__version__}",
            "model": self._evaluator._contents.title,
            "part": self._part,
            "rotated": self._rotate,
            "parameters": parameters,
        }
        return {"eft": "SMEFT", "basis": "Warsaw", "scale": self.scale, "values": values, "metadata": metadata}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=1) + "\n"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `.json` or `.yaml`; or, as `.toml`, the parameter point of the model that the result exports."""
        ending = ending_of(path, VALUE_ENDINGS)
        if ending == ".json":
            text = self.to_json()
        elif ending == ".toml":
            from covgen.formats.exports.next_model import NextModel
            from covgen.formats.exports.toml_text import toml_text

            next_model = NextModel(self._evaluator._contents)
            text = toml_text(plain_data(next_model.point(self._point, self._part, self._label)), sections=False)
        else:
            import yaml

            text = yaml.safe_dump(self.to_dict(), sort_keys=False, allow_unicode=True)
        write_atomically(Path(path), text)


def plain_data(value: Any) -> Any:
    """Arrays as nested lists, and complex numbers as {"Re", "Im"}."""
    if isinstance(value, dict):
        return {key: plain_data(item) for key, item in value.items()}
    if isinstance(value, numpy.ndarray | numpy.generic):
        value = value.tolist()
    if isinstance(value, list):
        return [plain_data(item) for item in value]
    # Adding zero turns -0.0 into 0.0.
    return {"Re": value.real + 0.0, "Im": value.imag} if value.imag else value.real + 0.0


class Evaluator:
    """A result compiled for scans. Call it with a point, as a table or as the path of a file."""

    def __init__(self, contents: Contents) -> None:
        self._contents = contents
        self._evaluation = Evaluation(compile_program(contents))

    @property
    def parameters(self) -> list[str]:
        """The names that a point must hold."""
        return list(self._evaluation.program["needed"])

    def __call__(self, point: Point, part: str = "all", rotate: bool = True) -> Values:
        """The values at a point. `part` is "all", "tree" or "loop"; `rotate` concerns Warsaw results only."""
        label = "the point"
        if isinstance(point, str | os.PathLike):
            point, label = read_point(point), str(point)
        return Values(self, point, part, rotate, label)
