"""From written terms to the algebra's expressions.

With G' = −i g F and e = iε:   F = i G'/g,   ε = −i e,   σ^{μν} = i Γ^{μν}.
"""

import warnings
from collections.abc import Sequence
from math import factorial, prod

from covgen.algebra import flavour, lorentz, polynomial, wiring
from covgen.algebra.expression import Expression, Image
from covgen.algebra.flavour import Flavour, Tensor
from covgen.algebra.operators import Operator, Places
from covgen.algebra.permutations import exchanges, inverse, runs
from covgen.algebra.polynomial import Polynomial
from covgen.algebra.symbols import UNIT, Symbol
from covgen.errors import CovgenWarning
from covgen.model.contraction import GaugeStructure
from covgen.model.expansion import Term
from covgen.model.indices import FLAVOUR, LORENTZ, assign_kinds
from covgen.model.model import Model
from covgen.model.spinors import Chiralities, find_chains
from covgen.model.syntax import Place

MAX_FIELDS = 24
MAX_DERIVATIVES = 16
MAX_STRUCTURES = 100_000

# Beyond this many exchanges of equal fields, a term is not searched for a symmetry that makes it vanish.
_MOST_EXCHANGES = 720


class CheckedTerm:
    """A term that is gauge and Lorentz invariant, ready to be lowered."""

    def __init__(self, model: Model, term: Term, place: Place, open_flavours: bool) -> None:
        self.model = model
        self.term = term
        self.place = place
        self.fields = [factor for factor in term.factors if factor.species]
        if len(self.fields) > MAX_FIELDS or sum(len(field.derivatives) for field in self.fields) > MAX_DERIVATIVES:
            cause = (
                f"a term has at most {MAX_FIELDS} fields and {MAX_DERIVATIVES} derivatives; this one is past the limit"
            )
            raise place.error(term.position, cause)
        self.indexed = assign_kinds(term, place, open_flavours)
        self.chains = find_chains(self.indexed, place)
        self.chiralities = Chiralities(model, self.fields, self.chains)

    def _lorentz_tensors(self, name: str) -> list[tuple[int, ...]]:
        return [
            tuple(slot.number for slot in slots)
            for factor, slots in zip(self.term.factors, self.indexed.slots)
            if factor.name == name and slots[0].kind.sort == LORENTZ
        ]

    def size(self) -> int:
        """A bound on the number of structures that lowering goes through."""
        gammas = [sum(len(indices) for _, indices in chain.matrices) for chain in self.chains]
        gauge = GaugeStructure(self.indexed, self.chiralities.written).size() * len(self.chiralities)
        return gauge * prod(map(_pairings, gammas)) * 24 ** (len(self._lorentz_tensors("eps")) // 2)

    def lower(self, open_names: Sequence[str] = (), places: Places | None = None) -> Expression:
        """The term as an expression; `open_names` numbers its open flavour indices.

        `places` says where each written field goes first. It decides between equal forms of a very long operator.
        """
        result = Expression()
        if not self.chiralities:
            return result
        places = places or tuple(range(len(self.fields)))
        tensors, flavour_number = self._flavour(open_names, places)
        structures, scalar = self._lorentz(), self._scalar()
        for fields, sign in self.chiralities:
            wirings, units = GaugeStructure(self.indexed, fields).contract()
            phased = polynomial.multiply(scalar, polynomial.imaginary(units))
            ordered = tuple(fields[k] for k in inverse(places))
            for (written, traces), count in structures.items():
                structure, flip = lorentz.permute(written, places)
                factor = polynomial.multiply(phased, polynomial.spacetime_dimension(traces))
                for wires, number in wirings.items():
                    moved, parity = wiring.permute(wires, places)
                    integer = count * sign * flip * parity * flavour_number
                    result.add_term(ordered, structure, moved, tensors, factor, number * integer)
        return Expression(result)

    def _lorentz(self) -> lorentz.LorentzSum:
        own, derivatives = [], []
        for factor, slots, indices in zip(self.term.factors, self.indexed.slots, self.indexed.derivatives):
            if factor.species:
                own.append(tuple(slot.number for slot in slots if slot.kind.sort == LORENTZ))
                derivatives.append(indices)
        strings = [chain.string() for chain in self.chains]
        return lorentz.contract(derivatives, own, strings, self._lorentz_tensors("eps"), self._lorentz_tensors("delta"))

    def _scalar(self) -> Polynomial:
        """The number, the parameters without indices, and the factors of the module's conventions."""
        powers: list[tuple[Symbol, int]] = [(UNIT, -len(self._lorentz_tensors("eps")))]
        for factor in self.term.factors:
            if factor.symbol and not factor.indices:
                symbol = self.model.parameters[factor.name]
                powers.append((symbol.conjugate() if factor.conjugated else symbol, factor.power))
            elif factor.species and factor.species.gauge:
                powers += [(UNIT, 1), (factor.species.gauge.symbol, -1)]
            elif factor.name == "sigma":
                powers.append((UNIT, 1))
        return polynomial.multiply(self.term.number, polynomial.polynomial(1, *powers))

    def _flavour(self, open_names: Sequence[str], places: Places) -> tuple[Flavour, int]:
        """Every flavour index is summed, with a delta that ties it to each field that carries it."""
        tensors = [flavour.label(k, -1 - self.indexed.open[name].number) for k, name in enumerate(open_names)]
        position, sign = 0, 1
        for factor, slots in zip(self.term.factors, self.indexed.slots):
            indices = tuple(-1 - slot.number for slot in slots if slot.kind.sort == FLAVOUR)
            if indices and factor.symbol:
                symbol = self.model.parameters[factor.name]
                if factor.conjugated:
                    plain = flavour.intern((Tensor(symbol, tuple(range(len(indices)))),))
                    conjugate, flip = flavour.conjugate(plain)
                    symbol, order, _ = conjugate.tensors[0]
                    indices, sign = tuple(indices[k] for k in order), sign * flip
                tensors.append(Tensor(symbol, indices, factor.power))
            elif indices:
                tensors.append(
                    flavour.delta(slots[-1].kind.owner, places[position] if factor.species else indices[1], indices[0])
                )
            position += bool(factor.species)
        canonical, number = flavour.product(tensors)
        return canonical, sign * number


def _pairings(gammas: int) -> int:
    """The number of terms in a product of gamma matrices: the ways to pair some of them."""
    before, current = 1, 1
    for count in range(1, gammas):
        before, current = current, current + count * before
    return current


def check_terms(model: Model, terms: list[Term], place: Place, open_flavours: bool = False) -> list[CheckedTerm]:
    """Check the indices and the spinor chains of each term, and that together they are not too large to lower."""
    checked, size = [], 0
    for term in terms:
        checked.append(CheckedTerm(model, term, place, open_flavours))
        size += checked[-1].size()
        if size > MAX_STRUCTURES:
            cause = f"written out in group and Dirac indices, this has more than the limit of {MAX_STRUCTURES} terms"
            raise place.error(term.position, cause)
    return checked


def _automorphisms(operator: Operator) -> Image:
    """The exchanges of equal fields that map an operator to itself, with their signs."""
    classes = runs(list(zip(operator.fields, map(len, operator.lorentz.derivatives))))
    if prod(factorial(len(run)) for run in classes) > _MOST_EXCHANGES:
        classes = []
    found: Image = []
    for order in exchanges(classes, len(operator.fields)):
        structure, sign = lorentz.permute(operator.lorentz, order)
        wires, parity = wiring.permute(operator.wiring, order)
        if (structure, wires) == (operator.lorentz, operator.wiring):
            found.append((operator, sign * parity, order))
    return found


def vanishes(expression: Expression) -> bool:
    """Whether an expression is zero, once the symmetries of its flavour tensors are used."""
    flavoured = any(sum(bool(field.flavours) for field in operator.fields) > 1 for operator in expression.terms)
    return not (expression.mapped(_automorphisms) if flavoured else expression)


def reason_for_zero(term: CheckedTerm) -> str:
    if not term.chiralities:
        return "vanishes by chirality: its projectors and gamma matrices do not fit the handedness of its fermions"
    return "vanishes by symmetry: it is odd under an exchange of indices or of equal fields"


def lower_terms(terms: list[CheckedTerm], open_names: Sequence[str] = ()) -> list[tuple[CheckedTerm, Expression]]:
    """Each term that does not vanish, with its expression; one warning for each place where a term does."""
    kept, messages = [], []
    for term in terms:
        expression = term.lower(open_names)
        if vanishes(expression):
            messages.append(f"{term.place.at(term.term.position)}: this term {reason_for_zero(term)}")
        else:
            kept.append((term, expression))
    for message in dict.fromkeys(messages):
        warnings.warn(message, CovgenWarning, stacklevel=2)
    return kept
