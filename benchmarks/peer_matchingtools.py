"""The peer at tree level: the PyPI package matchingtools (arXiv:1710.06445) on covgen's examples.

    python benchmarks/peer_matchingtools.py singlet 8 [compare]

It solves the classical equation and substitutes the solution. Unlike covgen, it reduces to no basis here.
With `compare`, that step is timed in both programs, without their start.
"""

import sys
import time

from matchingtools.core import FieldBuilder, Op, OpSum, TensorBuilder, boson, number_op
from matchingtools.integration import RealScalar, integrate

H, Hc, heavy = (FieldBuilder(name, 1, boson) for name in ("H", "Hc", "Phi"))
tau, A, kappa, eta, muS, lam = map(TensorBuilder, ("tau", "A", "kappa", "eta", "muS", "lam"))

LAGRANGIANS = {
    "singlet": -OpSum(
        Op(A(), Hc(0), H(0), heavy()),
        number_op(1 / 2) * Op(kappa(), Hc(0), H(0), heavy(), heavy()),
        number_op(1 / 6) * Op(muS(), heavy(), heavy(), heavy()),
        number_op(1 / 24) * Op(lam(), heavy(), heavy(), heavy(), heavy()),
    ),
    "triplet": OpSum(
        Op(kappa(), Hc(0), tau(2, 0, 1), H(1), heavy(2)),
        number_op(-1) * Op(eta(), Hc(0), H(0), heavy(1), heavy(1)),
        number_op(-1 / 4) * Op(lam(), heavy(0), heavy(0), heavy(1), heavy(1)),
    ),
}


def seconds_in_covgen(name: str, dimension: int) -> float:
    from covgen.matching.setup import theory_of
    from covgen.matching.tree import classical_solution, tree_level
    from covgen.model.load import load_model

    model, weight = load_model(name), 2 * dimension
    start = time.perf_counter()
    theory = theory_of(model, weight)
    tree_level(theory, classical_solution(theory, weight), weight)
    return time.perf_counter() - start


def main(name: str, dimension: str, compare: str = "") -> None:
    start = time.perf_counter()
    field = RealScalar("Phi", int(name == "triplet"), has_flavor=False)
    effective = integrate([field], LAGRANGIANS[name], max_dim=int(dimension), verbose=False)
    seconds = time.perf_counter() - start
    print(f"{seconds_in_covgen(name, int(dimension)):.3f} | {seconds:.3f}" if compare else len(effective.operators))


if __name__ == "__main__":
    main(*sys.argv[1:])
