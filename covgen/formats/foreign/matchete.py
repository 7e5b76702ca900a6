"""Matchete's saved matching conditions (arXiv:2212.04510): what `MapEffectiveCouplings` returns.

They stand alone as a list of rules, or under "Matching Conditions" in the association of a validation run.
"""

from __future__ import annotations

import re
from dataclasses import replace

from covgen.algebra.flavour import Coefficient, Tensor
from covgen.formats.arithmetic import single, times
from covgen.formats.contents import MU, Contents
from covgen.formats.foreign.conditions import EPSILON, LOOP, Condition, counterpart, read_conditions, warsaw_names
from covgen.formats.foreign.counterpart import Counterpart
from covgen.formats.foreign.input_form import STRING, Node, Source
from covgen.formats.foreign.names import NameMap, Translation
from covgen.model.catalogue import warsaw_operators

_GAUGE_COUPLINGS = {"gY": "g1", "gL": "g2", "gs": "g3"}
_FIELD_STRENGTHS = {"B": "gY", "W": "gL", "G": "gs"}
_STANDARD_MODEL = _GAUGE_COUPLINGS | {"λ": "2*lam", "μ2": "-mH2"}
_NAMES = {"llphiphi": "cllHH", "duql": "cduq", "qque": "cqqu", "qqql": "cqqq", "duue": "cduu"}
_CHECKED_VERSION = "0.3.0"


def _saved(statement: Node) -> Node:
    return statement.parts[1] if statement.head == "Set" and len(statement.parts) == 2 else statement


def _records(statement: Node) -> dict[str, Node]:
    rules = (rule.parts for rule in _saved(statement).parts if rule.head == "Rule" and len(rule.parts) == 2)
    return {key.value: value for key, value in rules if key.head == STRING}


def _is_conditions(node: Node) -> bool:
    lefts = (rule.parts[0] for rule in node.parts if rule.head == "Rule" and rule.parts)
    return node.head in ("List", "Association") and any(left.head == "Coupling" for left in lefts)


def is_matchete(statement: Node) -> bool:
    return _is_conditions(_saved(statement)) or bool(
        _records(statement).keys() & {"Matching Conditions", "SuperTraces"}
    )


def read_matchete(source: Source, statement: Node, contents: Contents, names: NameMap) -> Counterpart:
    records = _records(statement)
    rules = records.get("Matching Conditions", _saved(statement))
    if not _is_conditions(rules):
        raise source.error(rules.at, "this result of Matchete has no matching conditions; save MapEffectiveCouplings's")
    fixed = {"hbar": single(Tensor(LOOP, ())), "ε": EPSILON, "μbar2": single(Tensor(MU, (), 2))}
    translation = Translation(contents, names, _STANDARD_MODEL, fixed)
    conditions = read_conditions(source, rules.parts, translation)
    standard = warsaw_names("c", _NAMES) | _STANDARD_MODEL
    strengths = {
        name: [_FIELD_STRENGTHS[field] for field in re.findall(r"\b([BWG])\[", warsaw_operators()[text.lstrip("-")])]
        for name, text in warsaw_names("c", _NAMES).items()
        if name in conditions and name not in names.operators
    }
    notes = []
    if _absorbs_couplings(conditions, strengths, translation):
        conditions |= {name: _restored(name, found, conditions, translation) for name, found in strengths.items()}
        notes.append("Its gauge fields absorb their couplings: one was restored for each field strength.")
    version = str(records["Version"].value)[:20] if "Version" in records else ""
    if version != _CHECKED_VERSION:
        notes.append(f"The operators are taken to be those of the SMEFT model of Matchete {_CHECKED_VERSION}.")
    found = counterpart(f"Matchete {version}".strip(), source.label, conditions, standard, contents, names, translation)
    return replace(found, notes=(*notes, *found.notes))


def _absorbs_couplings(
    conditions: dict[str, Condition], strengths: dict[str, list[str]], translation: Translation
) -> bool:
    """Matchete's SMEFT models differ in this. A canonical field strength brings its coupling into every term."""
    for name, couplings in strengths.items():
        monomials = [monomial for terms in conditions[name].value.values() for monomial in terms]
        for coupling in set(couplings) if monomials else ():
            for terms in translation.parameter(coupling, ()).values():
                symbols = [symbol for term in terms for symbol, _ in term.factors]
                if any(m.power(symbol) < couplings.count(coupling) for m in monomials for symbol in symbols):
                    return True
    return False


def _restored(name: str, couplings: list[str], conditions: dict[str, Condition], translation: Translation) -> Condition:
    """The coupling that the field absorbs is the EFT's own, with its threshold correction."""
    rank, value = conditions[name]
    for coupling in couplings:
        factor: Coefficient = conditions[coupling].value if coupling in conditions else {}
        value = times(value, factor or translation.parameter(coupling, ()), rank)
    return Condition(rank, _through_one_loop(value) if couplings else value)


def _through_one_loop(value: Coefficient) -> Coefficient:
    return {flavour: {m: n for m, n in terms.items() if m.power(LOOP) <= 1} for flavour, terms in value.items()}
