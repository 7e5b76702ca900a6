"""Gauge groups, and the irreducible fields of which operators are made."""

from __future__ import annotations

from fractions import Fraction
from functools import cache, cached_property
from typing import Any, NamedTuple

from covgen.algebra.symbols import COUPLING, FlavourSet, Symbol


class Spin:
    """Every fermion is a chiral column spinor: bar(psi) is carried by the species of cc(psi)."""

    SCALAR, LEFT, RIGHT, VECTOR, STRENGTH = range(5)
    FERMIONS = (LEFT, RIGHT)
    WEIGHTS = (2, 3, 3, 2, 4)  # twice the dimension
    INDICES = (0, 0, 0, 1, 2)


class Role:
    """A field is a background, a fluctuation, an end of a vertex, or the source that stands for open indices."""

    BACKGROUND, QUANTUM, INCOMING, OUTGOING, SOURCE = range(5)


class Group(NamedTuple):
    """SU(size), or U(1) for size 1. `rank` is its place among the model's groups."""

    rank: int
    name: str
    size: int
    field: str
    coupling: str

    @property
    def symbol(self) -> Symbol:
        return Symbol(COUPLING, self.coupling)


class Charge(NamedTuple):
    """A U(1) charge; or `up` symmetrised fundamental indices, or `down` antifundamental ones, or one of each: adjoint.

    An adjoint field is held as the traceless matrix Phi^a T^a.
    """

    group: Group
    up: int = 0
    down: int = 0
    value: Fraction = Fraction(0)

    @property
    def adjoint(self) -> bool:
        return bool(self.up and self.down)

    def dual(self) -> Charge:
        return Charge(self.group, self.down, self.up, -self.value)


class Traits(NamedTuple):
    """What defines a species. `rank` is the field's place in the model; `charges` omits singlets.

    `real` marks real bosons and Majorana fermions. A Majorana field is (LEFT, not conjugated) and its conjugate.
    A gauge boson (`gauge` is its group) is held as -i g A, and its field strength as G' = [D, D] = -i g F.
    """

    role: int
    rank: int
    name: str
    conjugated: bool
    spin: int
    real: bool = False
    charges: tuple[Charge, ...] = ()
    flavours: FlavourSet | None = None
    mass: Symbol | None = None
    heavy: bool = False
    gauge: Group | None = None


class Species:
    """A field with its conjugation and chirality. Equal species are one object; make them with `species`."""

    def __init__(self, traits: Traits) -> None:
        self.traits = traits
        self.role, self.rank, self.name, self.conjugated, self.spin, self.real = traits[:6]
        self.charges, self.flavours, self.mass, self.heavy, self.gauge = traits[6:]
        self.fermion = self.spin in Spin.FERMIONS
        self.weight = Spin.WEIGHTS[self.spin] if self.role == Role.BACKGROUND else 0
        self.key = (self.role, self.gauge is not None, self.rank, self.name, not self.conjugated, self.spin)
        # The kinetic term has this factor, since Phi^a Phi^a = 2 tr(Phi Phi).
        self.norm = 2 ** sum(charge.adjoint for charge in self.charges)

    def replace(self, **changes: Any) -> Species:
        return species(self.traits._replace(**changes))

    @cache  # noqa: B019 (species live as long as the process)
    def in_role(self, role: int) -> Species:
        return self.replace(role=role)

    @cached_property
    def dual_charges(self) -> tuple[Charge, ...]:
        return tuple(charge.dual() for charge in self.charges)

    @cached_property
    def conjugate(self) -> Species:
        """The complex or charge conjugate: its partner in the kinetic term."""
        if self.real and not self.fermion:
            return self
        spin = Spin.LEFT + Spin.RIGHT - self.spin if self.fermion else self.spin
        return self.replace(conjugated=not self.conjugated, spin=spin, charges=self.dual_charges)

    @cached_property
    def mass_partner(self) -> Species:
        if not self.fermion:
            return self.conjugate
        return self if self.real else self.conjugate.replace(spin=self.spin)

    @cached_property
    def source(self) -> Species:
        """The source whose plain contraction with this species is a singlet."""
        return self.replace(role=Role.SOURCE, charges=self.dual_charges)

    @cached_property
    def fluctuation(self) -> Species:
        return self.replace(role=Role.QUANTUM, spin=Spin.VECTOR if self.gauge else self.spin)

    def __reduce__(self) -> tuple[Any, ...]:
        return species, (self.traits,)

    def __repr__(self) -> str:
        chirality = {Spin.LEFT: "_L", Spin.RIGHT: "_R"}.get(self.spin, "")
        return self.name + chirality + "*" * self.conjugated + ("", "'", "<", ">", "?")[self.role]


@cache
def species(traits: Traits) -> Species:
    return Species(traits)


@cache
def field_strength(group: Group) -> Species:
    charges = (Charge(group, 1, 1),) if group.size > 1 else ()
    return species(Traits(Role.BACKGROUND, group.rank, group.field, False, Spin.STRENGTH, True, charges, gauge=group))
