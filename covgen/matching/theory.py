"""A Lagrangian with its fields, and the kinetic and mass terms that are implied."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from flint import fmpq

from covgen.algebra import flavour, lorentz, wiring
from covgen.algebra.expression import Expression, total
from covgen.algebra.flavour import Flavour, Tensor
from covgen.algebra.lorentz import Chain, Indices
from covgen.algebra.polynomial import Polynomial, imaginary, multiply, polynomial
from covgen.algebra.species import Group, Species, Spin, field_strength


@dataclass(frozen=True)
class Theory:
    """`interactions` is all but the kinetic terms and the masses of heavy fields.

    `lines` are fluctuations that the user gave with their X matrix, `quadratic`: each has the weight of its loops,
    and says whether it is a squared spinor.
    """

    groups: tuple[Group, ...]
    matter: tuple[Species, ...]
    interactions: Expression
    lines: dict[Species, tuple[fmpq, bool]] = field(default_factory=dict)
    quadratic: Expression = field(default_factory=Expression)

    def fluctuations(self) -> dict[Species, None]:
        return dict.fromkeys(member.fluctuation for member in (*self.matter, *map(field_strength, self.groups)))

    def kinetic(self) -> Expression:
        return kinetic_terms(self.matter) + gauge_kinetic_terms(self.groups)

    def with_light_fields(self, interactions: Expression) -> Theory:
        return Theory(self.groups, tuple(member for member in self.matter if not member.heavy), interactions)


def mass_power(member: Species, power: int, position: int) -> tuple[list[Tensor], Polynomial]:
    """M^power, as a tensor on the field at `position` if each flavour has its own mass."""
    assert member.mass is not None
    if member.mass.sets:
        return [Tensor(member.mass, (position,), power)], polynomial()
    return [], polynomial(1, (member.mass, power))


def bilinear(
    fields: tuple[Species, Species],
    factor: Polynomial,
    derivatives: tuple[Indices, Indices] = ((), ()),
    own: tuple[Indices, Indices] = ((), ()),
    gammas: Indices = (),
    tensors: Iterable[Tensor] = (),
) -> Expression:
    """Two fields with all their gauge and flavour indices contracted."""
    first, second = fields
    chains: list[Chain] = [(0, 1, gammas)] if first.fermion else []
    structure, sign = lorentz.normalise(derivatives, own, chains)
    wirings = {wiring.pairing(first.charges, 0, 1): fmpq(sign)}
    if second.charges != first.dual_charges:
        wirings = wiring.apply(wirings, wiring.twist, 1, second.charges)
    diagonal: Flavour = flavour.product([*tensors, *([flavour.delta(first.flavours, 0, 1)] if first.flavours else [])])[
        0
    ]
    result = Expression()
    for wires, number in wirings.items():
        result.add_term(fields, structure, wires, diagonal, factor, number)
    return result


def kinetic_terms(matter: Iterable[Species]) -> Expression:
    """Each species has half of the term that it shares with its conjugate."""
    terms = []
    for member in matter:
        pair, half = (member.conjugate, member), fmpq(member.norm, 2)
        if member.fermion:
            terms.append(bilinear(pair, multiply(imaginary(), polynomial(half)), ((), (0,)), gammas=(0,)))
        elif member.spin == Spin.VECTOR:
            terms.append(bilinear(pair, polynomial(-half), ((0,), (0,)), ((1,), (1,))))
            terms.append(bilinear(pair, polynomial(half), ((0,), (1,)), ((1,), (0,))))
        else:
            terms.append(bilinear(pair, polynomial(half), ((0,), (0,))))
    return total(terms)


def mass_sign(member: Species) -> int:
    return 1 if member.spin == Spin.VECTOR else -1


def mass_term(member: Species, squared: bool = False) -> Expression:
    tensors, factor = mass_power(member, 1 if member.fermion and not squared else 2, 0)
    own = (0,) if member.spin == Spin.VECTOR else ()
    factor = multiply(factor, polynomial(fmpq(mass_sign(member) * member.norm, 2)))
    return bilinear((member.mass_partner, member), factor, own=(own, own), tensors=tensors)


def gauge_kinetic_terms(groups: Iterable[Group]) -> Expression:
    """-F^2/4, which is G'^2/(4 g^2)."""
    return total(
        bilinear((strength, strength), polynomial(fmpq(strength.norm, 4), (group.symbol, -2)), own=((0, 1), (0, 1)))
        for group in groups
        for strength in [field_strength(group)]
    )
