"""From a model to what its loops need: the theory, the classical solution, and the loops themselves."""

from __future__ import annotations

from flint import fmpq

from covgen.algebra.calculus import Rules
from covgen.algebra.expression import Expression, total
from covgen.algebra.species import Role, Spin
from covgen.errors import InputError
from covgen.matching.theory import Theory, mass_term
from covgen.matching.vertices import make_vertices, quadratic_terms
from covgen.matching.walks import Loop, Region, find_loops
from covgen.model.model import Model

LOOP_CHOICES = ("all", "heavy", "mixed", "none")
LARGEST_DIMENSION = 12


def check_request(dimension: int, loops: str) -> None:
    if isinstance(dimension, bool) or not isinstance(dimension, int) or not 4 <= dimension <= LARGEST_DIMENSION:
        raise InputError(f"--dim must be a whole number from 4 to {LARGEST_DIMENSION}, not {dimension!r}")
    if loops not in LOOP_CHOICES:
        raise InputError(f"--loops must be one of {', '.join(LOOP_CHOICES)}, not {loops!r}")


def within_reach(piece: Expression, weight: int) -> Expression:
    """The terms that can matter: a loop takes two of a term's fields, and each other one adds to the dimension."""
    return piece.where(lambda operator: 2 * (len(operator.fields) - 2) <= weight)


def theory_of(model: Model, weight: int) -> Theory:
    matter = tuple(member for field in model.fields.values() for member in field.species)
    light_masses = [mass_term(member) for member in matter if member.mass and not member.heavy]
    lines = {
        member.in_role(Role.QUANTUM): (fmpq(*line.weight.as_integer_ratio()), line.squared)
        for line in model.lines.values()
        for member in line.species
    }
    return Theory(
        model.groups,
        matter,
        within_reach(total([*model.pieces.values(), *light_masses]), weight),
        lines,
        model.quadratic,
    )


def heavy_vectors(model: Model) -> list[str]:
    return [name for name, field in model.fields.items() if field.species[0].spin == Spin.VECTOR]


def refuse_heavy_vectors(model: Model) -> None:
    for name in heavy_vectors(model):
        raise InputError(
            f"{model.label}: fields.{name}: the loops of a heavy vector depend on its Goldstone bosons and ghosts, "
            "which a Lagrangian does not fix. Use --loops none for the tree level, and give the X matrix under "
            "[lines] and [[insertions]] for one loop (see `covgen examples heavy_gauge_boson`)"
        )


def theory_loops(theory: Theory, classical: Rules, weight: int, region: Region) -> list[Loop]:
    return find_loops(theory, make_vertices(quadratic_terms(theory), classical, weight), weight, region)


def matching_loops(theory: Theory, classical: Rules, weight: int, choice: str) -> list[Loop]:
    """The hard loops that `--loops` asks for."""
    loops = theory_loops(theory, classical, weight, Region.HARD) if choice != "none" else []
    return [
        loop for loop in loops if choice in ("all", "heavy" if all(line.heavy for line in loop.lines()) else "mixed")
    ]
