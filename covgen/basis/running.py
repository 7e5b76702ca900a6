"""One-loop beta functions: 16 pi^2 dL/dlog(mu) is minus the coefficient of 1/eps in the ultraviolet divergence."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from flint import fmpq

from covgen.algebra import flavour
from covgen.algebra.calculus import Rules
from covgen.algebra.expression import Expression
from covgen.algebra.flavour import PLAIN, Coefficient, Tensor, scaled
from covgen.algebra.polynomial import eps_coefficient, polynomial
from covgen.algebra.symbols import COUPLING, DELTA, Symbol
from covgen.basis.choice import on_shell_basis
from covgen.basis.eft import Eft, Entry
from covgen.basis.entries import make_entry
from covgen.basis.named import Named
from covgen.basis.pipeline import Matching
from covgen.basis.redefinition import loop_coordinates
from covgen.basis.thresholds import Thresholds
from covgen.execution.engine import Engine
from covgen.matching.setup import theory_loops
from covgen.matching.walks import Region


def _running(divergence: Expression) -> Expression:
    return divergence.map_factors(lambda factor: eps_coefficient(factor, -1)).times(polynomial(-1))


def model_running(matching: Matching, engine: Engine) -> Expression:
    """How the tree-level EFT changes as the model's parameters run, in the minimal basis."""
    loops = theory_loops(matching.theory, matching.classical, matching.weight, Region.ULTRAVIOLET)
    return _running(matching.model_terms(engine, loops, Region.ULTRAVIOLET, "running of the model"))


def eft_running(matching: Matching, engine: Engine) -> Expression:
    """The running of the tree-level EFT by its own loops, in the minimal basis."""
    loops = theory_loops(matching.eft, Rules({}), matching.weight, Region.ULTRAVIOLET)
    return _running(matching.eft_terms(engine, loops, Region.ULTRAVIOLET, "running of the EFT"))


def beta_functions(matching: Matching, engine: Engine) -> tuple[Eft, list[str]]:
    """For a model with no heavy field: those of its operators' coefficients, of its parameters, and warnings."""
    running = eft_running(matching, engine)
    coordinates = matching.coordinates(running)
    eft = matching.result(coordinates)
    warnings = []
    if new := [entry.name for entry in eft.entries if entry.loop and not (entry.tree or entry.conjugate_of)]:
        listed = ", ".join(new[:8]) + ", ..." * (len(new) > 8)
        warnings.append(f"the running generates operators that the model does not have: {listed}")
    known = {entry.name for entry in (*eft.entries, *eft.couplings)}
    parameters = [symbol for name, symbol in matching.model.parameters.items() if name not in known]
    if matching.basis_name == "warsaw":
        return eft, warnings
    entries = list(_parameter_entries(matching, running, matching.thresholds(coordinates), parameters))
    if unsolved := [symbol.name for symbol in parameters if symbol.name not in {entry.name for entry in entries}]:
        warnings.append(
            f"no beta function is given for {', '.join(unsolved)}, which is not the coefficient of an operator of its "
            "own; the running of every operator's coefficient is given"
        )
    return replace(eft, couplings=(*eft.couplings, *entries)), warnings


def _parameter_entries(
    matching: Matching, running: Expression, thresholds: Thresholds, parameters: list[Symbol]
) -> Iterator[Entry]:
    """The running in the basis of the operators that the parameters multiply."""
    if matching.variation is None or matching.tree.shifts:
        return
    lagrangian = matching.theory.interactions
    found = {symbol: part for symbol in parameters if (part := _multiplied_by(symbol, lagrangian, matching))}
    named = [Named(symbol.name, "", terms, tuple(zip("prstuvwx", symbol.sets))) for symbol, (terms, _) in found.items()]
    basis = on_shell_basis(matching.model, named, matching.eft, matching.weight)
    coordinates = loop_coordinates(running, basis, matching.variation, matching.weight)
    tree = basis.step(basis.minimal(lagrangian))
    for number, operator in enumerate(basis.operators[: basis.given]):
        symbol = matching.model.parameters[operator.name]
        terms, power = found[symbol]
        value = _value(symbol, power)
        if tree.get(number) != value:  # it shares its operator with other parameters
            continue
        term = next(term for _, _, factor in terms for term in factor)
        powers = Counter({group: -term.power(group.symbol) for group in matching.model.groups})
        beta = thresholds.rescale((value, coordinates.get(number, {})), powers, matching.weight)[1]
        if power > 1:
            beta = scaled(beta, polynomial(fmpq(1, power), (symbol, 1 - power)))
        yield make_entry(operator, _value(symbol, 1), beta)


def _value(symbol: Symbol, power: int) -> Coefficient:
    if not symbol.sets:
        return {PLAIN: polynomial(1, (symbol, power))}
    tensors, sign = flavour.product([Tensor(symbol, tuple(range(len(symbol.sets))))])
    return {tensors: polynomial(sign)}


def _multiplied_by(symbol: Symbol, lagrangian: Expression, matching: Matching) -> tuple[Expression, int] | None:
    """The operator that a power of the parameter multiplies, and that power; None if it does more than that."""
    gauge = {group.symbol for group in matching.model.groups}
    operator, powers, scales = Expression(), set(), set()
    for fields, tensors, factor in lagrangian:
        for term, number in factor.items():
            own = [tensor for tensor in tensors.tensors if tensor.symbol == symbol]
            if not (own or term.power(symbol)):
                continue
            others = [s for s, _ in term.without(symbol).factors if s.sort >= COUPLING and s not in gauge]
            indices = own[0].indices if own else ()
            if (
                others
                or len(tensors.tensors) != len(own[:1])
                or min(indices, default=0) < 0
                or any(t.symbol.sort == DELTA for t in tensors.tensors)
            ):
                return None
            labels, _ = flavour.product(flavour.label(k, position) for k, position in enumerate(indices))
            operator.add(fields, labels, {term.without(symbol): number})
            powers.add(own[0].power if own else term.power(symbol))
            scales.add(tuple(factor for factor in term.without(symbol).factors if factor[0].sort))
    return (operator, powers.pop()) if len(powers) == len(scales) == 1 and min(powers) > 0 else None
