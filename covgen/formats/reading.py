"""Coefficients from text in sympy's syntax. The text is parsed, never run.

A text is cut at its outermost operators and each piece is remembered, since a result repeats few pieces many times.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction

from flint import fmpq

from covgen.algebra import flavour as flavours
from covgen.algebra import polynomial as polynomials
from covgen.algebra.expression import pruned
from covgen.algebra.flavour import PLAIN, SUMMED, Coefficient, Tensor
from covgen.algebra.polynomial import ONE
from covgen.algebra.symbols import MASS, FlavourSet, Symbol, loop_function
from covgen.formats.arithmetic import (
    UnreadableError,
    add,
    conjugate,
    constant,
    logarithm_of,
    raised,
    root,
    single,
    times,
)
from covgen.formats.contents import MU, OPAQUE
from covgen.model.text import PLAIN_CHARACTERS, did_you_mean

MAX_NESTING = 60
MAX_POWER = 200

#: The indices that may appear, open ones first, with their sets.
Scope = tuple[tuple[str, FlavourSet], ...]

_BRACKETS = r"[][()]"
# A sign separates terms if an operand ends before it, unless that is the `1e` of a number.
_PLUS = re.compile(_BRACKETS + r"|(?<=[\w.)\]])[-+]")
_MANTISSA = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)[eE]$")
_TIMES = re.compile(_BRACKETS + r"|[*/]")
_RAISED = re.compile(_BRACKETS + r"|\^")
_COMMA = re.compile(_BRACKETS + r"|,")
_NUMBER = re.compile(r"(\d{1,1000}\.?\d{0,1000}|\.\d{1,1000})([eE][-+]?\d{1,3})?", re.ASCII)
_NAMED = re.compile(r"""(?:(\w+)|(?:Symbol|IndexedBase)\(['"](\w+)['"]\))(?:\[([\w,]*)\])?""")
_CALL = re.compile(r"(\w*)\((.*)\)")


class Reader:
    """Reads the coefficients of one result. `named` gives the loop function that each closed form stands for."""

    def __init__(self, parameters: Mapping[str, Symbol], named: Mapping[str, str] | None = None) -> None:
        self._named = {_compact(text): _compact(name) for text, name in (named or {}).items()}
        self._parameters = {**parameters, MU.name: MU}
        self._known: dict[Scope, dict[str, Coefficient]] = {}
        self._depth = 0

    def coefficient(self, text: str, scope: Scope = ()) -> Coefficient:
        text = text if text.isascii() else text.translate(PLAIN_CHARACTERS)
        if gap := re.search(r"[\w.]\s+[\w.]\w*", text):
            raise UnreadableError(f"an operator is missing in {gap[0]!r}")
        self._depth = 0
        return self._sum(_compact(text), scope, self._known.setdefault(scope, {}))

    def _nested(self, text: str, scope: Scope) -> Coefficient:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise UnreadableError(f"brackets or powers are nested beyond the limit of {MAX_NESTING}")
        value = self._sum(text, scope, self._known.setdefault(scope, {}))
        self._depth -= 1
        return value

    def _sum(self, text: str, scope: Scope, known: dict[str, Coefficient]) -> Coefficient:
        total: Coefficient = {}
        for sign, term in _cut(text, _PLUS):
            value, number = None, fmpq(-1 if sign == "-" else 1)
            for operator, factor in _cut(term, _TIMES):
                bare = factor.lstrip("+-")
                if bare is not factor and factor[: len(factor) - len(bare)].count("-") % 2:
                    number = -number
                if bare.isascii() and bare.isdigit() and bare[0] != "0" and len(bare) < 1000:
                    number = number / int(bare) if operator == "/" else number * int(bare)
                    continue
                key = f"1/{bare}" if operator == "/" else bare
                found = known.get(key)
                if found is None:
                    found = known[key] = self._power(bare, -1 if operator == "/" else 1, scope)
                value = found if value is None else times(value, found, len(scope))
            add(total, constant(1) if value is None else value, number)
        return pruned(total)

    def _power(self, text: str, sign: int, scope: Scope) -> Coefficient:
        (_, base), *exponents = _cut(text, _RAISED)
        power = fmpq(sign)
        if exponents:
            power *= self._rational(text[len(base) + 1 :])
        if power.q > 2 or abs(power) > MAX_POWER:
            raise UnreadableError(f"the power in {text[:60]!r} must be a multiple of 1/2, of {MAX_POWER} at most")
        value = self._atom(base, scope) if power.q == 1 else root(self._atom(base, scope))
        return raised(value, int(power.p), len(scope))

    def _rational(self, text: str) -> fmpq:
        value = self._nested(text, ())
        if value and (list(value) != [PLAIN] or list(value[PLAIN]) != [ONE]):
            raise UnreadableError(f"{text[:60]!r} must be a rational number")
        return value[PLAIN][ONE] if value else fmpq(0)

    def _integer(self, text: str) -> int:
        number = self._rational(text)
        if number.q != 1:
            raise UnreadableError(f"{text[:60]!r} must be a whole number")
        return int(number.p)

    def _atom(self, text: str, scope: Scope) -> Coefficient:
        text = self._named.get(text, text)
        if _NUMBER.fullmatch(text):
            return constant(fmpq(*Fraction(text).as_integer_ratio()))
        if named := _NAMED.fullmatch(text):
            if named[1] == "I" and named[3] is None:
                return {PLAIN: polynomials.imaginary()}
            if text == "pi" and text not in self._parameters:
                return single(Tensor(Symbol(OPAQUE, "pi"), ()))
            return single(self._parameter(text, scope))
        if call := _CALL.fullmatch(text):
            return self._call(call[1], [argument for _, argument in _cut(call[2], _COMMA)], scope)
        raise UnreadableError(f"cannot read {text[:60]!r}" if text else "an operand is missing")

    def _parameter(self, text: str, scope: Scope) -> Tensor:
        named = _NAMED.fullmatch(text)
        name = (named[1] or named[2]) if named else text
        if named is None or name not in self._parameters:
            raise UnreadableError(f"{name[:70]!r} is not among the symbols{did_you_mean(name, self._parameters)}")
        symbol = self._parameters[name]
        indices = tuple(_position(index, scope) for index in named[3].split(",")) if named[3] is not None else ()
        if [scope[index][1].size for index in indices] != [each.size for each in symbol.sets]:
            raise UnreadableError(f"{text[:80]}: {name} takes {len(symbol.sets)} indices, each over all its flavours")
        return Tensor(symbol, indices)

    def _call(self, function: str, arguments: list[str], scope: Scope) -> Coefficient:
        if function == "Sum" and len(arguments) > 1:
            return self._flavour_sum(arguments[0], arguments[1:], scope)
        if function == "LF":
            return self._loop_function(arguments, scope)
        if function == "KroneckerDelta" and len(arguments) == 2:
            first, second = sorted(_position(index, scope) for index in arguments)
            return single(flavours.delta(scope[first][1], first, second))
        if function == "Rational" and len(arguments) == 2:
            return self._nested("({})/({})".format(*arguments), ())
        if function not in ("", "conjugate", "log", "sqrt", "Abs", "re", "im") or len(arguments) != 1:
            raise UnreadableError(f"there is no function {function[:60]!r} of {len(arguments)} argument(s)")
        value = self._nested(arguments[0], scope)
        if function in ("re", "im"):
            total: Coefficient = {}
            add(total, value, fmpq(1, 2))
            add(total, conjugate(value), fmpq(1 if function == "re" else -1, 2))
            return times(total, {PLAIN: polynomials.imaginary(-(function == "im"))}, len(scope))
        if function == "Abs":
            return root(times(value, conjugate(value), len(scope)))
        return {"conjugate": conjugate, "log": logarithm_of, "sqrt": root}[function](value) if function else value

    def _flavour_sum(self, body: str, limits: list[str], scope: Scope) -> Coefficient:
        inner = scope
        for limit in limits:
            parts = re.fullmatch(r"\((\w+),0,(\d{1,3})\)", limit)
            if not parts:
                raise UnreadableError(f"the range {limit[:60]!r} of a sum must read (index, 0, last flavour)")
            inner += ((parts[1], FlavourSet("", int(parts[2]) + 1)),)
        places = (*range(len(scope)), *range(SUMMED, SUMMED - len(limits), -1))
        total: Coefficient = {}
        for flavour, terms in self._nested(body, inner).items():
            summed, number = flavours.relabel(flavour, places)
            present = {index for tensor in flavour.tensors for index in tensor.indices}
            for index in set(range(len(scope), len(inner))) - present:
                number *= inner[index][1].size
            add(total, {summed: terms}, number)
        return total

    def _loop_function(self, arguments: list[str], scope: Scope) -> Coefficient:
        lines = len(arguments) // 2 - 1
        if lines < 1 or len(arguments) % 2 or arguments[-1] != MU.name:
            raise UnreadableError("LF takes the powers of n masses, the light power, the n masses, and mu")
        *powers, light = map(self._integer, arguments[: lines + 1])
        masses = [self._parameter(mass, scope) for mass in arguments[lines + 1 : -1]]
        if any(mass.symbol.sort != MASS for mass in masses) or min(powers) < 1 or sum(powers) + abs(light) > MAX_POWER:
            raise UnreadableError(f"LF takes masses with positive powers, which add up to {MAX_POWER} at most")
        ordered = sorted(zip(masses, powers), key=lambda line: (line[0].symbol, line[1]))
        symbol = loop_function([mass.symbol for mass, _ in ordered], [power for _, power in ordered], light)
        return single(Tensor(symbol, tuple(index for mass, _ in ordered for index in mass.indices)))


def _compact(text: str) -> str:
    return "".join(text.split()).replace("**", "^")


def _cut(text: str, separators: re.Pattern[str]) -> list[tuple[str, str]]:
    """The pieces between the separators outside all brackets, each with the separator before it."""
    pieces, depth, start, before = [], 0, 0, ""
    for match in separators.finditer(text):
        mark = match[0]
        if mark in "([":
            depth += 1
        elif mark in ")]":
            depth -= 1
            if depth < 0:
                break
        elif not depth:
            end = match.start()
            if mark in "+-" and text[end - 1] in "eE" and _MANTISSA.search(text, start, end):
                continue
            pieces.append((before, text[start:end]))
            start, before = end + 1, mark
    if depth:
        raise UnreadableError(f"the brackets do not match in {text[start : start + 60]!r}")
    pieces.append((before, text[start:]))
    return pieces


def _position(name: str, scope: Scope) -> int:
    for position in reversed(range(len(scope))):
        if scope[position][0] == name:
            return position
    raise UnreadableError(f"the index {name[:60]!r} is neither among the term's indices nor summed")
