"""Coefficients as a person writes them, in plain text. Subclasses typeset the same layout."""

from __future__ import annotations

from covgen.algebra.flavour import Coefficient, Tensor
from covgen.algebra.symbols import COUPLING, DELTA, IMAGINARY, LOGARITHM, LOOP_FUNCTION, ROOT
from covgen.formats.contents import MU, OPAQUE
from covgen.formats.grouping import Factors, Group, groups, mass_factors
from covgen.formats.matrices import Chain, Link, chains
from covgen.formats.writing import quotient

_Layout = tuple[list[str], list[str], list[str], list[int]]


class Notation:
    """Lays out the coefficients of one result. A line may be broken between any two pieces of a term."""

    plus, minus, opening, closing = "+ ", "- ", "(", ")"
    imaginary_unit = "I"

    def __init__(self, summed_prefix: str = "k") -> None:
        self._prefix = summed_prefix
        self._known: dict[tuple[Factors, frozenset[int], tuple[str, ...]], _Layout] = {}
        self._terms: dict[tuple[Factors, tuple[str, ...]], tuple[list[str], list[str]]] = {}

    def terms(self, coefficient: Coefficient, names: tuple[str, ...]) -> list[list[str]]:
        """The pieces of each product of couplings, with its sign, for open indices of the given names."""
        found = [self._group(group, names, first=not k) for k, group in enumerate(groups(coefficient))]
        return found or [[self.number(0)]]

    def _sign(self, negative: bool, first: bool) -> str:
        return self.minus if negative else "" if first else self.plus

    def _group(self, group: Group, names: tuple[str, ...], first: bool) -> list[str]:
        busy = frozenset(index for _, rest in group.bracket for index in rest.summed)
        layout = self._known.get((group.head, busy, names))
        if layout is None:
            layout = self._known[group.head, busy, names] = self._head(group.head, busy, names)
        above, below, after, summed = layout
        numerator, denominator = abs(int(group.number.p)), int(group.number.q)
        pieces = list(after)
        if above or below or group.number not in (1, -1) or not (after or group.bracket):
            pieces.insert(0, self.fraction(numerator, denominator, above, below))
        if summed:
            pieces.insert(0, self.sum([self._index(index, names) for index in summed]))
        pieces[:1] = [self._sign(group.number < 0, first) + "".join(pieces[:1])]
        for k, (number, rest) in enumerate(group.bracket):
            term = self._sign(number < 0, not k) + self._bracket_term(abs(number), rest, names)
            pieces.append(self.opening * (not k) + term + self.closing * (k == len(group.bracket) - 1))
        return [piece for piece in pieces if piece]

    def _head(self, head: Factors, busy: frozenset[int], names: tuple[str, ...]) -> _Layout:
        """Numerator, denominator, the factors that follow the fraction, and the indices still summed."""
        parts, absorbed = chains(head, busy)
        scalars = [part for part in parts if isinstance(part, Tensor) and not _follows(part)]
        after = [part for part in parts if isinstance(part, Chain) or _follows(part)]
        after.sort(key=lambda part: isinstance(part, Tensor) and part.symbol.sort >= LOGARITHM)
        texts = []
        for part in dict.fromkeys(after):
            if isinstance(part, Chain):
                texts.append(self._raised(self._chain(part, names), after.count(part)))
            else:
                texts.append(self._factor(part._replace(power=part.power * after.count(part)), names))
        summed = sorted({*head.summed, *busy} - absorbed, reverse=True)
        return *self._above_and_below(scalars, names), texts, summed

    def _bracket_term(self, number: int, product: Factors, names: tuple[str, ...]) -> str:
        found = self._terms.get((product, names))
        if found is None:
            found = self._terms[product, names] = self._above_and_below(list(product.tensors), names)
        return self.fraction(number, 1, *found)

    def _above_and_below(self, tensors: list[Tensor], names: tuple[str, ...]) -> tuple[list[str], list[str]]:
        """A coupling and its conjugate become |y|²."""
        powers = {tensor[:2]: tensor.power for tensor in tensors}
        above: list[str] = []
        below: list[str] = []
        for symbol, indices in list(powers):
            partner = symbol.conjugate(), indices
            shared = 0 if symbol.real else min(powers[symbol, indices], powers.get(partner, 0))
            if shared > 0 and symbol.sort == COUPLING:
                base = self._factor(Tensor(symbol._replace(conjugated=False), indices), names)
                above.append(self.power(self.modulus(base), 2 * shared))
                powers[symbol, indices] -= shared
                powers[partner] -= shared
            if power := powers[symbol, indices]:
                (above if power > 0 else below).append(self._factor(Tensor(symbol, indices, abs(power)), names))
        return above, below

    def _index(self, index: int, names: tuple[str, ...]) -> str:
        return self.name(names[index] if index >= 0 else f"{self._prefix}{-index}")

    def _raised(self, base: str, power: int) -> str:
        return base if power == 1 else self.power(base, power)

    def _factor(self, tensor: Tensor, names: tuple[str, ...]) -> str:
        symbol = tensor.symbol
        indices = [self._index(index, names) for index in tensor.indices]
        if symbol.sort == IMAGINARY:
            base = self.imaginary_unit
        elif symbol.sort == ROOT:
            base = self.root(self.number(int(symbol.name)))
        elif symbol.sort == DELTA:
            base = self.indexed(self.name("delta"), indices)
        elif symbol.sort == LOGARITHM:
            squares = [self._factor(mass._replace(power=2), names) for mass in (*mass_factors(tensor), Tensor(MU, ()))]
            base = self.logarithm(self.fraction(1, 1, squares[:1], squares[1:]))
        elif symbol.sort == LOOP_FUNCTION:
            base = self.loop_function(symbol.powers, [self._factor(mass, names) for mass in mass_factors(tensor)])
        else:
            base = self.text(symbol.name) if symbol.sort == OPAQUE else self.name(symbol.name)
            base = self.decorated(base, symbol.conjugated, False)
            base = self.indexed(base, indices) if indices else base
        if tensor.power != 1 and (symbol.sort >= LOGARITHM or symbol.conjugated):
            base = self.shielded(base)
        return self._raised(base, tensor.power)

    def _chain(self, chain: Chain, names: tuple[str, ...]) -> str:
        product = self.product([self._link(link) for link in chain.links])
        if chain.traced:
            return self.function("tr", [product])
        indices = [self._index(index, names) for index in chain.indices]
        return self.indexed(self.bracketed(product), indices) if indices else self.bracketed(product)

    def _link(self, link: Link) -> str:
        return self.decorated(self.name(link.symbol.name), link.symbol.conjugated, link.transposed)

    # The spelling, which subclasses replace.

    def number(self, number: int) -> str:
        return str(number)

    def name(self, name: str) -> str:
        return name

    def text(self, text: str) -> str:
        return text

    def decorated(self, base: str, conjugated: bool, transposed: bool) -> str:
        if transposed:
            return base + ("†" if conjugated else "^T")
        return f"conj({base})" if conjugated else base

    def indexed(self, base: str, indices: list[str]) -> str:
        return f"{base}[{','.join(indices)}]"

    def power(self, base: str, exponent: int) -> str:
        return f"{base}^{exponent}"

    def shielded(self, base: str) -> str:
        """A function or a conjugate, made ready to take a power."""
        return base

    def product(self, factors: list[str]) -> str:
        return " ".join(factors)

    def fraction(self, numerator: int, denominator: int, above: list[str], below: list[str]) -> str:
        return quotient(numerator, denominator, above, below, times=" ")

    def bracketed(self, inside: str) -> str:
        return f"({inside})"

    def modulus(self, inside: str) -> str:
        return f"|{inside}|"

    def function(self, name: str, arguments: list[str]) -> str:
        return f"{name}({', '.join(arguments)})"

    def root(self, inside: str) -> str:
        return self.function("sqrt", [inside])

    def logarithm(self, inside: str) -> str:
        return self.function("log", [inside])

    def loop_function(self, powers: tuple[int, ...], masses: list[str]) -> str:
        return self.function(f"LF[{','.join(map(str, powers))}]", masses)

    def sum(self, indices: list[str]) -> str:
        return f"sum[{','.join(indices)}]"


def _follows(tensor: Tensor) -> bool:
    """Flavour tensors and functions stand after the fraction of scalar couplings and masses."""
    heavy_function = tensor.symbol.sort in (LOGARITHM, LOOP_FUNCTION)
    return tensor.power > 0 and (heavy_function or (bool(tensor.indices) and tensor.symbol.sort in (COUPLING, DELTA)))
