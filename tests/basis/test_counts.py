"""The number of independent operators, against the package basisgen (arXiv:1901.03501)."""

from collections import Counter, defaultdict
from itertools import product

import basisgen
import pytest
from flint import fmpq_mat
from theories import group, light, slow, theory

from covgen.algebra.expression import Expression
from covgen.algebra.flavour import PLAIN
from covgen.algebra.polynomial import ONE, polynomial
from covgen.algebra.species import field_strength
from covgen.basis.reduction import split_off_equations
from covgen.basis.sectors import sector
from covgen.model.catalogue import built_in_tables
from covgen.model.load import load_model


def contents(species, weight):
    """The multisets of these species that weigh at most `weight`."""
    yield ()
    for k, first in enumerate(species):
        if first.weight <= weight:
            yield from ((first, *rest) for rest in contents(species[k:], weight - first.weight))


def is_neutral(fields):
    """Under each U(1), and under the centre of each SU(N)."""
    totals = Counter()
    for charge in (charge for field in fields for charge in field.charges):
        totals[charge.group] += charge.value + charge.up - charge.down
    return not any(total % group.size if group.size > 1 else total for group, total in totals.items())


def sectors(model, dimension, on_shell):
    loaded = load_model(model)
    species = [member for field in loaded.fields.values() for member in field.species]
    species = sorted([*species, *map(field_strength, loaded.groups)], key=lambda member: member.key)
    for fields in contents(species, 2 * dimension):
        derivatives, odd = divmod(2 * dimension - sum(field.weight for field in fields), 2)
        if len(fields) > 1 and not odd and is_neutral(fields):
            yield sector(fields, derivatives, on_shell)


def basis_size(model, dimension, on_shell):
    return sum(len(found.operators) for found in sectors(model, dimension, on_shell))


def one_family():
    tables = built_in_tables("SM")
    fields = {name: {key: field[key] for key in ("type", "rep")} for name, field in tables["fields"].items()}
    return theory(fields, groups=tables["groups"])


@pytest.mark.parametrize(
    ("dimension", "on_shell", "size"), [(5, True, 2), (6, True, 84), (6, False, 165), (7, True, 30), slow(8, True, 993)]
)
def test_standard_model_with_one_family(dimension, on_shell, size):
    assert basis_size(one_family(), dimension, on_shell) == size


def independent_components(found):
    """The rank of a sector's operators with all values of their flavour indices, each family a field of its own."""
    families = [
        [field.replace(name=f"{field.name}{k}", flavours=None) for k in range(3)] if field.flavours else [field]
        for field in found.fields
    ]
    rows = defaultdict(list)
    for operator, fields in product(found.operators, product(*families)):
        term = Expression()
        term.add_term(fields, operator.lorentz, operator.wiring, PLAIN, polynomial())
        kept = split_off_equations(term)[0].where(lambda other: len(other.fields) == len(found.fields))
        rows[tuple(sorted(field.key for field in fields))].append({op: factor[ONE] for op, _, factor in kept})
    ranks = 0
    for block in rows.values():
        columns = {op for row in block for op in row}
        ranks += fmpq_mat(len(block), len(columns), [row.get(op, 0) for row in block for op in columns]).rank()
    return ranks


def test_standard_model_with_three_families():
    assert sum(map(independent_components, sectors("SM", 6, True))) == 3045


def gauge_theory():
    """Reducible only by identities that the SM never needs: a sextet, an adjoint fermion, a real scalar."""
    fields = {
        "X": light("complex scalar", N=6, Q=2),
        "q": light("left", N=3, Q=1),
        "u": light("right", N=3, Q=1),
        "gluino": light("majorana", N=8),
        "s": light("real scalar"),
    }

    def field(name, spin, weights, charge):
        fermion = spin is not basisgen.scalar
        statistics = basisgen.fermion if fermion else basisgen.boson
        return basisgen.Field(name, spin, basisgen.irrep("SU3", weights), [charge], statistics, 1.5 if fermion else 1)

    paired = [
        field("X", basisgen.scalar, "2 0", 2),
        field("q", basisgen.L_spinor, "1 0", 1),
        field("u", basisgen.R_spinor, "1 0", 1),
        field("gluino", basisgen.L_spinor, "1 1", 0),
    ]
    theirs = [*paired, *(member.conjugate for member in paired), field("s", basisgen.scalar, "0 0", 0)]
    for name, weights in (("G", "1 1"), ("F", "0 0")):
        theirs += basisgen.Field.strength_tensors(name, basisgen.irrep("SU3", weights), [0])
    ours = theory(fields, groups={"N": group("SU(3)", "G", "g3"), "Q": group("U(1)")})
    return ours, basisgen.EFT(basisgen.algebra("SU3"), theirs)


@pytest.mark.parametrize(
    ("dimension", "on_shell"), [(5, True), (5, False), slow(6, True), slow(6, False), slow(7, True)]
)
def test_another_theory_against_basisgen(dimension, on_shell):
    ours, theirs = gauge_theory()
    expected = theirs.invariants(dimension, ignore_lower_dimension=True, use_eom=on_shell).count()
    assert basis_size(ours, dimension, on_shell) == expected
