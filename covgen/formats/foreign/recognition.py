"""Which program wrote a file, from what is in it."""

from __future__ import annotations

import os
import re
from typing import Any

from covgen.errors import InputError
from covgen.formats.contents import Contents
from covgen.formats.foreign.counterpart import Counterpart
from covgen.formats.foreign.input_form import Source, parse_statements
from covgen.formats.foreign.matchete import is_matchete, read_matchete
from covgen.formats.foreign.matchmaker import is_matchmaker, read_matchmaker
from covgen.formats.foreign.names import NameMap
from covgen.formats.foreign.own import read_own
from covgen.formats.result import MAX_RESULT_BYTES
from covgen.formats.saved import parse_json, read_json
from covgen.model.text import read_text

_FORMATS = "MatchMakerEFT's MatchingResult.dat, Matchete's matching conditions, WCxf, or a JSON result of covgen"


def read_other(path: str | os.PathLike[str], contents: Contents, names: NameMap) -> Counterpart | dict[str, Any]:
    """The formulas of a file in the terms of `contents`, or the table of a WCxf file."""
    label, text = str(path), read_text(path, MAX_RESULT_BYTES)
    unknown = InputError(f"{label}: unknown format; expected {_FORMATS}")
    if re.match(r'\s*\{\s*"[^"\n]*"\s*:(?![>=])', text):
        table = parse_json(text, label)
        if "format" in table:
            return read_own(read_json(text, label), label, contents, names)
    elif re.search(r"^(eft|values) *:", text, re.MULTILINE):
        table = _parse_yaml(text, label)
    elif re.search(r"MatchingResult|Coupling\[|\A\s*(<\||\(\* Created with the Wolfram)", text):
        source = Source(label, text)
        for statement in parse_statements(source):
            if is_matchmaker(statement):
                return read_matchmaker(source, statement, contents, names)
            if is_matchete(statement):
                return read_matchete(source, statement, contents, names)
        raise unknown
    else:
        raise unknown if text.strip() else InputError(f"{label}: the file is empty")
    if not isinstance(table, dict) or not table.keys() & {"eft", "basis"}:
        raise unknown
    return table


def _parse_yaml(text: str, label: str) -> Any:
    import yaml

    try:
        return yaml.safe_load(text)
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise InputError(f"{label}: not valid YAML: {' '.join(str(error).split())[:300]}") from None
