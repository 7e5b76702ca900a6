"""From a parsed expression to an exact coefficient."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction

from flint import fmpq

from covgen.algebra.flavour import SUMMED, Coefficient, Tensor, delta, pruned, relabelled
from covgen.algebra.symbols import EPSILON, MARKER, MASS, UNIT, FlavourSet, Symbol, logarithm, loop_function
from covgen.formats import arithmetic
from covgen.formats.arithmetic import UnreadableError, constant, single
from covgen.formats.contents import OPAQUE, symbols_in
from covgen.formats.foreign.input_form import NUMBER, PATTERN, SYMBOL, Node, Source
from covgen.integrals.scalar import single_mass

PI = Symbol(OPAQUE, "pi")
MAX_EXPONENT = 100

#: The value of a name with its flavour indices.
Lookup = Callable[[str, tuple[int, ...]], Coefficient]


def only_product(value: Coefficient) -> tuple[fmpq, list[Tensor]] | None:
    """The number and the factors of a value that is a single product."""
    terms = [(flavour, *term) for flavour, terms in pruned(value).items() for term in terms.items()]
    if len(terms) != 1 or terms[0][0].summed:
        return None
    flavour, monomial, number = terms[0]
    return number, [*flavour.tensors, *(Tensor(symbol, (), power) for symbol, power in monomial.factors)]


def summed_beyond(value: Coefficient, rank: int, indices: int) -> Coefficient:
    """The value with the first `rank` of its indices left open, and each other summed in the terms that have it."""
    return relabelled(value, (*range(rank), *range(SUMMED, SUMMED - indices, -1)))


def vacuum_integral(masses: Sequence[Coefficient], powers: Sequence[int], indices: int) -> Coefficient:
    """The finite part of the integral with these powers of the massive propagators and, last, of the massless one."""
    lines: dict[Tensor, int] = {}
    light = powers[-1]
    for mass, power in zip(masses, powers):
        number, factors = only_product(mass) or (fmpq(0), [])
        if abs(number) != 1 or [(f.symbol.sort, f.symbol.order, f.power) for f in factors] != [(MASS, 0, 1)]:
            raise UnreadableError("each mass of a loop function must be the mass of a heavy field of the model")
        if power:
            lines[factors[0]] = lines.get(factors[0], 0) + power
    if len(lines) > 1:
        ordered = sorted(lines, key=lambda line: (line.symbol, lines[line]))
        symbol = loop_function([line.symbol for line in ordered], [lines[line] for line in ordered], light)
        return single(Tensor(symbol, tuple(index for line in ordered for index in line.indices)))
    if not lines:
        return {}
    ((line, power),) = lines.items()
    pole, finite = single_mass(power, light)
    bracket = constant(finite)
    arithmetic.add(bracket, single(Tensor(logarithm(line.symbol), line.indices)), -pole)
    return arithmetic.times(bracket, arithmetic.raised(single(line), 4 - 2 * power - 2 * light, indices), indices)


class Expansion:
    """Expands one expression. An index that is not among the open ones is summed in each term that has it."""

    def __init__(self, source: Source, lookup: Lookup, open_indices: Sequence[Node], family: FlavourSet) -> None:
        self._source, self._lookup, self._family = source, lookup, family
        self._numbers: dict[Hashable, int] = {}
        self._rank = len(open_indices)
        for place, index in enumerate(open_indices):
            if self._index(index) != place:
                raise source.error(index.at, "each open index needs a name of its own")

    def coefficient(self, node: Node) -> Coefficient:
        try:
            value = self._value(node)
        except RecursionError:
            raise self._source.error(node.at, "the brackets are nested too deeply") from None
        return summed_beyond(value, self._rank, len(self._numbers))

    def _index(self, node: Node) -> int:
        """Matchete writes Index[name, kind], and uses one name for indices of several kinds."""
        name, kind = node.parts if node.head == "Index" and len(node.parts) == 2 else (node, node)
        if name.head not in (SYMBOL, PATTERN):
            raise self._source.error(node.at, "a flavour index must be a name; single flavours cannot be compared")
        return self._numbers.setdefault((name.value, kind.value), len(self._numbers))

    def _value(self, node: Node) -> Coefficient:
        try:
            return self._expanded(node)
        except UnreadableError as error:
            raise self._source.error(node.at, str(error)) from None

    def _expanded(self, node: Node) -> Coefficient:
        head, parts = node.head, node.parts
        if head == NUMBER:
            return constant(fmpq(node.value.numerator, node.value.denominator))
        if head == SYMBOL:
            known = {"I": UNIT, "Pi": PI}.get(node.value)
            return single(Tensor(known, ())) if known else self._lookup(node.value, ())
        if head == "Plus":
            total: Coefficient = {}
            for part in parts:
                arithmetic.add(total, self._value(part))
            return total
        if head == "Times":
            total = constant(1)
            for part in parts:
                total = arithmetic.times(total, self._value(part), len(self._numbers))
            return total
        if head == "Power" and len(parts) == 2:
            return self._power(parts[0], self._exponent(parts[1]))
        if head in ("KroneckerDelta", "Delta", "delta") and len(parts) == 2:
            return single(delta(self._family, self._index(parts[0]), self._index(parts[1])))
        if head == "FlavorSum" and len(parts) == 1:
            # Matchete's mark for a sum over an index that only masses carry.
            return single(delta(self._family, self._index(parts[0]), self._index(parts[0])))
        if head == "Coupling" and len(parts) == 3 and parts[0].head == SYMBOL and parts[1].head == "List":
            return self._lookup(parts[0].value, tuple(map(self._index, parts[1].parts)))
        if head == "LF" and [part.head for part in parts] == ["List", "List"]:
            return self._loop_function(*parts)
        if len(parts) == 1 and (found := self._function(head.lower(), parts[0])) is not None:
            return found
        if head.startswith("#") or head == "List" or any(p.head not in (SYMBOL, NUMBER, "Index") for p in parts):
            raise UnreadableError(f"a coefficient cannot hold {'this' if head[0] == '#' else f'{head[:60]}[...]'}")
        return self._lookup(head, tuple(map(self._index, parts)))

    def _function(self, name: str, argument: Node) -> Coefficient | None:
        if name in ("bar", "conj", "conjugate"):
            return pruned(arithmetic.conjugate(self._value(argument)))
        if name in ("transpose", "dagger"):
            if self._rank != 2:
                raise UnreadableError(f'{name} needs two indices; write others out, as in "y[p,r,s]" = "z[s,p,r]"')
            turned = relabelled(self._value(argument), (1, 0, *range(2, len(self._numbers))))
            return turned if name == "transpose" else pruned(arithmetic.conjugate(turned))
        if name == "sqrt":
            return self._power(argument, Fraction(1, 2))
        return arithmetic.logarithm_of(self._unexpanded(argument)) if name == "log" else None

    def _unexpanded(self, node: Node) -> Coefficient:
        """The argument of a function that is kept whole, which therefore must not hide a loop order or a pole."""
        value = pruned(self._value(node))
        if not only_product(value) and any(symbol.sort in (MARKER, EPSILON) for symbol in symbols_in([value])):
            raise UnreadableError("the loop order or ε stands in a denominator, root or logarithm; expand in it first")
        return value

    def _exponent(self, node: Node) -> Fraction:
        value = pruned(self._value(node))
        number, factors = only_product(value) or (fmpq(0), [])
        if factors or (value and not number) or number.q > 2 or abs(number) > MAX_EXPONENT:
            raise UnreadableError(f"an exponent must be a multiple of 1/2, and at most {MAX_EXPONENT}")
        return Fraction(int(number.p), int(number.q))

    def _power(self, base: Node, exponent: Fraction) -> Coefficient:
        value = self._value(base) if exponent.denominator == 1 and exponent >= 0 else self._unexpanded(base)
        if exponent.denominator == 2:
            value = arithmetic.root(value)
        return arithmetic.raised(value, exponent.numerator, len(self._numbers))

    def _loop_function(self, masses: Node, powers: Node) -> Coefficient:
        exponents = [self._exponent(power) for power in powers.parts]
        whole = [int(power) for power in exponents]
        if len(whole) != len(masses.parts) + 1 or whole != exponents or min(whole[:-1], default=0) < 0:
            raise UnreadableError("LF takes a list of masses, and a list of whole powers that is longer by one")
        values = [self._value(mass) for mass in masses.parts]
        # A line whose mass is mapped to zero is a massless one.
        whole[-1] += sum(power for value, power in zip(values, whole) if not value)
        kept = [(value, power) for value, power in zip(values, whole) if value]
        return vacuum_integral([v for v, _ in kept], [*(power for _, power in kept), whole[-1]], len(self._numbers))
