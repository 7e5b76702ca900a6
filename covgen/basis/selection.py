"""Selected operators, and the loops that can reach them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from covgen.algebra.calculus import Rules
from covgen.algebra.expression import Expression
from covgen.algebra.operators import Operator
from covgen.algebra.species import Role, Species, Spin
from covgen.basis.named import Named
from covgen.errors import InputError
from covgen.matching.walks import Loop
from covgen.model.model import Model, NamedOperator
from covgen.model.text import did_you_mean

Matter = tuple[str, ...]  # the sorted names of the matter fields, conjugated or not
Content = tuple[tuple[str, ...], int]  # the sorted names of all fields, and the number of derivatives

_FACTOR = re.compile(r"(?:bar\((\w+)\)|(\w+))(?:\^(\d{1,2}))?")


def _content(operator: Operator) -> Content:
    return tuple(sorted(field.name for field in operator.fields)), operator.derivatives


def _matter(fields: Iterable[Species]) -> Matter:
    return tuple(sorted(field.name for field in fields if field.role == Role.BACKGROUND and not field.gauge))


class Selection:
    """Each request is the name of a basis operator, or a field content such as `H^4 D^4`."""

    def __init__(self, model: Model, requests: Sequence[str], operators: dict[str, NamedOperator]) -> None:
        light = {name: field.species[0] for name, field in model.fields.items() if not field.heavy}
        self._weights = {name: member.weight for name, member in light.items()}
        self._weights |= {group.field: Spin.WEIGHTS[Spin.STRENGTH] for group in model.groups}
        self._names = [request for request in requests if request in operators]
        self._contents = [self._parse(request, operators) for request in requests if request not in operators]
        wanted = self._contents + [_content(op) for name in self._names for op in operators[name].expression.terms]
        self.dimension = max(sum(self._weights.get(n, 0) for n in names) // 2 + count for names, count in wanted)
        self._targets = {tuple(name for name in names if name in light) for names, _ in wanted}
        # A basis operator of several contents ties their coefficients together.
        tied = [{_matter(op.fields) for op in operator.expression.terms} for operator in operators.values()]
        for _ in tied:
            self._targets = self._targets.union(*(group for group in tied if group & self._targets))

    def _parse(self, request: str, operators: Iterable[str]) -> Content:
        names: Counter[str | None] = Counter()
        for word in request.replace("**", "^").replace("*", " ").split() or [""]:
            found = _FACTOR.fullmatch(word)
            name = found and (found[1] or found[2])
            if not found or (name not in self._weights and name not in ("D", "∂")):
                hint = did_you_mean(name or word, [*self._weights, *operators])
                raise InputError(f"--select {request!r}: {word!r} is no basis operator, light field or D{hint}")
            names[name if name in self._weights else None] += int(found[3] or 1)
        return tuple(sorted(name for name in names.elements() if name)), names[None]

    def includes(self, named: Named) -> bool:
        by_content = any(_content(operator) in self._contents for operator in named.expression.terms)
        return by_content or (named.conjugate_of or named.name) in self._names

    def reachable(self, loops: Sequence[Loop], rules: Iterable[Rules], variation: Expression | None) -> list[Loop]:
        """The loops whose matter fields become selected ones by these replacements and equations of motion."""
        terms = [operator for rule in rules for part in rule.replacements.values() for operator in part.terms]
        terms += variation.terms if variation else []
        # A gauge field can come from a commutator, so its replacement only adds.
        moves = {(None if op.fields[-1].gauge else op.fields[-1].name, _matter(op.fields)) for op in terms}
        targets = self._targets if variation is None else self._targets | {()}  # the gauge couplings
        shrinking = any(name and not added for name, added in moves)
        most = 2 * self.dimension if shrinking else max(map(len, targets))
        sources, pending = set(targets), list(targets)
        while pending:
            fields = Counter(pending.pop())
            for name, added in moves:
                if Counter(added) <= fields:
                    before = tuple(sorted([*(fields - Counter(added)).elements(), *([name] if name else [])]))
                    if len(before) <= most and before not in sources:
                        sources.add(before)
                        pending.append(before)
        return [loop for loop in loops if _matter(field for v in loop.vertices for field in v.fields) in sources]
