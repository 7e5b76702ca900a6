"""The part of a Warsaw coefficient that the flavour relations of its operator leave physical."""

from __future__ import annotations

from functools import cache
from itertools import permutations

from flint import fmpq, fmpq_mat

from covgen.algebra.flavour import Coefficient, pruned, relabelled
from covgen.formats import arithmetic
from covgen.formats.wcxf import QQQL, Relation
from covgen.model.catalogue import built_in_tables


@cache
def _symmetries() -> dict[str, list[tuple[tuple[int, ...], bool]]]:
    """For each operator, the permutations of its flavours that leave it alone, and whether they conjugate it."""
    declared = {name[1:]: table for name, table in built_in_tables("SMEFT")["couplings"].items()}
    return {
        name: [((), True)] * bool(table.get("real"))
        + [(tuple(k - 1 for k in s["permutation"]), bool(s.get("conjugate"))) for s in table.get("symmetry", ())]
        for name, table in declared.items()
    }


@cache
def _projector(relations: tuple[Relation, ...]) -> list[tuple[tuple[int, ...], fmpq]]:
    """The orthogonal projector on the tensors that obey the relations, as a sum of permutations of their indices."""
    orders = list(permutations(range(len(relations[0][0][0]))))
    rows = []
    for relation in relations:
        for order in orders:
            rows.append([0] * len(orders))
            for permutation, sign in relation:
                rows[-1][orders.index(tuple(order[slot] for slot in permutation))] += sign
    reduced, count = fmpq_mat(rows).rref()
    independent = fmpq_mat(reduced.tolist()[:count])
    removed = independent.transpose() * (independent * independent.transpose()).inv() * independent
    return [(order, weight) for k, order in enumerate(orders) if (weight := int(k == 0) - removed[0, k])]


def physical_part(name: str, coefficient: Coefficient) -> Coefficient:
    """Programs may write C_prst in any way that gives the same Σ C Q; this is the one with the symmetries of Q."""
    plain = [order for order, conjugate in _symmetries().get(name, ()) if not conjugate]
    relations = (QQQL,) if name == "qqql" else tuple(((tuple(sorted(order)), 1), (order, -1)) for order in plain)
    if not relations:
        return coefficient
    total: Coefficient = {}
    for order, weight in _projector(relations):
        arithmetic.add(total, relabelled(coefficient, order), weight)
    return pruned(total)


def hermitian_image(name: str, coefficient: Coefficient) -> Coefficient:
    """What the coefficient of a Hermitian operator must equal; for any other operator, the coefficient itself."""
    for order, conjugate in _symmetries().get(name, ()):
        if conjugate:
            return relabelled(arithmetic.conjugate(coefficient), order)
    return coefficient
