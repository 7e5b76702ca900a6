"""`match` against the master formula of `universal`, with a model's U put in by hand."""

from itertools import permutations, product
from math import prod

import numpy as np
import pytest
from plane_waves import Waves, content
from theories import heavy, light, numbers, random_point, theory

from covgen.api.match import match
from covgen.api.universal import universal
from covgen.model.load import load_model

LINES = ["S", "T", "chi"]
MODEL = theory(
    {
        "s": light("real scalar"),
        "chi": light("real scalar"),
        "S": heavy("real scalar", "MS"),
        "T": heavy("real scalar", "MT"),
    },
    *(f"- u{i}{j}/2 * s * {LINES[i]} * {LINES[j]}" for i in range(3) for j in range(i, 3)),
    real="u00 u01 u02 u11 u12 u22",
)


def trace_on_waves(term, momenta):
    """Without the couplings. P = i∂ gives i p on the wave exp(p·x)."""
    total = 0
    for order in permutations(momenta):
        vectors = {}
        for factor, momentum in zip(term.operator, order):
            for index in factor.derivatives:
                vectors.setdefault(index, []).append(1j * momentum)
        total += prod(first @ second for first, second in vectors.values())
    return total


@pytest.mark.parametrize("legs", range(1, 7))
def test_two_heavy_scalars_and_a_light_one(legs):
    model, point = load_model(MODEL), random_point(MODEL)
    upper = np.array([[point.get(f"u{i}{j}", 0) for j in range(3)] for i in range(3)])
    insertion, masses = (upper + upper.T) / 2, [point["MS"], point["MT"]]
    waves = Waves(model, (("s", False),) * legs)
    expected = 0
    for term in universal(6, loops="all"):
        if [factor.kind for factor in term.operator] == ["U"] * legs:
            choices = [(0, 1) if sort == "heavy boson" else (2,) for sort in term.labels.values()]
            for lines in (dict(zip(term.labels, choice)) for choice in product(*choices)):
                couplings = prod(insertion[lines[factor.left], lines[factor.right]] for factor in term.operator)
                coefficient = float(
                    term.finite({k: masses[line] for k, line in lines.items() if line < 2}, point["mu"])
                )
                expected += coefficient / 2 * couplings * trace_on_waves(term, waves.momenta)
    expected *= prod(map(waves.amplitude, range(legs)))
    result = match(model, off_shell=True)
    values = numbers(result, point, "loop")
    terms = [term for term in result if content(model, term.operator)[0] == waves.original]
    assert sum(values[term.name] * waves.action(term.operator) for term in terms) == pytest.approx(expected, 1e-9)
    assert expected
