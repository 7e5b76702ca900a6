"""TOML in the style of the examples: a line for each field, coupling or tensor."""

import json
import re
from typing import Any


def toml_text(tables: dict[str, Any], sections: bool = True) -> str:
    """With `sections`, each table at the top level has a heading. Every other table is written inline."""
    headed = {key: value for key, value in tables.items() if sections and isinstance(value, dict)}
    lines = [_assignment(key, value) for key, value in tables.items() if key not in headed]
    for heading, table in headed.items():
        lines += ["", f"[{heading}]", *(_assignment(key, value) for key, value in table.items())]
    return "\n".join(lines) + "\n"


def _assignment(key: str, value: Any) -> str:
    return f"{key if re.fullmatch(r'[A-Za-z0-9_]+', key) else _value(key)} = {_value(value)}"


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_assignment(*item) for item in value.items())} }}" if value else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    # JSON's numbers, booleans and strings are TOML's too, but for the one control character that it leaves bare.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
