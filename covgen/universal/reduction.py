"""From the covariant diagrams of one loop to its terms of the master formula."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from math import comb, prod

from covgen.diagrams.loops import LINE_SORTS, Loop, index_name, line_label
from covgen.diagrams.notation import Factor, Summand, join_signed, write_monomial
from covgen.execution.job import Job
from covgen.form.universal import Weight, sum_diagrams
from covgen.universal.basis import basis_of
from covgen.universal.operators import Operator
from covgen.universal.terms import Term, to_record
from covgen.universal.words import INSERTION, Sector, Shape, split_trace

Coefficient = dict[Weight, int]


def loop_job(loop: Loop, degenerate: bool) -> Job:
    """The job whose result holds the loop's terms, one JSON record a line."""
    payload = json.dumps([loop.lines, loop.insertions, loop.derivatives, degenerate])
    return Job(f"{__name__}:{run_loop_job.__name__}", payload, _seconds(loop, degenerate), str(loop))


def _seconds(loop: Loop, degenerate: bool) -> float:
    """A rough cost, from the number of words."""
    fermions = sum(sort in "Ff" for sort in loop.lines)
    indices = loop.order - loop.insertions.count("U")
    words = comb(loop.derivatives + len(loop.lines) - 1, loop.derivatives) * prod(range(indices - 1, 0, -2))
    return 0.002 + words * (1e-4 if degenerate else 3e-4) * (3**fermions * 1.5**loop.derivatives if fermions else 1)


def run_loop_job(payload: str) -> str:
    """The function behind `loop_job`."""
    lines, insertions, derivatives, degenerate = json.loads(payload)
    terms = loop_terms(Loop(lines, tuple(insertions), derivatives), degenerate)
    return "\n".join(json.dumps(to_record(term)) for term in terms)


def loop_terms(loop: Loop, degenerate: bool) -> Iterator[Term]:
    """The loop's part of the master formula.

    With a fixed starting point the diagrams add up to S times that part, if the loop has S symmetric rotations.
    These permute the sectors: one sector of each orbit is kept, and divided by the symmetry that it has left.
    """
    closed = not loop.insertions
    sectors: dict[Sector, dict[bytes, list[tuple[Weight, int]]]] = defaultdict(lambda: defaultdict(list))
    for trace, coefficient in sum_diagrams(str(loop), loop.lines, loop.insertions, loop.derivatives, degenerate):
        sector, word, sign = split_trace(trace, closed)
        sectors[sector][word] += [(weight, sign * number) for weight, number in coefficient]

    labels = {line_label(line): LINE_SORTS[sort] for line, sort in enumerate(loop.lines)}
    turns = range(0, len(loop.lines), len(loop.lines) // loop.symmetry)
    for sector in sorted(sectors):
        images = [sector.rotated(lines) for lines in turns]
        if sector != max(images):
            continue
        symmetry = loop.derivatives if closed else images.count(sector)
        groups = tuple(rank for rank in sector.ranks if rank)
        shape = Shape(len(loop.insertions), loop.derivatives, groups, symmetry, degenerate or closed or symmetry == 1)
        basis = basis_of(shape)
        for operator, total in zip(basis.operators, _coefficients(shape, sectors[sector])):
            summands = _summands(total, basis.denominator * symmetry, degenerate)
            # For bosons the basis is listed in full. With gamma matrices, whole sectors are absent anyway.
            if summands or not loop.has_fermions:
                yield Term(labels, _factors(operator, sector, shape, loop), summands, degenerate)


def _coefficients(shape: Shape, words: Mapping[bytes, list[tuple[Weight, int]]]) -> list[Coefficient]:
    """The numerators of the coefficients of the basis. A rotated operator is turned back by renaming the labels."""
    basis = basis_of(shape)
    totals: list[Coefficient] = [defaultdict(int) for _ in basis.operators]
    step = shape.insertions // shape.symmetry
    for word, coefficient in words.items():
        renamed = {0: coefficient}
        for operator, turns, share in basis.shares.get(word, ()):
            if turns not in renamed:
                renamed[turns] = [(_turned_back(weight, turns * step), number) for weight, number in coefficient]
            total = totals[operator]
            for weight, number in renamed[turns]:
                total[weight] += share * number
    return totals


def _turned_back(weight: Weight, lines: int) -> Weight:
    heavy, masses = weight.heavy, weight.masses
    return weight._replace(heavy=heavy[lines:] + heavy[:lines], masses=masses[lines:] + masses[:lines])


def _summands(coefficient: Coefficient, denominator: int, degenerate: bool) -> tuple[Summand, ...]:
    """One summand for each integral. Terms with eps are kept only where it meets a pole."""
    factors = defaultdict(list)
    for (contractions, heavy, light, eps, masses), number in sorted(coefficient.items()):
        infrared, ultraviolet = light - contractions >= 2, sum(heavy) + light - contractions <= 2
        if number and (not eps or infrared or ultraviolet):
            factors[contractions, heavy, light].append(_monomial(number, denominator, eps, masses, degenerate))
    return tuple(
        Summand(join_signed(monomials), contractions, _by_label(heavy), light)
        for (contractions, heavy, light), monomials in factors.items()
    )


@lru_cache(maxsize=1 << 14)
def _by_label(powers: tuple[int, ...]) -> tuple[tuple[str, int], ...]:
    return tuple((line_label(line), power) for line, power in enumerate(powers) if power)


@lru_cache(maxsize=1 << 16)
def _monomial(number: int, denominator: int, eps: int, masses: tuple[int, ...], degenerate: bool) -> str:
    powers = [("M" if degenerate else f"M_{label}", power) for label, power in _by_label(masses)]
    return write_monomial(Fraction(number, denominator), [("eps", eps), *powers])


def _factors(operator: Operator, sector: Sector, shape: Shape, loop: Loop) -> tuple[Factor, ...]:
    """The operator with its sector put back. As in the paper it starts at insertion 0, and ends on line 0."""
    slots = len(sector.ranks)
    groups = iter(shape.group_letters)
    # A contraction of two slots gets a negative number for a letter.
    own = [
        ([-1 - min(slot, (slot + link) % slots)] if link else []) + (list(next(groups)) if rank else [])
        for slot, (rank, link) in enumerate(zip(*sector))
    ]
    names: dict[int, str] = {}

    def named(letters: bytes | list[int]) -> tuple[str, ...]:
        return tuple(names.setdefault(letter, index_name(len(names))) for letter in letters)

    start = next((place for place, factor in enumerate(operator) if factor.core == INSERTION), 0)
    factors, line = [], 0
    for commutator in operator[start:] + operator[:start]:
        label, derivatives = line_label(line), named(commutator.derivatives)
        if commutator.core != INSERTION:
            factors.append(Factor("G", label, label, named(commutator.core), derivatives))
            continue
        following = (line + 1) % len(loop.lines)
        factors.append(
            Factor(loop.insertions[line], label, line_label(following), named(own[2 * line + 1]), derivatives)
        )
        line = following
        if own[2 * line]:
            factors.append(Factor("gamma", line_label(line), line_label(line), named(own[2 * line])))
    return tuple(factors)
