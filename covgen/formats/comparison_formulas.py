"""A result against another one's formulas, operator by operator."""

from __future__ import annotations

from dataclasses import replace

from covgen.algebra.flavour import Coefficient, pruned
from covgen.basis.eft import Entry
from covgen.errors import InputError
from covgen.formats.comparison import (
    DIFFERENT,
    EQUAL,
    MISSING,
    TREE,
    Comparison,
    Difference,
    Excerpt,
    OperatorComparison,
)
from covgen.formats.comparison_flavour import hermitian_image, physical_part
from covgen.formats.comparison_products import Sampler, product_text
from covgen.formats.contents import Contents
from covgen.formats.foreign.counterpart import (
    Counterpart,
    highest_dimension,
    is_warsaw,
    known_operators,
    scheme_dependent,
)
from covgen.formats.operators import operator_dimension


def compare_formulas(contents: Contents, other: Counterpart, label: str) -> Comparison:
    pairing = _Pairing(contents, other)
    known = known_operators(contents) | {name: e for name, e in other.entries.items() if name not in pairing.ours}
    found = {
        name: pairing.operator(entry)
        for name, entry in known.items()
        if name in other.entries or (name in pairing.ours and name not in other.hidden)
    }
    if all(operator.status == MISSING and operator.agrees for operator in found.values()) and found:
        raise InputError(f"{label}: has no operator in common with the result, so nothing can be compared")
    # A conjugate is reported only if it came out otherwise than its partner.
    operators = [
        operator
        for name, operator in found.items()
        if (partner := found.get(known[name].conjugate_of or "")) is None or partner.status != operator.status
    ]
    title = f"{contents.title}, against {label} ({other.program})"
    return Comparison(title, operators, [*other.notes, *pairing.notes()])


class _Pairing:
    def __init__(self, contents: Contents, other: Counterpart) -> None:
        self._contents, self._other = contents, other
        self.ours = {entry.name: entry for entry in contents.entries}
        self._known = known_operators(contents)
        parameters = other.parameters | contents.parameters
        self._sampler = Sampler(parameters)
        self._prefix = replace(contents, parameters=parameters).summed_prefix
        self._dimension = min(highest_dimension(contents), other.dimension)
        self._loops = str(contents.options.get("loops", "all"))
        self._with_loops = "none" not in (self._loops, other.loops)
        self._scheme_dependent = scheme_dependent(contents) | other.scheme_dependent
        self._truncated: list[str] = []

    def notes(self) -> list[str]:
        notes = []
        if self._loops != self._other.loops:
            loops = f"The result has {self._loops} loops, and the other file {self._other.loops}."
            alone = "the result" if self._loops == "none" else "the other file"
            notes.append(loops if self._with_loops else f"Only the tree level was compared: {alone} has no loops.")
        if self._truncated:
            names = ", ".join(dict.fromkeys(self._truncated))
            notes.append(f"Powers of light masses beyond dimension {self._dimension} were left out of {names}.")
        return notes

    def operator(self, entry: Entry) -> OperatorComparison:
        name = entry.name
        ours, theirs = self.ours.get(name), self._other.entries.get(name)
        outcome = OperatorComparison(name, MISSING, True, scheme_dependent=name in self._scheme_dependent)
        # A gauge coupling counts as its kinetic term, and a coefficient of unknown meaning is kept whole.
        dimension = int(operator_dimension(entry.operator, self._contents.model)) if entry.operator else 4
        if not theirs and (self._other.partial or name in self._other.not_covered or dimension > self._other.dimension):
            return replace(outcome, remark="not computed in the other file")
        if not ours and (self._contents.selection or dimension > highest_dimension(self._contents)):
            return replace(outcome, remark="not computed in the result")
        here, there = (self._parts(side, self._dimension - dimension) for side in (ours, theirs))
        parts = ("parameter", "beta function") if self._contents.kind == "rge" else (TREE, None)
        indices = tuple(index for index, _ in entry.indices)
        differences = tuple(
            Difference(
                place.part,
                product_text(place.couplings),
                Excerpt(place.ours, indices, self._prefix),
                Excerpt(place.theirs, indices, self._prefix),
            )
            for first, second, part in zip(here, there, parts)
            for place in self._sampler.places(first, second, entry.indices, part)
        )
        if not differences:
            return replace(outcome, status=EQUAL, vanishes=not any(here))
        outcome = replace(outcome, agrees=False, differences=differences)
        if not theirs:
            return replace(outcome, remark="the other file does not have it")
        if not ours:
            unknown = "the result has no such operator; [operators] in --names maps it"
            return replace(outcome, remark="it is zero in the result" if name in self._known else unknown)
        faulty = [
            side for side, parts in (("result", here), ("other file", there)) if not self._hermitian(entry, parts)
        ]
        return replace(outcome, status=DIFFERENT, remark="; ".join(f"not Hermitian in the {s}" for s in faulty))

    def _parts(self, entry: Entry | None, order: int) -> list[Coefficient]:
        """The tree level and the loop, up to an order in the light masses, with the flavour symmetries imposed."""
        if entry is None:
            return [{}, {}]
        parts = []
        for part in (entry.tree, entry.loop if self._with_loops else {}):
            kept = pruned(
                {f: {m: n for m, n in terms.items() if f.order + m.order <= order} for f, terms in part.items()}
            )
            if kept != pruned(part) and not entry.conjugate_of:
                self._truncated.append(entry.name)
            parts.append(physical_part(entry.name, kept) if is_warsaw(self._contents) else kept)
        return parts

    def _hermitian(self, entry: Entry, parts: list[Coefficient]) -> bool:
        if not is_warsaw(self._contents):
            return True
        return not any(self._sampler.places(p, hermitian_image(entry.name, p), entry.indices, TREE) for p in parts)
