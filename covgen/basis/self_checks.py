"""What a result must satisfy, whatever the model. Each check gives the names of the terms that fail it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flint import fmpq

from covgen.algebra import flavour
from covgen.algebra.expression import Expression
from covgen.algebra.flavour import Coefficient, Tensor, add_coefficients, scaled
from covgen.algebra.polynomial import accumulate, polynomial
from covgen.algebra.symbols import LOGARITHM, LOOP_FUNCTION, Symbol
from covgen.basis.choice import off_shell_basis
from covgen.basis.eft import Eft, Entry
from covgen.basis.loop_functions import is_zero
from covgen.basis.named import Named, expanded
from covgen.basis.reduction import reduce
from covgen.integrals.scalar import pole
from covgen.model.model import Model

_MINUS = polynomial(-1)


def scale_derivative(coefficient: Coefficient) -> Coefficient:
    """d/dlog(mu) of the explicit logarithms, those inside loop functions too."""
    result: Coefficient = {}
    for tensors, factor in coefficient.items():
        for term, number in factor.items():
            factors = [*tensors.tensors, *(Tensor(symbol, (), power) for symbol, power in term.factors)]
            for place, (symbol, indices, power) in enumerate(factors):
                rest = [*factors[:place], Tensor(symbol, indices, power - 1), *factors[place + 1 :]]
                for slope, more in _slopes(symbol, indices):
                    product, sign = flavour.product(t for t in rest + more if t.symbol.sets)
                    scalars = polynomial(
                        number * slope * power * sign, *((s, p) for s, _, p in rest + more if not s.sets)
                    )
                    accumulate(result.setdefault(product, {}), scalars)
    return flavour.pruned(result)


def _slopes(symbol: Symbol, indices: tuple[int, ...]) -> list[tuple[int | fmpq, list[Tensor]]]:
    if symbol.sort == LOGARITHM:
        return [(-2, [])]
    if symbol.sort != LOOP_FUNCTION:
        return []
    remaining = iter(indices)
    places = [(next(remaining),) if mass.sets else () for mass in symbol.masses]
    return [
        (2 * residue, [Tensor(mass, place, 2 * k) for mass, place, k in zip(symbol.masses, places, exponents)])
        for exponents, residue in pole(symbol.powers[:-1], symbol.powers[-1]).items()
    ]


def _differ(first: Coefficient, second: Coefficient) -> bool:
    return not is_zero(add_coefficients(first, scaled(second, _MINUS)))


def disagreements(ours: Mapping[str, Coefficient], expected: Mapping[str, Coefficient]) -> list[str]:
    return [name for name in {**ours, **expected} if _differ(ours.get(name, {}), expected.get(name, {}))]


def all_entries(eft: Eft) -> tuple[Entry, ...]:
    return (*eft.entries, *eft.couplings)


def unmatched_poles(eft: Eft) -> list[str]:
    """Each 2/eps comes with a log(mu^2)."""
    return [entry.name for entry in all_entries(eft) if _differ(scale_derivative(entry.loop), entry.pole)]


def symmetry_failures(model: Model, entries: Sequence[Entry], operators: list[Named]) -> tuple[list[str], list[str]]:
    """The terms that keep the Lagrangian from being Hermitian, and those without their operator's flavour symmetry."""
    basis = off_shell_basis(model, operators)

    def by_name(terms: Expression) -> dict[str, Coefficient]:
        return {basis.operators[number].name: part for number, part in basis.coordinates(reduce(terms)).items()}

    not_hermitian, not_symmetric = [], []
    for given in ({entry.name: entry.tree for entry in entries}, {entry.name: entry.loop for entry in entries}):
        lagrangian = expanded((named, given[named.name]) for named in operators)
        own = by_name(lagrangian)
        not_hermitian += disagreements(own, by_name(lagrangian.conjugate()))
        not_symmetric += disagreements(given, own)
    return list(dict.fromkeys(not_hermitian)), list(dict.fromkeys(not_symmetric))
