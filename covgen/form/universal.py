"""The FORM program that sums the covariant diagrams of one loop, and its output (see form_lib/universal.h)."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from covgen.form.program import Program, render, run_program

# ("p", n) is the nth P from 0; ("z", s) the index of insertion s; ("g", s) an index of the gamma matrix on line s.
Vector = tuple[str, int]

_TERM = re.compile(r"([+-]?)(?:(\d+)\*)?(Layout[^w]*)\*([^+-]*)")
_GAMMA = re.compile(r"Gamma\((\d+),([^)]*)\)")
_DOT = re.compile(r"([pzg]\d+)\.([pzg]\d+)")


class Weight(NamedTuple):
    """eps^eps × Π_s M_s^masses[s] × I[q^(2 contractions)], with the powers `heavy`, line by line, and `light`."""

    contractions: int
    heavy: tuple[int, ...]
    light: int
    eps: int
    masses: tuple[int, ...]


class OpenTrace(NamedTuple):
    """A trace with open P's: how many stand on each line, each line's gamma matrix, and what is contracted."""

    derivatives: tuple[int, ...]
    gammas: dict[int, list[Vector]]
    contractions: list[tuple[Vector, Vector]]


def sum_diagrams(
    name: str, lines: str, insertions: Sequence[str], derivatives: int, degenerate: bool
) -> Iterator[tuple[OpenTrace, list[tuple[Weight, int]]]]:
    """The traces without P² of a loop with a fixed starting point, each with its coefficient.

    With `degenerate` every heavy propagator and mass counts as that of line 0.
    """
    body = _body(name, lines, insertions, derivatives, degenerate)
    text = run_program(Program("#include- universal.h", body, ("Words",)))
    coefficients = defaultdict(list)
    terms = _TERM.findall(text)
    if len(terms) != text.count("Layout"):
        raise ValueError(f"unexpected output of FORM for the loop {name}: {text[:200]}")
    for sign, number, trace, weight in terms:
        coefficients[trace].append((_weight(weight, len(lines)), int(sign + (number or "1"))))
    return ((_trace(trace), coefficient) for trace, coefficient in coefficients.items())


def _body(name: str, lines: str, insertions: Sequence[str], derivatives: int, degenerate: bool) -> str:
    count = len(lines)
    described = []
    for number, sort in enumerate(lines):
        owner, previous = 0 if degenerate else number, (number - 1) % count
        described.append(
            {
                "fermion": sort in "Ff",
                "propagator": f"wLine{owner}" if sort.isupper() else "wLight",
                "mass": f"wMass{owner}" if sort.isupper() else "0",
                "opening": f"z{previous}" if insertions and insertions[previous] == "Zdag" else None,
                "closing": f"z{number}" if insertions and insertions[number] == "Z" else None,
            }
        )
    vectors = [f"{kind}{s}" for kind in "gz" for s in range(count)] + [f"p{m + 1}" for m in range(derivatives)]
    symbols = [f"{kind}{s}" for kind in ("wLine", "wMass") for s in range(count)]
    return render(
        "universal_loop.frm.j2",
        loop_name=name,
        lines=described,
        count=derivatives,
        closed=not insertions,
        vectors=vectors,
        symbols=symbols,
    )


@lru_cache(maxsize=1 << 16)
def _weight(text: str, lines: int) -> Weight:
    powers = {symbol: int(power or 1) for symbol, _, power in (factor.partition("^") for factor in text.split("*"))}
    heavy, masses = (tuple(powers.pop(f"{kind}{s}", 0) for s in range(lines)) for kind in ("wLine", "wMass"))
    weight = Weight(powers.pop("wPairs", 0), heavy, powers.pop("wLight", 0), powers.pop("wEps", 0), masses)
    if powers:
        raise ValueError(f"unexpected factors in the output of FORM: {text}")
    return weight


@lru_cache(maxsize=256)
def _vector(name: str) -> Vector:
    return name[0], int(name[1:]) - (name[0] == "p")


def _trace(text: str) -> OpenTrace:
    ends = [int(end) for end in text[len("Layout(") : text.index(")")].split(",")]
    return OpenTrace(
        tuple(end - start for start, end in zip([1, *ends], ends)),
        {int(line): [_vector(name) for name in names.split(",")] for line, names in _GAMMA.findall(text)},
        [(_vector(left), _vector(right)) for left, right in _DOT.findall(text)],
    )
