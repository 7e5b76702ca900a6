"""The tables and keys of a model file, with their types. What they mean together is checked elsewhere."""

import re
from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from covgen.errors import InputError
from covgen.model.syntax import NAME_PATTERN
from covgen.model.text import PLAIN_CHARACTERS, did_you_mean

MAX_GROUP_SIZE = 32
MAX_NAME_LENGTH = 64

FIELD_TYPES = (
    *("real scalar", "complex scalar", "dirac", "majorana", "left", "right"),
    *("vector", "real vector", "complex vector"),
)
LINE_TYPES = (
    *("real scalar", "complex scalar", "real vector", "complex vector"),
    *("ghost", "dirac", "majorana", "squared dirac"),
)


def _one_of(choices: tuple[str, ...], value: Any) -> str:
    """A word out of a list, in any letter case and with any spacing."""
    word = " ".join(re.split(r"[\s_-]+", str(value).strip())).lower()
    for choice in choices:
        if word == choice.lower():
            return choice
    # A "vector-like" field is a Dirac fermion, however close the word is to "vector".
    hint = did_you_mean("dirac" if word.replace(" ", "").startswith("vectorlike") else word, choices)
    hint = hint or f"; the choices are {', '.join(choices)}"
    raise ValueError(f"unknown value {str(value)[:60]!r}{hint}")


def _name(value: str) -> str:
    value = value.strip()
    if not re.fullmatch(NAME_PATTERN, value) or len(value) > MAX_NAME_LENGTH:
        raise ValueError(
            f"{value[:80]!r} is not a name: a letter, then letters, digits or '_', {MAX_NAME_LENGTH} at most"
        )
    return value


def _mass(value: Any) -> Any:
    if isinstance(value, int | float):
        raise ValueError('a mass is a name, such as "M"; its value belongs in the parameter point')
    return value


def _group(value: str) -> str:
    match = re.fullmatch(r"(S?U)\(?(\d{1,9})\)?", "".join(value.split()).upper())
    if not match or (match[1] == "U") != (int(match[2]) == 1) or int(match[2]) == 0:
        raise ValueError(f"covgen knows the groups U(1) and SU(N), not {value[:60]!r}")
    if int(match[2]) > MAX_GROUP_SIZE:
        raise ValueError(f"{value} is beyond the limit of SU({MAX_GROUP_SIZE})")
    return f"{match[1]}({int(match[2])})"


def _number_text(value: Any) -> str:
    """Numbers are kept as text, so that a decimal stays exact and the tables stay JSON."""
    if isinstance(value, bool) or not isinstance(value, int | float | str | Fraction):
        raise ValueError('must be a number, or text such as "1/2" or "3bar"')
    return "".join(str(value).translate(PLAIN_CHARACTERS).split())


def read_fraction(text: str) -> Fraction | None:
    """The exact value of `-1/3` or `0.5`, or None if the text is no such number."""
    exact = re.fullmatch(r"[-+]?(\d{1,30}/0{0,9}[1-9]\d{0,30}|\d{1,30}\.?\d{0,30}|\.\d{1,30})", text, re.ASCII)
    return Fraction(text) if exact else None


Identifier = Annotated[str, AfterValidator(_name)]
NumberText = Annotated[str, BeforeValidator(_number_text)]


class _Table(BaseModel):
    model_config = ConfigDict(strict=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        for key in table if isinstance(table, dict) else ():
            if key not in cls.model_fields:
                hint = did_you_mean(str(key), cls.model_fields) or f"; the keys are {', '.join(cls.model_fields)}"
                raise ValueError(f"unknown key {str(key)[:80]!r}{hint}")
        return table


class GroupTable(_Table):
    group: Annotated[str, AfterValidator(_group)]
    field: Identifier
    coupling: Identifier


class _ParticleTable(_Table):
    rep: dict[str, NumberText] = {}
    mass: Annotated[Identifier | None, BeforeValidator(_mass)] = None
    heavy: bool = False
    flavor: Identifier | None = None


class FieldTable(_ParticleTable):
    type: Annotated[str, BeforeValidator(partial(_one_of, FIELD_TYPES))]


class LineTable(_ParticleTable):
    type: Annotated[str, BeforeValidator(partial(_one_of, LINE_TYPES))]
    cs: NumberText | None = None


class GeneratorTable(_Table):
    """T[p1, p2, ...] = sign × T[indices in the order of `permutation`, counted from 1], conjugated if asked."""

    permutation: list[int]
    sign: Literal[1, -1] = 1
    conjugate: bool = False


def _symmetry(value: Any) -> Any:
    """A named symmetry of a matrix is one generator."""
    if not isinstance(value, str):
        return value
    word = _one_of(("symmetric", "antisymmetric", "hermitian"), value)
    return [{"permutation": [2, 1], "sign": -1 if word == "antisymmetric" else 1, "conjugate": word == "hermitian"}]


class CouplingTable(_Table):
    real: bool = False
    indices: list[Identifier] = Field(default=[], max_length=16)
    symmetry: Annotated[list[GeneratorTable], BeforeValidator(_symmetry)] = Field(default=[], max_length=12)
    order: int | None = Field(default=None, ge=0, le=20)


class InsertionTable(_Table):
    kind: Annotated[str, BeforeValidator(partial(_one_of, ("U", "Z", "Zdag")))] = "U"
    row: str
    column: str
    value: str
    index: Identifier | None = None


class ModelTables(_Table):
    name: str | None = None
    extends: str | None = None
    groups: dict[Identifier, GroupTable] = {}
    flavors: dict[Identifier, Annotated[int, Field(ge=1, le=1000)]] = {}
    fields: dict[Identifier, FieldTable] = {}
    couplings: dict[Identifier, CouplingTable] = {}
    lagrangian: dict[str, str] = {}
    lines: dict[Identifier, LineTable] = {}
    insertions: list[InsertionTable] = []


class BasisTables(_Table):
    name: str | None = None
    operators: dict[Identifier, str]


_EXPECTED = {
    "bool_type": "must be true or false, without quotes",
    "string_type": "must be text in quotes",
    "int_type": "must be a whole number",
    "list_type": "must be a list, in square brackets",
    "dict_type": "must be a table, such as { name = value }",
    "model_type": "must be a table, such as {} or { key = value }",
}


def validation_error(label: str, error: ValidationError) -> InputError:
    """The first fault that pydantic found, as one message with the file and the key."""
    fault: Mapping[str, Any] = error.errors()[0]
    keys = [str(key + 1) if isinstance(key, int) else key[:80] for key in fault["loc"] if key != "[key]"]
    if fault["type"] == "missing":
        cause = f"the key '{keys.pop()}' is missing"
    else:
        cause = _EXPECTED.get(fault["type"]) or fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if fault["type"] == "model_type" and keys[:1] == ["couplings"] and len(keys) == 2:
        cause = "must be {} for a complex coupling, or such as { real = true }; its value belongs in the point"
    return InputError(f"{label}: {'.'.join(keys)}: {cause}" if keys else f"{label}: {cause}")
