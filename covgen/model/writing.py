"""An operator of the algebra, written in the expression language as a physicist would."""

import re
from collections.abc import Iterator
from itertools import chain, count, product
from typing import NamedTuple

from covgen.algebra import polynomial
from covgen.algebra.expression import Expression, total
from covgen.algebra.flavour import PLAIN
from covgen.algebra.operators import Operator
from covgen.algebra.polynomial import Polynomial
from covgen.algebra.species import Charge, Group, Spin
from covgen.algebra.wiring import Wires
from covgen.errors import CovgenError
from covgen.model.expansion import expand
from covgen.model.lowering import CheckedTerm
from covgen.model.model import Model
from covgen.model.syntax import Place

# Until its letter is chosen, an index is written <sort number>.
_LETTERS = {
    "lorentz": ("mu", "nu", "rho", "sigma", "alpha", "beta", "kappa", "lambda"),
    "doublet": tuple("ijkmn"),
    "fundamental": tuple("abcfgh"),
    "triplet": tuple("abcfgh"),
    "adjoint": tuple("ABCEFJKL"),
    "flavour": tuple("prstvw"),
}
_INDEX = re.compile(r"<(\w+) \d+>")


class WrittenOperator(NamedTuple):
    """operator = factor × text. `indices` gives each open flavour index, in written order, its field's position."""

    text: str
    indices: dict[str, int]
    factor: Polynomial


class _Block(NamedTuple):
    """Written factors, with the positions of the fields among them in their written order."""

    text: str
    positions: tuple[int, ...]


class _Trace(NamedTuple):
    group: Group
    positions: tuple[int, ...]


def write_operator(model: Model, operator: Operator) -> WrittenOperator:
    """The text of an operator. The factor is found by reading the text back, so the two cannot disagree."""
    triples = [loop for wires in operator.wiring for loop in _loops(operator, wires) if len(loop.positions) == 3]
    for choice in product((True, False), repeat=len(triples)):
        draft = _Draft(model, operator, [loop for loop, chosen in zip(triples, choice) if chosen])
        block = draft.product()
        text, letters = _with_letters(block.text, model)
        names = [letter for index, letter in letters.items() if index.startswith("<flavour")]
        place = Place("operator", text)
        terms = [CheckedTerm(model, term, place, True) for term in expand(model, place)]
        match list(total(term.lower(names, block.positions) for term in terms)):
            case [(found, labels, value)] if found is operator and len(value) == 1:
                if _needs_i(operator, value):
                    text, value = f"I * {text}", polynomial.multiply(value, polynomial.imaginary())
                positions = {names[int(label.symbol.name)]: label.indices[0] for label in labels.tensors}
                return WrittenOperator(text, {name: positions[name] for name in names}, polynomial.inverse(value))
    raise CovgenError(f"cannot write the operator {operator} in the expression language")


def _needs_i(operator: Operator, value: Polynomial) -> bool:
    """Whether value × operator is anti-Hermitian, or is one half of a current such as H† D H."""
    fields = operator.fields
    if sorted(field.key for field in fields) != sorted(field.conjugate.key for field in fields):
        return False
    written = Expression([(operator, PLAIN, value)])
    conjugate = written.conjugate()
    if operator in conjugate.terms:
        return not written + conjugate
    charged = (len(d) for field, d in zip(fields, operator.lorentz.derivatives) if field.conjugate is not field)
    return sum(charged) % 2 == 1


def _loops(operator: Operator, wires: Wires) -> list[_Trace]:
    """The traces of two or three adjoint fields."""
    adjoint = Charge(wires.group, 1, 1)
    following = {up: down for up, down in wires.links if adjoint in operator.fields[up].charges}
    loops = []
    for start, second in following.items():
        third = following.get(second, -1)
        ring = (start, second) if third == start else (start, second, third)
        if following.get(ring[-1]) == start == min(ring):
            loops.append(_Trace(wires.group, ring))
    return loops


def _with_letters(text: str, model: Model) -> tuple[str, dict[str, str]]:
    """The text with a letter for each index, none of them a name of the model; and the letters, in written order."""
    taken = {*model._particles, *model.parameters}
    letters: dict[str, str] = {}
    for index in _INDEX.finditer(text):
        if index[0] not in letters:
            usual = _LETTERS[index[1]]
            candidates = chain(usual, (f"{usual[0]}{number}" for number in count(1)))
            letters[index[0]] = next(letter for letter in candidates if letter not in taken)
            taken.add(letters[index[0]])
    return _INDEX.sub(lambda index: letters[index[0]], text), letters


def _antisymmetrised(indices: list[str]) -> str:
    """A multiple of Γ^{μν…}, by Γ^{μ…} = ½ (γ^μ Γ^{…} ± Γ^{…} γ^μ)."""
    if len(indices) < 3:
        return f"{'gamma' if len(indices) == 1 else 'sigma'}[{','.join(indices)}]"
    first, rest = f"gamma[{indices[0]}]", _antisymmetrised(indices[1:])
    return f"({first}*{rest} {'+' if len(indices) % 2 else '-'} {rest}*{first})"


class _Draft:
    """The indices of each field and the tensors that join them; `structure_constants` are the traces to write as f."""

    def __init__(self, model: Model, operator: Operator, structure_constants: list[_Trace]) -> None:
        self.model = model
        self.operator = operator
        self.numbers = count()
        self.gauge: list[list[str]] = [[] for _ in operator.fields]
        self.tensors: list[str] = []
        for wires in operator.wiring:
            loops = _loops(operator, wires)
            self.wire(wires, [t.positions for t in loops if len(t.positions) == 2 or t in structure_constants])
        structure = operator.lorentz
        self.own = [list(indices) for indices in structure.own]
        self.dual = None
        for position, own in enumerate(structure.own):
            if len(own) == 2 and set(own) < set(structure.epsilon):
                self.dual, self.own[position] = position, [index for index in structure.epsilon if index not in own]
                break
        if structure.epsilon and self.dual is None:
            self.tensors.append(f"eps[{','.join(_lorentz(structure.epsilon))}]")

    def index(self, sort: str) -> str:
        return f"<{sort} {next(self.numbers)}>"

    def wire(self, wires: Wires, loops: list[tuple[int, ...]]) -> None:
        su2 = wires.group.size == 2
        fundamental, adjoint = ("doublet", "triplet") if su2 else ("fundamental", "adjoint")
        traced = {position for loop in loops for position in loop}
        for loop in loops:
            indices = [self.index(adjoint)] * 2 if len(loop) == 2 else [self.index(adjoint) for _ in loop]
            for position, index in zip(loop, indices):
                self.gauge[position].append(index)
            self.tensors += [f"fabc[{','.join(indices)}]"] * (len(loop) == 3)
        upper: dict[int, list[str]] = {}
        lower: dict[int, list[str]] = {}
        for up, down in wires.links:
            if up not in traced:
                index = self.index(fundamental)
                upper.setdefault(up, []).append(index)
                lower.setdefault(down, []).append(index)
        for epsilons, side in ((wires.ups, upper), (wires.downs, lower)):
            for epsilon in epsilons:
                indices = [self.index(fundamental) for _ in epsilon]
                self.tensors.append(f"eps[{','.join(indices)}]")
                for position, index in zip(epsilon, indices):
                    side.setdefault(position, []).append(index)
        for position in sorted(upper.keys() | lower.keys()):
            indices = upper.get(position, []) + lower.get(position, [])
            if position in upper and position in lower:
                component = self.index(adjoint)
                self.tensors.append(f"{'tau' if su2 else 'gen'}[{','.join([component, *indices])}]")
                indices = [component]
            self.gauge[position] += indices

    def field(self, position: int, wrappers: tuple[str, ...]) -> str:
        field = self.operator.fields[position]
        indices = self.gauge[position] + _lorentz(self.own[position])
        indices += [f"<flavour {position}>"] * bool(field.flavours)
        text = field.name + (f"[{','.join(indices)}]" if indices else "")
        for wrapper in wrappers + ("dual",) * (position == self.dual):
            text = f"{wrapper}({text})"
        for index in reversed(_lorentz(self.operator.lorentz.derivatives[position])):
            text = f"D({index}, {text})"
        return text

    def needs_cc(self, position: int, barred: bool) -> bool:
        """A Majorana field is its own conjugate, unless that would move its fundamental indices."""
        field = self.operator.fields[position]
        return field.conjugated != barred and not (field.real and field.charges == field.dual_charges)

    def units(self) -> list[list[_Block]]:
        """The spinor chains, then the bosons, with field strengths last."""
        fields = self.operator.fields
        units = []
        for ends, gammas in (((i, j), gammas) for i, j, gammas in self.operator.lorentz.chains):
            start, end = min(ends, ends[::-1], key=lambda e: self.needs_cc(e[0], True) + self.needs_cc(e[1], False))
            matrices = [_antisymmetrised(_lorentz(gammas))] if gammas else []
            if not any(self.model._particles[fields[k].name].type in ("left", "right") for k in ends):
                matrices.append("PL" if fields[end].spin == Spin.LEFT else "PR")
            first = self.field(start, ("cc",) * self.needs_cc(start, True) + ("bar",))
            last = "*".join([*matrices, self.field(end, ("cc",) * self.needs_cc(end, False))])
            units.append([_Block(first, (start,)), _Block(last, (end,))])
        bosons = [k for k, field in enumerate(fields) if not field.fermion]
        bosons.sort(key=lambda k: (fields[k].gauge is not None, not fields[k].conjugated))
        return units + [[_Block(self.field(k, ("bar",) * fields[k].conjugated), (k,))] for k in bosons]

    def singlets(self) -> Iterator[_Block]:
        """The factors in sets that share no index, each in the order in which its gauge indices lead on."""
        units, tensors = self.units(), list(self.tensors)

        def take(names: tuple[str, ...], *written: str) -> list[str]:
            """The tensors of the given names that the written factors lead to."""
            taken: list[str] = []
            while joined := [t for t in tensors if t.startswith(names) and _indices(t) & _indices(*written, *taken)]:
                tensors.remove(joined[0])
                taken.append(_in_written_order(joined[0], "".join([*written, *taken])))
            return taken

        while units:
            texts: list[str] = []
            positions: tuple[int, ...] = ()
            unit: list[_Block] | None = units[0]
            while unit:
                units.remove(unit)
                parts: list[str] = []
                for block in unit:
                    parts += [block.text, *take(("tau", "gen"), block.text)]
                    positions += block.positions
                texts.append("*".join(parts))
                texts += take(("eps", "fabc", "tau", "gen"), *texts)
                unit = self.following(units, _indices(*texts))
            plain = len(positions) == 2 and not any(self.operator.lorentz.derivatives[k] for k in positions)
            texts.sort(key=lambda text: not text.startswith("fabc["))
            yield _Block(("*" if plain else " * ").join(texts), positions)

    def following(self, units: list[list[_Block]], written: set[str]) -> list[_Block] | None:
        """The next unit that shares an index with what is written: gauge indices first, field strengths last."""
        indices = [_indices(*(block.text for block in unit)) for unit in units]
        ranked = []
        for number, unit in enumerate(units):
            if shared := written & indices[number]:
                strength = self.operator.fields[unit[0].positions[0]].gauge is not None
                ranked.append((strength, all("lorentz" in index for index in shared), number))
        if not ranked:
            return None
        _, starts_anew, number = min(ranked)
        if starts_anew:
            # A gauge contraction reads from its conjugate field on, and that stands earlier among the units.
            gauge = {index for index in indices[number] if "lorentz" not in index}
            number = next(k for k in range(number + 1) if k == number or gauge & indices[k])
        return units[number]

    def product(self) -> _Block:
        """All the singlets, equal ones as a power."""
        fields = self.operator.fields
        powers: dict[str, list[_Block]] = {}
        for block in sorted(self.singlets(), key=lambda b: (max(fields[k].spin for k in b.positions), "D(" in b.text)):
            form = block.text if "<flavour" in block.text else _with_letters(block.text, self.model)[0]
            powers.setdefault(form, []).append(block)
        texts = []
        for first, *rest in powers.values():
            base = first.text if len(first.positions) == 1 or not rest else f"({first.text})"
            texts.append(f"{base}^{len(rest) + 1}" if rest else base)
        return _Block(" * ".join(texts), tuple(k for blocks in powers.values() for b in blocks for k in b.positions))


def _lorentz(indices: tuple[int, ...] | list[int]) -> list[str]:
    return [f"<lorentz {index}>" for index in indices]


def _indices(*texts: str) -> set[str]:
    return {index[0] for text in texts for index in _INDEX.finditer(text)}


def _in_written_order(tensor: str, written: str) -> str:
    """An antisymmetric tensor with the indices that are already written first; reading it back finds the sign."""
    name, _, indices = tensor[:-1].partition("[")
    if name not in ("eps", "fabc"):
        return tensor
    return f"{name}[{','.join(sorted(indices.split(','), key=(written + indices).index))}]"
