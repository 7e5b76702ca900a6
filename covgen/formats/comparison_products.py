"""Where two coefficients differ: in which products of couplings, and in which part of each.

Equal terms cancel exactly. What remains may still vanish, since a function of several masses has many forms and few
flavours obey identities, so each product of couplings is then evaluated at seeded random points.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from random import Random
from typing import Any, NamedTuple

from flint import fmpq

from covgen.algebra.flavour import Coefficient, Flavour, add_coefficients, product, pruned
from covgen.algebra.polynomial import Monomial
from covgen.algebra.symbols import COUPLING, DELTA, LOGARITHM, LOOP_FUNCTION, MASS, FlavourSet, Symbol
from covgen.basis.eft import Eft, Entry
from covgen.formats import comparison
from covgen.formats.contents import MU, OPAQUE, Contents, symbols_in

# A sum this much smaller than its terms is zero.
_CANCELLED = 1e-10
_POINTS = 2

Indices = tuple[tuple[str, FlavourSet], ...]
Couplings = tuple[tuple[Symbol, int], ...]


class Place(NamedTuple):
    """One part of one product of couplings, as each side has it."""

    part: str
    couplings: Couplings
    ours: Coefficient
    theirs: Coefficient


def _is_coupling(symbol: Symbol) -> bool:
    return symbol.sort == COUPLING or (symbol.sort == MASS and symbol.order > 0)


@cache
def _couplings(flavour: Flavour, monomial: Monomial) -> Couplings:
    powers = dict(monomial.factors)
    for tensor in flavour.tensors:
        powers[tensor.symbol] = powers.get(tensor.symbol, 0) + tensor.power
    return tuple(sorted((symbol, power) for symbol, power in powers.items() if _is_coupling(symbol)))


@cache
def _contraction(flavour: Flavour, monomial: Monomial) -> tuple[Couplings, Flavour]:
    """The product of couplings, with the way in which their flavour indices are tied."""
    tensors = [tensor for tensor in flavour.tensors if _is_coupling(tensor.symbol) or tensor.symbol.sort == DELTA]
    return _couplings(flavour, monomial), product(tensors)[0]


def _has_logarithm(flavour: Flavour, monomial: Monomial) -> bool:
    symbols = [symbol for symbol, _ in monomial.factors] + [tensor.symbol for tensor in flavour.tensors]
    return any(s.sort == LOGARITHM or (s.sort == OPAQUE and s.name.startswith("log(")) for s in symbols)


def _split(coefficient: Coefficient, key: Callable[[Flavour, Monomial], Hashable]) -> dict[Any, Coefficient]:
    pieces: dict[Any, Coefficient] = {}
    for flavour, terms in coefficient.items():
        for monomial, number in terms.items():
            pieces.setdefault(key(flavour, monomial), {}).setdefault(flavour, {})[monomial] = number
    return pieces


def _difference(ours: Coefficient, theirs: Coefficient) -> Coefficient:
    """A file with decimals agrees to its rounding only."""
    total = {flavour: dict(terms) for flavour, terms in ours.items()}
    for flavour, terms in theirs.items():
        target = total.setdefault(flavour, {})
        for monomial, number in terms.items():
            left = target.get(monomial, 0) - number
            target[monomial] = left if abs(left) * round(1 / _CANCELLED) > abs(number) else fmpq(0)
    return pruned(total)


@dataclass
class Sampler:
    """Finds differences between coefficients that are functions of `parameters`."""

    parameters: Mapping[str, Symbol]

    def places(self, ours: Coefficient, theirs: Coefficient, indices: Indices, part: str | None) -> list[Place]:
        """With no `part`, each difference is put down to the logarithm or to the finite part."""
        pieces = _split(_difference(ours, theirs), _contraction)
        pieces = {key: pieces[key] for key, real in zip(pieces, self._nonzero(list(pieces.values()), indices)) if real}
        products: dict[Couplings, list[tuple[Couplings, Flavour]]] = {}
        for key in pieces:
            products.setdefault(key[0], []).append(key)
        sums = [add_coefficients(*(pieces[key] for key in keys)) for keys in products.values()]
        sides = _split(ours, _contraction), _split(theirs, _contraction)
        found: list[Place] = []
        for (couplings, keys), difference, real in zip(products.items(), sums, self._nonzero(sums, indices)):
            if real:
                here, there = (add_coefficients(*(side.get(key, {}) for key in keys)) for side in sides)
                place = Place(part or comparison.FINITE, couplings, here, there)
                found += [place] if part else self._by_part(place, difference, indices)
        return sorted(found, key=lambda place: (place.part == comparison.FINITE, len(place.couplings), place.couplings))

    def _by_part(self, place: Place, difference: Coefficient, indices: Indices) -> Iterator[Place]:
        """The logarithm is what depends on mu. A loop function of several masses holds both parts, and stays whole."""
        if not self._nonzero([difference], indices, change_of_scale=True)[0]:
            yield place
        elif any(symbol.sort == LOOP_FUNCTION for symbol in symbols_in([difference])):
            yield place._replace(part=comparison.LOGARITHM)
        else:
            here, there, rest = (_split(side, _has_logarithm) for side in (place.ours, place.theirs, difference))
            yield Place(comparison.LOGARITHM, place.couplings, here.get(True, {}), there.get(True, {}))
            if False in rest and self._nonzero([rest[False]], indices)[0]:
                yield Place(comparison.FINITE, place.couplings, here.get(False, {}), there.get(False, {}))

    def _nonzero(self, values: Sequence[Coefficient], indices: Indices, change_of_scale: bool = False) -> list[bool]:
        """Each value is held against the sum of its terms with random weights, in which nothing cancels."""
        if not values:
            return []
        from covgen.formats.values.program import compile_program
        from covgen.formats.values.tensors import Tensors

        weight = Random(0).randint
        entries = []
        for place, value in enumerate(values):
            mixed = {
                flavour: {m: n * weight(1, 999) / 500 for m, n in terms.items()} for flavour, terms in value.items()
            }
            entries.append(Entry(str(place), "", indices, value, mixed, {}))
        tensors = Tensors(compile_program(Contents(Eft(tuple(entries), (), "auto"), dict(self.parameters))))
        found = [False] * len(values)
        for point in self._points:
            arrays = tensors.at(point, ("tree", "loop"))
            totals = arrays["tree"]
            if change_of_scale:
                moved = tensors.at(point | {MU.name: 3 * point[MU.name]}, ("tree",))["tree"]
                totals = [first - second for first, second in zip(totals, moved)]
            for place, (total, size) in enumerate(zip(totals, arrays["loop"])):
                # Written so that a value that is not a number counts as a difference.
                found[place] |= not abs(total).max() <= _CANCELLED * abs(size).max()
        return found

    @cached_property
    def _points(self) -> list[dict[str, Any]]:
        """Heavy masses are kept apart, since their differences stand in denominators."""
        import numpy

        random = numpy.random.default_rng(0)
        symbols = [*sorted(self.parameters.values()), MU]
        sizes = {s: int(numpy.prod([flavours.size for flavours in s.sets])) for s in symbols}
        count = sum(size for symbol, size in sizes.items() if not _is_coupling(symbol))
        points = []
        for _ in range(_POINTS):
            masses = iter(3 ** ((random.permutation(count) + random.uniform(0, 0.4, count)) / count))
            point = {}
            for symbol, size in sizes.items():
                if _is_coupling(symbol):
                    value = random.uniform(0.5, 1.5, size) * numpy.exp(2j * numpy.pi * random.random(size))
                else:
                    value = numpy.array([next(masses) for _ in range(size)])
                value = (abs(value) if symbol.real else value).astype(complex).reshape([f.size for f in symbol.sets])
                images = [(s.sign * value.transpose(numpy.argsort(s.permutation)), s) for s in symbol.symmetries]
                point[symbol.name] = sum(a.conj() if s.conjugate else a for a, s in images) if images else value
            points.append(point)
        return points


def product_text(couplings: Couplings) -> str:
    """A product of couplings without its flavour indices, such as `g1^2 yE conj(yE)`."""
    names = ((f"conj({s.name})" if s.conjugated else s.name, power) for s, power in couplings)
    return " ".join(name if power == 1 else f"{name}^{power}" for name, power in names) or "the term with no coupling"
