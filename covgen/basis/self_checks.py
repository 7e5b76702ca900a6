"""What a result must satisfy, whatever the model. Each check gives the names of the terms that fail it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from covgen.algebra import flavour
from covgen.algebra.flavour import Coefficient, Tensor, add_coefficients, scaled
from covgen.algebra.polynomial import accumulate, polynomial
from covgen.algebra.symbols import LOGARITHM, LOOP_FUNCTION, Symbol
from covgen.basis.choice import off_shell_basis
from covgen.basis.eft import Eft, Entry
from covgen.basis.loop_functions import is_zero
from covgen.basis.named import Named
from covgen.basis.reduction import reduce
from covgen.integrals.scalar import pole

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


def _slopes(symbol: Symbol, indices: tuple[int, ...]) -> list[tuple[int, list[Tensor]]]:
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


def symmetry_failures(entries: Iterable[Entry], operators: list[Named]) -> tuple[list[str], list[str]]:
    """The terms that keep the Lagrangian from being Hermitian, and those without their operator's flavour symmetry."""
    basis = off_shell_basis(operators)
    not_hermitian: dict[str, None] = {}
    not_symmetric: dict[str, None] = {}
    names = [named.name for named in operators]
    for part in ("tree", "loop"):
        given = {number: getattr(entry, part) for number, entry in enumerate(entries)}
        lagrangian = basis.expand(dict(given))  # type: ignore[arg-type]
        own, conjugate = (basis.coordinates(reduce(terms)) for terms in (lagrangian, lagrangian.conjugate()))
        for key in {**own, **conjugate}:
            if _differ(own.get(key, {}), conjugate.get(key, {})):
                not_hermitian[names[key] if isinstance(key, int) else _missing(key.fields)] = None
        not_symmetric |= {names[number]: None for number in given if _differ(given[number], own.get(number, {}))}
    return list(not_hermitian), list(not_symmetric)


def _missing(fields: Iterable) -> str:
    return f"(a missing term in {' '.join(field.name for field in fields)})"
