"""The evanescent shift of many operators, as jobs that each go all the way from operators to the minimal basis.

At dimension eight there can be a hundred thousand small loops, and listing them is as much work as evaluating them.
"""

from __future__ import annotations

from functools import lru_cache

from covgen.algebra import serial
from covgen.algebra.expression import Expression, lowest_weight, term_weight, total
from covgen.basis.evanescent import evanescent_loops
from covgen.basis.projection import chunks
from covgen.basis.redefinition import first_variation, use_equations_of_motion
from covgen.execution.engine import Engine
from covgen.execution.job import Job
from covgen.matching.oneloop import evaluate_here
from covgen.matching.theory import Theory
from covgen.matching.walks import Region

_FEWEST_OPERATORS = 60
_JOB_TERMS = 80
_SECONDS_PER_OPERATOR = 0.05


def separable_part(eft: Theory, evanescent: Expression, weight: int) -> Expression:
    """The terms that no loop holds together with another evanescent one, if they are enough to be worth spreading."""
    lowest = lowest_weight(evanescent)
    alone = evanescent.where_term(lambda *term: term_weight(*term) + lowest - 8 > weight)
    # A coupling of positive dimension would let two of them into one loop.
    return alone if len(alone.terms) >= _FEWEST_OPERATORS and lowest_weight(eft.interactions) >= 8 else Expression()


def separable_shift(engine: Engine, eft: Theory, terms: Expression, weight: int) -> Expression:
    if not terms:
        return Expression()
    context = serial.dumps([eft.groups, eft.matter, eft.interactions, weight])
    jobs = [
        Job(
            f"{__name__}:{shift.__name__}",
            f"{context}\n{serial.dumps(chunk)}",
            len(chunk.terms) * _SECONDS_PER_OPERATOR,
            "evanescent operators",
        )
        for chunk in chunks(terms, _JOB_TERMS)
    ]
    return total(map(serial.loads, engine.stream(jobs, "evanescent shift: highest dimension")))


@lru_cache(maxsize=1)
def _theory(context: str) -> tuple[Theory, Expression, int]:
    groups, matter, interactions, weight = serial.loads(context)
    eft = Theory(groups, matter, interactions)
    return eft, first_variation(eft), weight


def shift(payload: str) -> str:
    """The job for one chunk of operators."""
    context, chunk = payload.split("\n")
    eft, variation, weight = _theory(context)
    loops = evanescent_loops(eft, serial.loads(chunk), weight)
    return serial.dumps(use_equations_of_motion(evaluate_here(loops, Region.EVANESCENT), variation, weight))
