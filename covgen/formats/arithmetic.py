"""Exact arithmetic on coefficients, as far as their text can ask for it."""

from __future__ import annotations

from math import comb

from flint import fmpq, fmpz

from covgen.algebra import flavour as flavours
from covgen.algebra import polynomial as polynomials
from covgen.algebra.expression import pruned
from covgen.algebra.flavour import PLAIN, Coefficient, Tensor
from covgen.algebra.polynomial import Polynomial, accumulate, polynomial
from covgen.algebra.symbols import DELTA, MASS, ROOT, UNIT, Symbol, logarithm
from covgen.formats.contents import MU, OPAQUE
from covgen.formats.writing import Writer

MAX_PRODUCT = 2_000_000


class UnreadableError(Exception):
    """What is wrong with a text. The caller knows the file and the term."""


def constant(number: int | fmpq) -> Coefficient:
    return {PLAIN: polynomial(number)} if number else {}


def single(*factors: Tensor, number: int | fmpq = 1) -> Coefficient:
    flavour, sign = flavours.product(factor for factor in factors if factor.indices)
    scalars = [(factor.symbol, factor.power) for factor in factors if not factor.indices]
    return {flavour: polynomial(number * sign, *scalars)} if sign else {}


def _only_term(value: Coefficient) -> tuple[fmpq, list[Tensor]] | None:
    """The number and the factors of a value that is one product with no sum in it."""
    if sum(map(len, value.values())) != 1 or next(iter(value)).summed:
        return None
    ((flavour, terms),) = value.items()
    ((monomial, number),) = terms.items()
    return number, [*flavour.tensors, *(Tensor(symbol, (), power) for symbol, power in monomial.factors)]


def add(total: Coefficient, addend: Coefficient, factor: int | fmpq = 1) -> None:
    for flavour, terms in addend.items():
        accumulate(total.setdefault(flavour, {}), terms, factor)


def times(first: Coefficient, second: Coefficient, open_indices: int) -> Coefficient:
    if sum(map(len, first.values())) * sum(map(len, second.values())) > MAX_PRODUCT:
        raise UnreadableError(f"a product expands to more than the limit of {MAX_PRODUCT:,} terms")
    total: Coefficient = {}
    for left, left_terms in first.items():
        for right, right_terms in second.items():
            terms = polynomials.multiply(left_terms, right_terms)
            if left is PLAIN or right is PLAIN:
                flavour, sign = right if left is PLAIN else left, 1
            else:
                places = tuple(range(open_indices))
                flavour, sign = flavours.join(left, places, right, places)
            if sign == 1 and flavour not in total:
                total[flavour] = terms
            else:
                accumulate(total.setdefault(flavour, {}), terms, sign)
    return total


def raised(value: Coefficient, power: int, open_indices: int) -> Coefficient:
    value = pruned(value)
    if power == 1:
        return value
    if term := _only_term(value):
        number, factors = term
        if number.height_bits() * abs(power) > 10_000:
            raise UnreadableError("a number is beyond the limit of 3,000 digits")
        if power < 0 and any(factor.symbol.sort == DELTA for factor in factors):
            raise UnreadableError("a division by KroneckerDelta is a division by zero")
        if len(factors) == 1 and number == 1 and not power % 2 and factors[0].symbol.name.startswith("sqrt("):
            return raised(_ARGUMENTS[factors[0].symbol], factors[0].power * power // 2, open_indices)
        powers = [factor._replace(power=factor.power * power) for factor in factors if power]
        return single(*powers, number=number**power)
    if power < 0:
        if not value:
            raise UnreadableError("a division by zero")
        return single(Tensor(_opaque("", value), (), power))
    terms = sum(map(len, value.values()))
    if terms * comb(terms + power, power) > MAX_PRODUCT:
        raise UnreadableError(f"a power expands to more than the limit of {MAX_PRODUCT:,} terms")
    result = constant(1)
    for _ in range(power):
        result = times(result, value, open_indices)
    return result


def conjugate(value: Coefficient) -> Coefficient:
    total: Coefficient = {}
    for flavour, terms in value.items():
        image, sign = flavours.conjugate(flavour)
        add(total, {image: polynomials.conjugate(terms)}, sign)
    return total


# What stands inside each opaque symbol that was read.
_ARGUMENTS: dict[Symbol, Coefficient] = {}


def _opaque(function: str, value: Coefficient) -> Symbol:
    if any(flavour is not PLAIN for flavour in value):
        raise UnreadableError(f"cannot take the {function or 'inverse'} of an expression with flavour indices")
    symbol = Symbol(OPAQUE, f"{function}({Writer().coefficient(value)})", real=_is_real(function, value))
    _ARGUMENTS[symbol] = value
    return symbol


def _is_real(function: str, value: Coefficient) -> bool:
    """Whether the function of the value is real at every point; a logarithm or a root needs a positive argument."""
    if not function:
        return conjugate(value) == value
    terms = value.get(PLAIN, {})
    return all(n > 0 and all(s.sort in (ROOT, MASS) and not s.order for s, _ in m.factors) for m, n in terms.items())


def opaque_parts(symbol: Symbol) -> tuple[str, Polynomial]:
    """The function of an opaque symbol (`log`, `sqrt`, `pi`, or nothing for a bracket), and its argument."""
    return symbol.name.partition("(")[0], _ARGUMENTS.get(symbol._replace(conjugated=False), {}).get(PLAIN, {})


def root(value: Coefficient) -> Coefficient:
    term = _only_term(value)
    if term and not term[1] and term[0].height_bits() < 64:
        number = term[0]
        primes = fmpz(abs(number.p) * number.q).factor()
        roots = [Tensor(Symbol(ROOT, str(prime)), (), power) for prime, power in primes]
        return single(*roots, Tensor(UNIT, (), int(number < 0)), number=fmpq(1, number.q))
    return single(Tensor(_opaque("sqrt", value), ())) if value else {}


def logarithm_of(value: Coefficient) -> Coefficient:
    """A product of masses splits into the logarithms log(M²/mu²) that results are made of."""
    term = _only_term(value)
    if not term or term[0] < 0 or any(factor.symbol.sort != MASS or factor.symbol.order for factor in term[1]):
        return single(Tensor(_opaque("log", value), ()))
    number, masses = term
    total: Coefficient = {}
    for mass in masses:
        if mass.symbol != MU:
            add(total, single(Tensor(logarithm(mass.symbol), mass.indices)), fmpq(mass.power, 2))
    if dimension := sum(mass.power for mass in masses):
        add(total, single(Tensor(_opaque("log", single(Tensor(MU, ()))), ())), dimension)
    if number != 1:
        add(total, single(Tensor(_opaque("log", constant(number)), ())))
    return total
