"""The operators of covgen's own basis, with names and texts.

The set is closed under conjugation without equations of motion or Fierz identities, so that an on-shell result is
Hermitian as printed.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import count

from covgen.algebra.expression import Expression, total
from covgen.algebra.operators import Operator
from covgen.algebra.polynomial import imaginary, inverse
from covgen.algebra.species import Species, Spin
from covgen.basis.named import Content, Named, label_positions, labelled
from covgen.basis.reduction import reduce
from covgen.basis.sectors import sector
from covgen.model.lowering import vanishes
from covgen.model.model import Model
from covgen.model.writing import write_operator


class Automatic:
    """Gives the operators of a content. A name holds the content and a serial number, such as Hbar2_H2_D2_1."""

    def __init__(self, model: Model, on_shell: bool, taken: Iterable[str]) -> None:
        self._model, self._on_shell = model, on_shell
        self._taken = set(taken)
        self._known: dict[Content, list[Named]] = {}

    def __call__(self, key: Content) -> list[Named]:
        if key not in self._known:
            fields, derivatives = key
            conjugates = tuple(sorted((field.conjugate for field in fields), key=lambda field: field.key))
            if _precedence(conjugates) < _precedence(fields):
                self._known[key] = [named.conjugate() for named in self((conjugates, derivatives))]
            else:
                written = [self._written(operator) for operator in sector(*key, self._on_shell).operators]
                if conjugates == fields and self._on_shell:
                    written = [part for named in written for part in _hermitian_parts(named)]
                names = (f"{self._stem(key)}_{number}" for number in count(1))
                self._known[key] = [named._replace(name=self._free(next(names))) for named in written]
        return self._known[key]

    def _written(self, operator: Operator) -> Named:
        text, positions, factor = write_operator(self._model, operator)
        indices = tuple((index, sets) for index, k in positions.items() if (sets := operator.fields[k].flavours))
        return Named("", text, labelled(operator, positions.values(), inverse(factor)), indices)

    def _stem(self, key: Content) -> str:
        def word(field: Species) -> str:
            dirac = field.fermion and len(self._model.fields[field.name].species) == 4
            hand = "LR"[(field.spin == Spin.RIGHT) != field.conjugated] if dirac else ""
            return field.name + hand + "bar" * field.conjugated

        counts = [*Counter(map(word, key[0])).items(), ("D", key[1])]
        return "_".join(name + (str(number) if number > 1 else "") for name, number in counts if number)

    def _free(self, name: str) -> str:
        while name in self._taken or f"{name}_hc" in self._taken:
            name += "_"
        self._taken.add(name)
        return name


def _precedence(fields: tuple[Species, ...]) -> tuple:
    """Of a content and its conjugate, the one with fewer bars is written out."""
    return sum(field.conjugated for field in fields), [field.key for field in fields]


def _hermitian_parts(named: Named) -> Iterator[Named]:
    """For an operator with the content of its conjugate: itself if it is Hermitian up to a phase, else both parts."""
    ((operator, labels, _),) = named.expression
    fields = [operator.fields[position] for position in label_positions(labels)]
    carriers = {field: [k for k, other in enumerate(fields) if other is field] for field in fields}
    partner = [carriers[field.conjugate][carriers[field].index(k)] for k, field in enumerate(fields)]
    conjugate = total(
        labelled(other, [label_positions(marks)[k] for k in partner], factor)
        for other, marks, factor in named.expression.conjugate()
    )
    parts: list[Expression] = [named.expression + conjugate, (named.expression - conjugate).times(imaginary())]
    # Four fermions must be their own conjugate without a Fierz identity, which does not hold in d dimensions.
    if any(vanishes(part) if operator.fermions >= 4 else not reduce(part) for part in parts):
        yield named
        return
    renamed = {index: named.indices[k][0] for (index, _), k in zip(named.indices, partner)}
    other = re.sub(r"(?<=[\[,])\w+(?=\])", lambda found: renamed.get(found[0], found[0]), named.text)
    yield named._replace(text=f"{named.text} + bar({other})", expression=parts[0])
    yield named._replace(text=f"I * ({named.text} - bar({other}))", expression=parts[1])
