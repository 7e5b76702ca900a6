"""A model as the rest of covgen sees it."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from covgen.algebra.expression import Expression
from covgen.algebra.species import Group, Species, field_strength
from covgen.algebra.symbols import Symbol


@dataclass(frozen=True)
class Field:
    """A field, or a line of an X matrix. `species` holds its chiral parts and their conjugates, itself first.

    A line's `weight` is its c_s over that of commuting bosons or anticommuting fermions of its type.
    A `squared` line is a Dirac spinor with the propagator of a boson.
    """

    name: str
    type: str
    heavy: bool
    mass: Symbol | None
    species: tuple[Species, ...]
    weight: Fraction = Fraction(1)
    squared: bool = False


class NamedOperator(NamedTuple):
    """An operator as written. `flavour.label(k, position)` ties the open flavour index `indices[k]` to a field."""

    text: str
    expression: Expression
    indices: tuple[str, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A checked model. Make one with `load_model`.

    pieces      the written Lagrangian, without the implied kinetic and mass terms
    quadratic   −w bar(row) X column, summed over the X matrix given for the `lines`
    extends_sm  the light fields and the groups are those of the built-in SM, so the Warsaw basis applies
    source      the tables, with `extends` resolved; they load to the same model if their order is kept
    label       what messages call the model: its file, as a rule
    """

    name: str
    groups: tuple[Group, ...]
    flavors: dict[str, int]
    fields: dict[str, Field]
    parameters: dict[str, Symbol]
    pieces: dict[str, Expression] = field(default_factory=dict)
    lines: dict[str, Field] = field(default_factory=dict)
    quadratic: Expression = field(default_factory=Expression)
    extends_sm: bool = False
    source: dict[str, Any] = field(default_factory=dict)
    label: str = "model"
    path: Path | None = None
    _piece_places: dict[str, str] = field(default_factory=dict)

    def locate(self, piece: str) -> str:
        """The start of a message about a piece of the Lagrangian, such as `model.toml: lagrangian.cubic`."""
        return self._piece_places[piece]

    @cached_property
    def _particles(self) -> dict[str, Field]:
        """All that can stand in an operator, by name: fields, field strengths and lines."""
        strengths = {
            group.field: Field(group.field, "field strength", False, None, (field_strength(group),))
            for group in self.groups
        }
        return self.fields | strengths | self.lines

    def __repr__(self) -> str:
        heavy = [name for name, particle in self._particles.items() if particle.heavy]
        return f"<Model {self.name!r}, heavy: {', '.join(heavy) or 'nothing'}>"
