"""Multiplying out an expression: from its tree to a list of plain products, with every name resolved."""

from itertools import count
from typing import NamedTuple

from flint import fmpq, fmpz

from covgen.algebra import polynomial
from covgen.algebra.polynomial import ONE, Polynomial
from covgen.algebra.species import Species, Spin
from covgen.algebra.symbols import MASS, ROOT, Symbol
from covgen.model import syntax
from covgen.model.model import Model
from covgen.model.syntax import DIRAC_MATRICES, RESERVED, TENSORS, Node, Place
from covgen.model.text import did_you_mean

MAX_TERMS = 4096
MAX_STEPS = 50_000
MAX_FACTORS = 64
MAX_NUMBER_BITS = 1000
MAX_RADICAND = 10**15

_PROJECTORS = {"PL": "PR", "PR": "PL"}


class Index(NamedTuple):
    """An index where it is written. Those that are local to a power or a dual differ in `copy`."""

    name: str
    position: int
    copy: int = 0

    @property
    def key(self) -> tuple[str, int]:
        return self.name, self.copy


class Factor(NamedTuple):
    """A field (with `species`), a parameter (with `symbol`), a tensor or a Dirac matrix.

    A fermion is `barred` if it starts a chain: bar(psi) is also `conjugated`, and bar(cc(psi)) is not.
    """

    name: str
    position: int
    indices: tuple[Index, ...] = ()
    species: Species | None = None
    symbol: Symbol | None = None
    conjugated: bool = False
    barred: bool = False
    derivatives: tuple[Index, ...] = ()
    power: int = 1

    @property
    def is_mass(self) -> bool:
        return self.symbol is not None and self.symbol.sort == MASS

    @property
    def is_fermion(self) -> bool:
        return self.species is not None and self.species.fermion


class Term(NamedTuple):
    """A number, which may hold I and roots, times factors in their written order."""

    number: Polynomial
    factors: tuple[Factor, ...] = ()

    @property
    def position(self) -> int:
        return min((factor.position for factor in self.factors), default=0)

    def times(self, number: int | fmpq) -> "Term":
        return self._replace(number={term: value * number for term, value in self.number.items()})


def index_slots(species: Species) -> list[str]:
    """What each index of a field belongs to, in the written order."""
    slots = [c.group.name for c in species.charges for _ in range(1 if c.adjoint else c.up + c.down)]
    return slots + ["Lorentz"] * Spin.INDICES[species.spin] + ([species.flavours.name] if species.flavours else [])


def expand(model: Model, place: Place) -> list[Term]:
    """The terms of the expression at `place`."""
    return [term for term in _Expansion(model, place).terms(syntax.parse(place)) if term.number]


def _conjugated(factor: Factor) -> Factor:
    if factor.name in ("tau", "gen"):
        adjoint, row, column = factor.indices
        return factor._replace(indices=(adjoint, column, row))
    return factor._replace(name=_PROJECTORS.get(factor.name, factor.name), conjugated=not factor.conjugated)


def _bar(term: Term) -> Term:
    """The conjugate: the order is reversed, and a Dirac matrix Γ becomes γ⁰ Γ† γ⁰."""
    factors = [_conjugated(factor._replace(barred=not factor.barred)) for factor in reversed(term.factors)]
    sign = (-1) ** sum(factor.name == "gamma5" for factor in factors)
    return Term(polynomial.conjugate(term.number), tuple(factors)).times(sign)


class _Expansion:
    def __init__(self, model: Model, place: Place) -> None:
        self.model = model
        self.place = place
        self.copies = count(1)
        self.steps = 0

    def terms(self, node: Node) -> list[Term]:
        match node:
            case syntax.Number():
                return [Term(polynomial.polynomial(fmpq(*node.value.as_integer_ratio())))]
            case syntax.Name():
                return [self.name(node)]
            case syntax.Sum():
                return self.sum(node)
            case syntax.Power():
                return self.power(node)
            case syntax.Derivative():
                return self.derivative(node)
            case syntax.Call():
                return self.call(node)
        assert isinstance(node, syntax.Product)
        terms = self.terms(node.factors[0])
        for factor in node.factors[1:]:
            terms = self.product(terms, self.terms(factor), factor)
        return terms

    def limit(self, terms: int, node: Node) -> None:
        if terms > MAX_TERMS:
            cause = f"multiplied out, this has more than the limit of {MAX_TERMS} terms"
            raise self.place.error(node.position, cause)

    def spend(self, terms: int, node: Node) -> None:
        """Count the terms of all intermediate results too, so that a refusal never takes long."""
        self.limit(terms, node)
        self.steps += terms
        if self.steps > MAX_STEPS:
            cause = f"multiplying this out takes more than the limit of {MAX_STEPS} steps; split it in pieces"
            raise self.place.error(node.position, cause)

    def name(self, node: syntax.Name) -> Term:
        name, particles = node.name, self.model._particles
        species = particles[name].species[0] if name in particles else None
        symbol = self.model.parameters.get(name)
        if species or symbol:
            slots = index_slots(species) if species else [flavours.name for flavours in symbol.sets] if symbol else []
            needed, detail = len(slots), f" ({', '.join(slots)})" * bool(slots)
        elif name in syntax.FUNCTIONS and name != "D":
            raise self.place.error(node.position, f"{name} is a function: write {name}(...)")
        elif name in RESERVED:
            needed, detail = (TENSORS | DIRAC_MATRICES).get(name, 0), ""
            needed = max(needed, len(node.indices)) if name == "eps" else needed
        else:
            declared = [*particles, *self.model.parameters]
            hint = did_you_mean(name, declared + list(RESERVED))
            # If the model has such names of its own, a misspelling is the likelier slip.
            if not any(map(syntax.conjugate_hint, declared)):
                hint = syntax.conjugate_hint(name) or hint
            hint = hint or "; declare it under [fields] or [couplings]"
            hint = "; the imaginary unit is I" if name == "i" else hint
            raise self.place.error(node.position, f"unknown name '{name[:80]}'{hint}")
        if len(node.indices) != needed:
            takes = {0: "no index", 1: "1 index"}.get(needed, f"{needed} indices")
            raise self.place.error(node.position, f"{name} takes {takes}{detail}, not {len(node.indices)}")
        if name == "I":
            return Term(polynomial.imaginary())
        indices = tuple(Index(index.name, index.position) for index in node.indices)
        return Term(polynomial.polynomial(), (Factor(name, node.position, indices, species, symbol),))

    def sum(self, node: syntax.Sum) -> list[Term]:
        terms: list[Term] = []
        conjugated = False
        for child in node.terms:
            if not isinstance(child, syntax.PlusConjugate):
                terms += self.terms(child)
            elif conjugated:
                raise self.place.error(
                    child.position,
                    "h.c. adds the conjugate of all before it, so a second one would double the earlier terms; "
                    "write it once at the end, or use brackets: (A + h.c.) + (B + h.c.)",
                )
            else:
                terms += [_bar(term).times(child.sign) for term in terms]
                conjugated = True
            self.limit(len(terms), child)
        constant: Polynomial = {}
        for term in terms:
            if not term.factors:
                polynomial.accumulate(constant, term.number)
        return [Term(polynomial.nonzero(constant))] * bool(constant) + [term for term in terms if term.factors]

    def product(self, first: list[Term], second: list[Term], node: Node) -> list[Term]:
        self.spend(sum(len(a.number) or 1 for a in first) * sum(len(b.number) or 1 for b in second), node)
        terms = [
            Term(polynomial.nonzero(polynomial.multiply(a.number, b.number)), a.factors + b.factors)
            for a in first
            for b in second
        ]
        if any(len(term.factors) > MAX_FACTORS for term in terms):
            raise self.place.error(node.position, f"a term has more than the limit of {MAX_FACTORS} factors")
        if any(number.height_bits() > MAX_NUMBER_BITS for term in terms for number in term.number.values()):
            raise self.place.error(node.position, f"a number grows beyond the limit of {MAX_NUMBER_BITS} bits")
        return terms

    def power(self, node: syntax.Power) -> list[Term]:
        base = self.terms(node.base)
        if node.exponent < 0:
            base = [self.inverse(base, node)]
        if len(base) > 1:
            self.limit(len(base) ** abs(node.exponent), node)
        terms = [Term(polynomial.polynomial())]
        for _ in range(abs(node.exponent)):
            copies = [self.with_local_indices(term) for term in base]
            terms = self.product(terms, copies, node)
        return terms

    def with_local_indices(self, term: Term) -> Term:
        """A copy of a term whose summed indices are its own."""
        keys = [i.key for factor in term.factors if not factor.is_mass for i in factor.indices + factor.derivatives]
        local = {key: next(self.copies) for key in keys if keys.count(key) > 1}
        if not local:
            return term

        def renamed(indices: tuple[Index, ...]) -> tuple[Index, ...]:
            return tuple(index._replace(copy=local.get(index.key, index.copy)) for index in indices)

        factors = [f._replace(indices=renamed(f.indices), derivatives=renamed(f.derivatives)) for f in term.factors]
        return term._replace(factors=tuple(factors))

    def inverse(self, terms: list[Term], node: Node) -> Term:
        if not any(term.number for term in terms):
            raise self.place.error(node.position, "division by zero")
        if len(terms) > 1 or len(terms[0].number) > 1:
            raise self.place.error(node.position, "cannot divide by a sum; declare a coupling that stands for it")
        for factor in terms[0].factors:
            if not factor.symbol or (factor.indices and not factor.is_mass):
                raise self.place.error(
                    factor.position,
                    f"cannot divide by {factor.name}: only by numbers, masses and couplings without indices",
                )
        factors = tuple(factor._replace(power=-factor.power) for factor in terms[0].factors)
        return Term(polynomial.inverse(terms[0].number), factors)

    def derivative(self, node: syntax.Derivative) -> list[Term]:
        index = Index(node.index.name, node.index.position)
        inner = self.terms(node.argument)
        hits = [(term, k) for term in inner for k, factor in enumerate(term.factors) if factor.species]
        if not hits:
            raise self.place.error(node.position, "this derivative acts on no field")
        self.spend(len(hits), node)
        terms = []
        for term, k in hits:
            derived = term.factors[k]._replace(derivatives=(index, *term.factors[k].derivatives))
            terms.append(term._replace(factors=(*term.factors[:k], derived, *term.factors[k + 1 :])))
        return terms

    def call(self, node: syntax.Call) -> list[Term]:
        terms = self.terms(node.argument)
        # A conjugation rewrites every factor, so long terms cost more.
        self.steps += sum(len(term.factors) for term in terms) // 3
        self.spend(len(terms), node)
        if node.function == "sqrt":
            return [self.root(terms, node)]
        if node.function == "bar":
            return [_bar(term) for term in terms]
        return [(self.dual if node.function == "dual" else self.charge_conjugate)(term, node) for term in terms]

    def root(self, terms: list[Term], node: Node) -> Term:
        if len(terms) != 1 or terms[0].factors or set(terms[0].number) != {ONE} or terms[0].number[ONE] < 0:
            raise self.place.error(node.position, "sqrt takes a positive number or fraction")
        value = terms[0].number[ONE]
        if value.p * value.q > MAX_RADICAND:
            raise self.place.error(node.position, f"the number under this root is beyond the limit of {MAX_RADICAND}")
        roots = [(Symbol(ROOT, str(prime)), int(power)) for prime, power in fmpz(value.p * value.q).factor()]
        return Term(polynomial.polynomial(fmpq(1, value.q), *roots))

    def charge_conjugate(self, term: Term, node: Node) -> Term:
        """cc(Γψ) = C (γ⁰Γ†γ⁰)ᵀ C⁻¹ cc(ψ): γ, σ and γ5 each change sign, and their order stays."""
        fermions = [factor for factor in term.factors if factor.is_fermion]
        if len(fermions) != 1 or fermions[0].barred:
            raise self.place.error(
                node.position, "cc takes one unbarred fermion; write bar(cc(psi)) for its adjoint, bar(X) for a boson"
            )
        sign = (-1) ** sum(factor.name in ("gamma", "sigma", "gamma5") for factor in term.factors)
        return Term(polynomial.conjugate(term.number), tuple(map(_conjugated, term.factors))).times(sign)

    def dual(self, term: Term, node: Node) -> Term:
        """dual(F)_{μν} = ½ ε_{μνρσ} F^{ρσ}."""
        fields = [factor for factor in term.factors if factor.species]
        if [factor.species.spin for factor in fields if factor.species] != [Spin.STRENGTH]:
            raise self.place.error(node.position, "dual takes one field strength")
        strength = fields[0]
        inner = tuple(index._replace(copy=next(self.copies)) for index in strength.indices[-2:])
        epsilon = Factor("eps", node.position, strength.indices[-2:] + inner)
        moved = strength._replace(indices=strength.indices[:-2] + inner)
        factors = (epsilon, *(moved if factor is strength else factor for factor in term.factors))
        return term._replace(factors=factors).times(fmpq(1, 2))
