"""The FORM program for a loop's skeleton, and its output as Lorentz structures times integrands."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache
from itertools import count, islice
from typing import Any, NamedTuple

from flint import fmpq

from covgen.algebra import lorentz
from covgen.algebra.lorentz import Lorentz
from covgen.algebra.permutations import signed_permutations
from covgen.algebra.skeleton import Line, Piece, Skeleton
from covgen.form.program import Program, render

_PRELUDE = "#include kinematics.h\n"


class Integrand(NamedTuple):
    """Powers of the propagators of mass 1, 2, ..., of 1/q^2, of eps, and of the closed trace's chirality."""

    heavy: tuple[int, ...]
    light: int
    eps: int
    chirality: int


# The fields of each structure are the loop's backgrounds, then the field strengths on its last line.
LoopValue = dict[Lorentz, dict[Integrand, fmpq]]


def _names(letter: str) -> Iterator[str]:
    return (f"{letter}{number}" for number in count(1))


def loop_program(skeleton: Skeleton) -> Program:
    starts = [0]
    for vertex in skeleton.vertices:
        starts.append(starts[-1] + vertex.size)

    def named(number: int, indices: tuple[int, ...]) -> list[str]:
        return [f"m{starts[number] + index + 1}" for index in indices]

    derivative_names, own_names = _names("p"), _names("v")
    fields, slots, lines = [], [], []
    metrics: list[tuple[str, str]] = []
    size, offsets = len(skeleton.vertices), skeleton.offsets()
    for number, vertex in enumerate(skeleton.vertices):
        for derivatives, own in zip(vertex.derivatives[:-2], vertex.own[:-2]):
            fields.append(list(islice(derivative_names, len(derivatives))))
            slots += [
                *zip(fields[-1], named(number, derivatives)),
                *zip(islice(own_names, len(own)), named(number, own)),
            ]
        following = (number + 1) % size
        metrics += zip(named(number, vertex.own[-1]), named(following, skeleton.vertices[following].own[-2]))
        lines.append({
            "leaving": named(number, vertex.derivatives[-1]),
            "slash": [f"m{starts[-1] + number + 1}"] if skeleton.lines[number] == Line.SLASH else [],
            "mass": skeleton.masses[number],
            "spinor": skeleton.lines[number] in (Line.SLASH, Line.MASS),
            "arriving": named(following, skeleton.vertices[following].derivatives[-2][::-1]),
            "reach": offsets[number + 1] + 1,
        })  # fmt: skip

    chains, trace, sign = skeleton.spinor_paths()
    pieces: list[tuple[int, list[tuple[list[str], int]]]] = []

    def piece_number(piece: Piece) -> int:
        if piece.vertex is None:
            return piece.line + 1
        orders = [(list(order), parity) for order, parity in signed_permutations(named(piece.vertex, piece.gammas))]
        pieces.append((size + len(pieces) + 1, orders))
        return pieces[-1][0]

    closed = [piece_number(piece) for piece in trace]
    gammas = [len(p.gammas) + (p.vertex is None and skeleton.lines[p.line] == Line.SLASH) for p in trace]
    context: dict[str, Any] = {
        "sign": f"({sign * (-1) ** sum(len(vertex.derivatives[-2]) for vertex in skeleton.vertices)})",
        "unused": list(islice(derivative_names, skeleton.orders[1] + 1)),
        "chains": [[piece_number(piece) for piece in path] for _, _, path in chains],
        "readings": [(closed[cut:] + closed[:cut], share * (-1) ** sum(gammas[:cut])) for cut, share in skeleton.cuts],
        "even": sum(share for _, share in skeleton.cuts) if skeleton.cuts else 1,
        "epsilons": [named(number, v.epsilon) for number, v in enumerate(skeleton.vertices) if v.epsilon],
        "fields": fields + [[]] * skeleton.charged,
    }
    body = render(
        "kinematics.frm.j2", **context, lines=lines, slots=slots, metrics=metrics, pieces=pieces, trace=closed,
        backgrounds=len(fields), least=skeleton.orders[0], most=skeleton.orders[1], wilson=skeleton.charged,
        logarithm=skeleton.logarithm,
    )  # fmt: skip
    return Program(_PRELUDE, body, ("Loop",))


_TERM = re.compile(r"([+-]?)((?:[^+^-]|\^-?)+)")
_SYMBOL = re.compile(r"(x\d+|eps|chi)(?:\^(-?\d+))?")
_FACTOR = re.compile(r"(\w+)(?:\.(\w+)|\(([^)]*)\))?(?:\^(\d+))?")


def read_loop_value(skeleton: Skeleton, text: str) -> LoopValue:
    by_structure: dict[tuple[str, ...], list[tuple[Integrand, fmpq]]] = {}
    for sign, term in _TERM.findall(text) if text != "0" else ():
        factors = term.split("*")
        number = fmpq(sign.strip("+") + (factors.pop(0) if factors[0][0].isdigit() else "1"))
        split = len(factors)
        while _SYMBOL.fullmatch(factors[split - 1]):
            split -= 1
        integrand = _integrand(tuple(factors[split:]), max(skeleton.masses))
        by_structure.setdefault(tuple(factors[:split]), []).append((integrand, number))
    own = [len(indices) for vertex in skeleton.vertices for indices in vertex.own[:-2]]
    ends = [chain[:2] for chain in skeleton.spinor_paths()[0]]
    value: LoopValue = {}
    for structure, terms in by_structure.items():
        for (normal, traces), factor in _structure(structure, own, ends).items():
            total = value.setdefault(normal, {})
            for integrand, number in terms:
                number *= factor * 4**traces
                total[integrand] = total.get(integrand, 0) + number
                if traces and not integrand.eps:
                    linear = integrand._replace(eps=1)
                    total[linear] = total.get(linear, 0) - number * traces / 4
    return value


@cache
def _integrand(symbols: tuple[str, ...], masses: int) -> Integrand:
    powers = {name: int(power or 1) for symbol in symbols for name, power in _SYMBOL.findall(symbol)}
    heavy = tuple(powers.get(f"x{number + 1}", 0) for number in range(masses))
    return Integrand(heavy, powers.get("x0", 0), powers.get("eps", 0), powers.get("chi", 0))


def _structure(factors: tuple[str, ...], own_counts: list[int], ends: list[tuple[int, int]]) -> lorentz.LorentzSum:
    indices: dict[str, int] = {}
    functions: dict[str, list[list[str]]] = {}
    for factor in factors:
        name, partner, arguments, power = _FACTOR.findall(factor)[0]
        if partner:
            indices[name] = indices[partner] = len(indices)
        else:
            functions.setdefault(name, []).extend([arguments.split(",") if arguments else []] * int(power or 1))

    def numbered(names: Any) -> tuple[int, ...]:
        return tuple([indices.setdefault(name, len(indices)) for name in names])

    slots, own_slots, line_slots = map(_names, "uvy")
    derivatives = [numbered(islice(slots, int(number))) for number in functions["fields"][0]]
    own = [numbered(islice(own_slots, number)) for number in own_counts]
    for number in functions.get("strengths", [[]])[0]:
        derivatives.append(numbered(islice(line_slots, int(number) - 2)))
        own.append(numbered(islice(line_slots, 2)))
    chains = [(*pair, numbered(functions.get(f"chain{k + 1}", [[]])[0])) for k, pair in enumerate(ends)]
    epsilons = [numbered(names) for names in functions.get("levi", [])]
    if len(epsilons) > 1:
        return lorentz.contract(derivatives, own, [(i, j, [gammas]) for i, j, gammas in chains], epsilons)
    normal, sign = lorentz.normalise(derivatives, own, chains, *epsilons)
    return {(normal, 0): sign} if sign else {}
