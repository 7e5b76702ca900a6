"""An on-shell result as the model of the next threshold, and that model's parameter point.

Each coefficient becomes a coupling. Kinetic terms are implied, a field's own mass term becomes its `mass`, and the
Standard Model keeps its pieces and their parameters, so that the next matching can reach the Warsaw basis.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from itertools import permutations
from typing import Any, NamedTuple

import numpy
from flint import fmpq

from covgen.algebra import flavour
from covgen.algebra.expression import Expression, pruned
from covgen.algebra.flavour import Coefficient, Tensor
from covgen.algebra.operators import Operator
from covgen.algebra.symbols import COUPLING, DELTA, LABEL, Symbol, Symmetry
from covgen.basis.eft import Entry
from covgen.errors import InputError
from covgen.formats.arithmetic import add, conjugate
from covgen.formats.contents import Contents, symbols_in
from covgen.formats.exports.toml_text import toml_text
from covgen.formats.exports.typeset import printable
from covgen.formats.operators import recorded_model
from covgen.formats.saved import symmetry_table
from covgen.formats.values.evaluation import Evaluation
from covgen.formats.values.program import compile_program
from covgen.model.catalogue import built_in_tables
from covgen.model.load import parse_operator
from covgen.model.lowering import vanishes
from covgen.model.syntax import RESERVED

# The fields of the operator that each parameter of the Standard Model multiplies.
_SM_TERMS = {"mH2": "HH", "lam": "HHHH", "Ye": "Hel", "Yd": "Hdq", "Yu": "Hqu"}

_HEADER = """\
# {title}: the EFT, as a model for the next threshold.
# Write `extends = "this file"` in a model of your own, and give a field `heavy = true` there.
# `covgen eval result.json point.toml -o next_point.toml` gives the values of these couplings.

"""


class _Share(NamedTuple):
    """An entry's tree level holds number × parameter^power, as this factor."""

    entry: Entry
    number: fmpq
    factor: Tensor


@dataclass(frozen=True)
class _Coupling:
    """`hermitian` is the order of its indices that conjugates it; with none, the term comes with its conjugate."""

    name: str
    entry: Entry
    paired: bool
    hermitian: tuple[int, ...] | None
    order: int


class NextModel:
    """The plan that both files follow."""

    def __init__(self, contents: Contents) -> None:
        if contents.kind != "match" or not contents.on_shell:
            raise InputError("only an on-shell result of `covgen match` can be written as a model or as its point")
        if contents.selection:
            raise InputError("this result holds only the operators chosen with --select, so it is no whole model")
        if not (contents.model.get("fields") or contents.model.get("groups")):
            raise InputError("this result does not record its model, so it cannot be written as a model")
        self._contents = contents
        self._model = recorded_model(contents)
        self._standard = built_in_tables("SM")
        self._light = {name: field for name, field in self._model.fields.items() if not field.heavy}
        self._taken = {*RESERVED, "mu", *self._model.fields, *(group.field for group in self._model.groups)}
        self._taken.update(group.coupling for group in self._model.groups)
        self._terms = [
            (entry, paired, parse_operator(self._model, entry.operator, f"the operator {entry.name}").expression)
            for entry, paired in contents.paired_terms()
        ]
        has_sm = self._standard["lagrangian"].items() <= contents.model.get("lagrangian", {}).items()
        self._has_sm = has_sm and self._standard["fields"].keys() <= self._light.keys()
        self._sm_shares = {
            name: self._shares(self._model.parameters[name], tuple(fields), self._standard["lagrangian"])
            for name, fields in (_SM_TERMS.items() if self._has_sm else ())
        }
        self._taken.update(self._sm_shares)
        # Fields that shared a mass no longer do, after their loops.
        self._masses = {
            name: (self._fresh(field.mass.name), self._shares(field.mass, (name, name), {}))
            for name, field in self._light.items()
            if field.mass
        }
        absorbed = {share.entry.name for shares in self._sm_shares.values() for share in shares}
        absorbed.update(share.entry.name for _, shares in self._masses.values() for share in shares if _exact(shares))
        self._couplings = [
            self._coupling(entry, paired, expression)
            for entry, paired, expression in self._terms
            if entry.name not in absorbed and not _is_implied_kinetic(entry, expression)
        ]

    def _fresh(self, name: str) -> str:
        name = stem = re.sub(r"\W", "_", name)[:56]
        number = 1
        while name in self._taken:
            number += 1
            name = f"{stem}_{number}"
        self._taken.add(name)
        return name

    def _shares(self, parameter: Symbol, fields: tuple[str, ...], own_pieces: dict[str, str]) -> list[_Share]:
        """The entries in which the parameter stands alone at tree level, which tells their normalisation."""

        def fits(operator: Operator) -> bool:
            return not operator.derivatives and tuple(sorted(field.name for field in operator.fields)) == fields

        for name, piece in self._model.pieces.items():
            if name not in own_pieces and any(fits(op) and _alone(parameter, c) for op, c in piece.terms.items()):
                raise InputError(
                    f"cannot write the EFT as a model: the piece {name} repeats the term of {parameter.name}; "
                    "give it a coupling of its own"
                )
        entries = [entry for entry, _, expression in self._terms if all(map(fits, expression.terms))]
        shares = [_Share(entry, *found) for entry in entries if (found := _alone(parameter, entry.tree))]
        if not shares and (entries or not own_pieces):
            raise InputError(f"cannot write the EFT as a model: it lacks the term of {parameter.name}")
        return shares

    def _coupling(self, entry: Entry, paired: bool, expression: Expression) -> _Coupling:
        # A term as large as a propagator can only be an insertion if it has an order.
        operator = next(iter(expression.terms))
        order = max(4 - operator.weight // 2, 0) if len(operator.fields) <= 2 else 0
        if _is_kinetic(operator):
            order = max(1, min(f.order + m.order for c in (entry.tree, entry.loop) for f in c for m in c[f]))
        hermitian = None if paired else _conjugating_order(entry, expression)
        return _Coupling(self._fresh(f"C{entry.name}"), entry, paired, hermitian, order)

    def tables(self) -> dict[str, Any]:
        source = self._contents.model
        fields = {name: dict(source["fields"][name]) for name in self._light}
        for name, (mass, _) in self._masses.items():
            fields[name]["mass"] = mass
        couplings = {name: source["couplings"][name] for name in self._sm_shares}
        lagrangian = dict(self._standard["lagrangian"]) if self._has_sm else {}
        for coupling in self._couplings:
            couplings[coupling.name] = _declaration(coupling)
            lagrangian[f"eft_{coupling.name}"] = _piece(coupling)
        tables = {"groups": source.get("groups"), "flavors": source.get("flavors"), "fields": fields}
        tables |= {"couplings": couplings, "lagrangian": lagrangian}
        return {"name": f"EFT of {self._contents.title}"} | {key: table for key, table in tables.items() if table}

    def model_text(self) -> str:
        return _HEADER.format(title=printable(self._contents.title)) + toml_text(self.tables())

    def point(self, point: Any, part: str, label: str) -> dict[str, Any]:
        """The values of the new model's parameters, in the flavour basis of the given point."""
        if part == "loop":
            raise InputError("the point of the next threshold needs the tree level: choose the part 'all' or 'tree'")
        plain = replace(self._contents, eft=replace(self._contents.eft, basis="auto"))
        values, gauge, scale = Evaluation(compile_program(plain)).run(point, part, False, label)
        values = {name: numpy.asarray(value, dtype=complex) for name, value in values.items()}
        found = ({"mu": scale} if scale else {}) | {name: value.real for name, value in gauge.items()}
        for name, shares in self._sm_shares.items():
            symbol = self._model.parameters[name]
            value = _parameter(shares[0], values) if shares else numpy.zeros([each.size for each in symbol.sets])
            found[name] = value.real if symbol.real else value
        for field, (name, shares) in self._masses.items():
            matrix = values[shares[0].entry.name] / float(shares[0].number)
            raised = (matrix.diagonal() if matrix.ndim else matrix).real
            if shares[0].factor.power == 2 and raised.min() < 0:
                raise InputError(f"{label}: at this point the EFT's squared mass of {field} is negative")
            found[name] = numpy.sqrt(raised) if shares[0].factor.power == 2 else raised
            for entry, number, _ in shares:
                values[entry.name] = values[entry.name] - float(number) * (
                    numpy.diag(raised) if matrix.ndim else raised
                )
        for coupling in self._couplings:
            value = values[coupling.entry.name]
            if coupling.hermitian is not None:
                value = (value + value.transpose(coupling.hermitian).conj()) / 2
            found[coupling.name] = value
        return found


def _alone(parameter: Symbol, coefficient: Coefficient) -> tuple[fmpq, Tensor] | None:
    for tensors, terms in coefficient.items():
        for monomial, number in terms.items():
            factors = [tensor for tensor in tensors.tensors if tensor.symbol.sort != DELTA]
            factors += [Tensor(symbol, (), power) for symbol, power in monomial.factors]
            if len(factors) == 1 and not tensors.summed and factors[0].symbol.name == parameter.name and number:
                return number, factors[0]
    return None


def _parameter(share: _Share, values: dict[str, Any]) -> Any:
    value = (values[share.entry.name] / float(share.number)).transpose(share.factor.indices)
    return value.conj() if share.factor.symbol.conjugated else value


def _exact(shares: list[_Share]) -> bool:
    """Whether one real mass for each flavour makes up the whole of these entries."""
    first = shares[0]
    if first.entry.indices:
        return all(not s.entry.loop and sum(map(len, s.entry.tree.values())) == 1 for s in shares)
    for share in shares:
        for own, reference in ((share.entry.tree, first.entry.tree), (share.entry.loop, first.entry.loop)):
            difference: Coefficient = {}
            add(difference, own, 1 / share.number)
            add(difference, conjugate(reference), -1 / first.number)
            if pruned(difference):
                return False
    return True


def _is_kinetic(operator: Operator) -> bool:
    return len(operator.fields) == 2 and operator.weight == 8 and not operator.lorentz.epsilon


def _is_implied_kinetic(entry: Entry, expression: Expression) -> bool:
    operator = next(iter(expression.terms))
    if not _is_kinetic(operator) or operator.fields[0].name != operator.fields[1].name:
        return False
    if entry.loop or any(symbol.sort >= COUPLING and symbol.sort != DELTA for symbol in symbols_in([entry.tree])):
        raise InputError(f"cannot write the EFT as a model: its kinetic term {entry.name} is not canonical")
    return True


def _conjugating_order(entry: Entry, expression: Expression) -> tuple[int, ...] | None:
    """The exchange of open indices that turns the operator into its conjugate, if there is one."""
    sets = [flavours for _, flavours in entry.indices]
    conjugated = expression.conjugate()
    if conjugated.terms.keys() != expression.terms.keys():
        return None
    for order in permutations(range(len(sets))):
        if all(order[image] == slot and sets[image] == sets[slot] for slot, image in enumerate(order)):
            exchanged = Expression()
            for operator, tensors, factor in expression:
                labels, sign = flavour.product(
                    flavour.label(order[int(t.symbol.name)], t.indices[0]) if t.symbol.sort == LABEL else t
                    for t in tensors.tensors
                )
                exchanged.add(operator, labels, factor, sign)
            if vanishes(exchanged - conjugated):
                return order
    return None


def _declaration(coupling: _Coupling) -> dict[str, Any]:
    table: dict[str, Any] = {}
    if coupling.entry.indices:
        table["indices"] = [flavours.name for _, flavours in coupling.entry.indices]
    if coupling.hermitian == (1, 0):
        table["symmetry"] = "hermitian"
    elif coupling.hermitian == tuple(range(len(coupling.entry.indices))):
        table["real"] = True
    elif coupling.hermitian:
        table["symmetry"] = [symmetry_table(Symmetry(coupling.hermitian, 1, True))]
    return table | ({"order": coupling.order} if coupling.order else {})


def _piece(coupling: _Coupling) -> str:
    """Hermitian by construction: a term whose conjugate is spread over other terms is halved, and added to it."""
    indices = ",".join(name for name, _ in coupling.entry.indices)
    factor = coupling.name + (f"[{indices}]" if indices else "")
    operator = " ".join(re.sub(r"#.*", "", coupling.entry.operator).split())
    if coupling.hermitian is not None:
        return f"{factor} * ({operator})"
    return f"{factor}{'' if coupling.paired else '/2'} * ({operator}) + h.c."
