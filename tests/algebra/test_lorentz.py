"""Lorentz and Dirac structures against explicit matrices."""

from random import Random

import numpy as np
import pytest
from model.components import CHARGE_CONJUGATION, GAMMA5, LEVI_CIVITA, antisymmetrised, contract, random

from covgen.algebra import lorentz

E = 1j * LEVI_CIVITA


def value(derivatives, blocks, epsilons, metrics, ends=(0, 1)):
    """Each field is a random tensor on its derivatives. Fields 0 and 1 are anticommuting spinors."""
    operands = [(random((4,) * len(indices), k), indices) for k, indices in enumerate(derivatives) if k > 1]
    operands += [(E, indices) for indices in epsilons if indices] + [(np.eye(4), pair) for pair in metrics]
    operands += [(antisymmetrised(len(block)), [*block, f"s{k}", f"s{k + 1}"]) for k, block in enumerate(blocks)]
    first, second = (random((4,), end) for end in ends)
    operands += [(first @ CHARGE_CONJUGATION, ["s0"]), (second, [f"s{len(blocks)}"])]
    return contract(operands) * (1 if ends == (0, 1) else -1)


@pytest.mark.parametrize("seed", range(60))
def test_contraction_keeps_the_value_in_four_dimensions(seed):
    generator = Random(seed)
    sizes = [generator.randint(0, 3) for _ in range(3)] + [4] * generator.randint(0, 2) + [2] * generator.randint(0, 2)
    free = generator.choice([2, 4]) + sum(sizes) % 2
    antisymmetric = len(sizes) - sizes[3:].count(2)
    while True:
        slots = list(range((sum(sizes) + free) // 2)) * 2
        generator.shuffle(slots)
        groups = [tuple(slots.pop() for _ in range(size)) for size in sizes]
        if all(len(set(indices)) == len(indices) for indices in groups[:antisymmetric]):
            break
    blocks, epsilons, metrics = groups[:3], groups[3:antisymmetric], groups[antisymmetric:]
    derivatives, ends = [(), (), tuple(slots)], generator.choice([(0, 1), (1, 0)])
    terms = lorentz.contract(derivatives, [()] * 3, [(*ends, blocks)], epsilons, metrics)
    found = sum(
        number * 4**rings * value(term.derivatives, [term.chains[0][2]], [term.epsilon], [], term.chains[0][:2])
        for (term, rings), number in terms.items()
    )
    assert found == pytest.approx(value(derivatives, blocks, epsilons, metrics, ends), abs=1e-8)


def test_four_gamma_matrices_are_e_times_gamma5():
    assert np.allclose(antisymmetrised(4), np.multiply.outer(E, GAMMA5))


@pytest.mark.parametrize("rank", range(5))
def test_contraction_around_a_chain_keeps_its_dependence_on_d(rank):
    """γ^μ Γ_n γ_μ = (−1)^n (d − 2n) Γ_n."""
    indices = tuple(range(rank))
    terms = lorentz.contract([(), (), indices], [()] * 3, [(0, 1, [(9,), indices, (9,)])])
    plain = lorentz.Lorentz(((), (), indices), ((),) * 3, ((0, 1, indices),))
    expected = {(plain, 1): (-1) ** rank, (plain, 0): -2 * rank * (-1) ** rank}
    assert terms == {key: number for key, number in expected.items() if number}
