"""MatchMakerEFT's `MatchingResult.dat` (arXiv:2112.10787).

It holds the Green's basis before and after canonical normalisation, the physical basis, and the gauge couplings.
"""

from __future__ import annotations

import re
from dataclasses import replace

from covgen.algebra.flavour import Tensor
from covgen.formats.arithmetic import single
from covgen.formats.contents import MU, Contents
from covgen.formats.foreign.conditions import (
    EPSILON,
    INVERSE_EPSILON,
    LOOP,
    Condition,
    coefficient_of,
    counterpart,
    read_conditions,
    warsaw_names,
)
from covgen.formats.foreign.counterpart import Counterpart
from covgen.formats.foreign.expansion import PI
from covgen.formats.foreign.input_form import Node, Source
from covgen.formats.foreign.names import NameMap, Translation

_STANDARD_MODEL = {"yu": "Yu", "yd": "Yd", "yl": "Ye", "muH^2": "mH2"}
# Older versions leave these open: ε_{0123}, and the O(ε) terms that define the evanescent operators.
_OPEN_CHOICES = {"iCPV": "-1"} | {f"{letter}EV": "1" for letter in "abcdef"}
_READING_POINT = {"xRP": "1"}
_NAMES = {
    "mH2": "alphaOmuH2",
    "lam": "alphaOlambda",
    "Ye": "alphaOlambdae",
    "Yd": "alphaOlambdad",
    "Yu": "alphaOlambdau",
    "llphiphi": "alphaWeinberg",
    "G": "alphaO3G",
    "Gtilde": "alphaO3Gt",
    "W": "alphaO3W",
    "Wtilde": "alphaO3Wt",
    "phiWtildeB": "alphaOHWBt",
}
_BARYON_NUMBER_VIOLATING = frozenset({"duql", "qque", "qqql", "duue"})


def is_matchmaker(statement: Node) -> bool:
    return statement.head == "Set" and statement.parts[0].value == "MatchingResult"


def read_matchmaker(source: Source, statement: Node, contents: Contents, names: NameMap) -> Counterpart:
    result = statement.parts[1]
    if result.head != "List" or [part.head for part in result.parts] != ["List"] * 4:
        raise source.error(result.at, "MatchingResult must be a list of four lists")
    green, _, physical, gauge = result.parts
    if not physical.parts:
        raise source.error(physical.at, "the list of the physical basis is empty")
    rules = [(coefficient_of(source, rule)[0], rule) for rule in (*physical.parts, *gauge.parts)]
    given = {name for name, _ in rules}

    def implied(name: str) -> bool:
        conjugate = name.endswith("bar") and name.removesuffix("bar") in given
        return name not in names.operators and (conjugate or bool(re.fullmatch("alphaK[BWGHqudle]", name)))

    fixed = {
        "onelooporder": single(Tensor(LOOP, ()), Tensor(PI, (), 2), number=16),
        "invepsilonbar": INVERSE_EPSILON,
        "epsilonbar": EPSILON,
        "μ": single(Tensor(MU, ())),
    }
    choices = _OPEN_CHOICES | _READING_POINT
    translation = Translation(contents, names, _STANDARD_MODEL | choices, fixed, conjugate_ending="bar")
    conditions = read_conditions(source, (rule for name, rule in rules if not implied(name)), translation)
    couplings = [name for name, _ in rules[len(physical.parts) :] if name in conditions]
    conditions |= {name: _inverted(conditions[name]) for name in couplings}
    standard = warsaw_names("alphaO", _NAMES)
    found = counterpart("MatchMakerEFT", source.label, conditions, standard, contents, names, translation)
    notes = ["Its rules g -> g sqrt(K) were inverted, to give the EFT's gauge couplings."] * bool(couplings)
    if taken := [f"{k} = {v}" for k, v in choices.items() if k in translation.seen and k not in names.parameters]:
        notes.append(f"Its scheme was fixed by {', '.join(taken)}.")
    if translation.seen & _OPEN_CHOICES.keys():
        notes.append(
            "It leaves iCPV or aEV open, as versions before 1.0.12 do. Those make no shift for the evanescent "
            "operators of the tree level."
        )
    if problems := _problems(green):
        notes.append(f"MatchMakerEFT itself records a problem with the Hermiticity of {', '.join(problems)}.")
    not_covered = found.not_covered | _BARYON_NUMBER_VIOLATING
    return replace(found, not_covered=not_covered, notes=(*notes, *found.notes))


def _inverted(rule: Condition) -> Condition:
    """With K before the kinetic term, the EFT's coupling is g/√K. The file's g -> g √K gives the model's from it."""
    value = {f: {m: -n if m.power(LOOP) else n for m, n in terms.items()} for f, terms in rule.value.items()}
    return rule._replace(value=value)


def _problems(green: Node) -> list[str]:
    """The coefficients in the second list of each loop order."""
    rules = (rule for order in green.parts for problems in order.parts[1:2] for rule in problems.parts)
    return sorted(
        {str(rule.parts[0].value or rule.parts[0].head) for rule in rules if rule.head == "Rule" and rule.parts}
    )
