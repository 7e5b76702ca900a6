"""From a model's tables to its groups, fields and parameters. The Lagrangian comes later."""

from fractions import Fraction

from covgen.algebra.species import Charge, Group, Role, Spin, Traits, species
from covgen.algebra.symbols import COUPLING, MASS, FlavourSet, Symbol, Symmetry, symmetry_group
from covgen.errors import InputError
from covgen.model.model import Field, Model
from covgen.model.representations import is_real, read_charge
from covgen.model.schema import CouplingTable, FieldTable, LineTable, ModelTables, read_fraction
from covgen.model.source import Source
from covgen.model.syntax import RESERVED
from covgen.model.text import did_you_mean

MAX_SYMMETRIC_RANK = 6

# For each type: the spins of its parts, whether it is its own conjugate, and its usual c_s.
_TYPES = {
    "real scalar": ((Spin.SCALAR,), True, Fraction(1, 2)),
    "complex scalar": ((Spin.SCALAR,), False, Fraction(1)),
    "ghost": ((Spin.SCALAR,), False, Fraction(1)),
    "real vector": ((Spin.VECTOR,), True, Fraction(1, 2)),
    "complex vector": ((Spin.VECTOR,), False, Fraction(1)),
    "dirac": (Spin.FERMIONS, False, Fraction(-1)),
    "squared dirac": (Spin.FERMIONS, False, Fraction(-1)),
    "majorana": ((Spin.LEFT,), True, Fraction(-1, 2)),
    "left": ((Spin.LEFT,), False, Fraction(-1, 2)),
    "right": ((Spin.RIGHT,), False, Fraction(-1, 2)),
}
_WEIGHTS = {"ghost": Fraction(-1), "squared dirac": Fraction(1, 2)}


def declare(source: Source, tables: ModelTables) -> Model:
    """A model with every name declared and checked, and no Lagrangian yet."""
    declarations = _Declarations(source, tables)
    fields = {name: declarations.particle("fields", name, table) for name, table in tables.fields.items()}
    lines = {name: declarations.particle("lines", name, table) for name, table in tables.lines.items()}
    for name, table in tables.couplings.items():
        declarations.coupling(name, table)
    return Model(
        name=tables.name or (source.path.stem if source.path else source.label),
        groups=tuple(declarations.groups.values()),
        flavors=dict(tables.flavors),
        fields=fields,
        parameters=declarations.parameters,
        lines=lines,
        label=source.label,
        path=source.path,
    )


class _Declarations:
    """Fields and parameters share one set of names; this hands them out."""

    def __init__(self, source: Source, tables: ModelTables) -> None:
        self.source = source
        self.flavours = {name: FlavourSet(name, size) for name, size in tables.flavors.items()}
        self.groups: dict[str, Group] = {}
        self.parameters: dict[str, Symbol] = {}
        self.owners: dict[str, str] = {}
        self.particles = 0
        for name, table in tables.groups.items():
            size = int(table.group.strip("SU()"))
            group = self.groups[name] = Group(len(self.groups), name, size, table.field, table.coupling)
            where = source.locate("groups", name)
            self.claim(group.field, f"the field strength of {name}", f"{where}.field")
            self.parameter(group.symbol, f"the gauge coupling of {name}", f"{where}.coupling")

    def claim(self, name: str, owner: str, where: str) -> None:
        if name in RESERVED:
            raise InputError(f"{where}: '{name}' is a word of the expression language; choose another name")
        if name in self.owners:
            raise InputError(f"{where}: the name '{name}' is taken: it is {self.owners[name]}")
        self.owners[name] = owner

    def parameter(self, symbol: Symbol, owner: str, where: str) -> None:
        """Declare a parameter. Groups may share a coupling, and fields a mass, if they mean the same symbol."""
        if symbol.name == "mu":
            raise InputError(f"{where}: 'mu' is the matching scale, so it cannot name a coupling or a mass")
        if self.parameters.get(symbol.name) != symbol:
            self.claim(symbol.name, owner, where)
            self.parameters[symbol.name] = symbol

    def flavour_set(self, name: str, where: str) -> FlavourSet:
        if name not in self.flavours:
            hint = did_you_mean(name, self.flavours) or (
                f"; name one of the model's ({', '.join(self.flavours) or 'it has none'}), or declare it in [flavors]"
            )
            raise InputError(f"{where}: unknown flavour set '{name}'{hint}")
        return self.flavours[name]

    def charges(self, rep: dict[str, str], where: str) -> tuple[Charge, ...]:
        for name in rep:
            if name not in self.groups:
                hint = did_you_mean(name, self.groups) or f"; the groups are: {', '.join(self.groups)}"
                hint = hint if self.groups else '; declare it under [groups], or start the file with extends = "SM"'
                raise InputError(f"{where}: unknown group {name[:80]!r}{hint}")
        read = [read_charge(group, rep[name], f"{where}.{name}") for name, group in self.groups.items() if name in rep]
        return tuple(charge for charge in read if charge)

    def particle(self, section: str, name: str, table: FieldTable | LineTable) -> Field:
        where = self.source.locate(section, name)
        self.claim(name, f"a {section[:-1]}", where)
        charges = self.charges(table.rep, f"{where}.rep")
        kind = table.type
        if kind == "vector":
            kind = "real vector" if all(map(is_real, charges)) else "complex vector"
        _check_type(kind, table, charges, where)
        flavours = self.flavour_set(table.flavor, f"{where}.flavor") if table.flavor else None
        mass = None
        if table.mass:
            mass = Symbol(MASS, table.mass, order=int(not table.heavy), sets=(flavours,) if flavours else ())
            sort = ("heavy" if table.heavy else "light") + (", flavoured" if flavours else "")
            self.parameter(mass, f"the mass of {name} ({sort})", f"{where}.mass")
        spins, real, usual = _TYPES[kind]
        role, weight = Role.BACKGROUND, _WEIGHTS.get(kind, Fraction(1))
        if isinstance(table, LineTable):
            role = Role.QUANTUM
            if table.cs is not None:
                factor = read_fraction(table.cs)
                if not factor:
                    raise InputError(f'{where}.cs: must be a number other than zero, such as "-1/2"')
                weight = factor / usual
        traits = Traits(role, self.particles, name, False, spins[0], real, charges, flavours, mass, table.heavy)
        self.particles += 1
        parts = [species(traits._replace(spin=spin)) for spin in spins]
        members = tuple(dict.fromkeys([*parts, *(part.conjugate for part in parts)]))
        return Field(name, kind, table.heavy, mass, members, weight, kind == "squared dirac")

    def coupling(self, name: str, table: CouplingTable) -> None:
        where = self.source.locate("couplings", name)
        sets = tuple(self.flavour_set(flavours, f"{where}.indices") for flavours in table.indices)
        implied = self.parameters.get(name)
        # A mass or a gauge coupling needs no entry, but may have one that says nothing new.
        if implied and table.real and not table.symmetry and table.order is None and sets == implied.sets:
            return
        symmetries = _symmetries(table, sets, f"{where}.symmetry")
        symbol = Symbol(COUPLING, name, table.real, order=table.order or 0, sets=sets, symmetries=symmetries)
        self.parameter(symbol, "a coupling", where)


def _check_type(kind: str, table: FieldTable | LineTable, charges: tuple[Charge, ...], where: str) -> None:
    if kind in ("left", "right") and (table.heavy or table.mass):
        raise InputError(
            f"{where}: a chiral field cannot be heavy or have a mass of its own; "
            'give it the type "dirac" or "majorana", and write PL or PR in its couplings'
        )
    if table.heavy and not table.mass:
        raise InputError(f'{where}: a heavy field needs a mass, such as mass = "M"')
    if "vector" in kind and not table.heavy and isinstance(table, FieldTable):
        raise InputError(
            f"{where}: a light vector field is not supported, unless it is a gauge field, "
            "which goes under [groups]; is heavy = true missing?"
        )
    for charge in charges:
        if _TYPES[kind][1] and not is_real(charge):
            raise InputError(
                f"{where}.rep: a {kind} field needs a real representation, and that under {charge.group.name} is not; "
                f'use the type "{"dirac" if kind == "majorana" else kind.replace("real", "complex")}"'
            )


def _symmetries(table: CouplingTable, sets: tuple[FlavourSet, ...], where: str) -> tuple[Symmetry, ...]:
    if table.symmetry and len(sets) > MAX_SYMMETRIC_RANK:
        raise InputError(f"{where}: a coupling with a symmetry has at most {MAX_SYMMETRIC_RANK} indices")
    generators = []
    for rule in table.symmetry:
        order = tuple(k - 1 for k in rule.permutation)
        if sorted(order) != list(range(len(sets))):
            raise InputError(f"{where}: {rule.permutation} is no order of this coupling's {len(sets)} flavour indices")
        if tuple(sets[k] for k in order) != sets:
            raise InputError(f"{where}: it exchanges indices of different flavour sets")
        generators.append(Symmetry(order, rule.sign, rule.conjugate and not table.real))
    group = symmetry_group(generators)
    if Symmetry(tuple(range(len(sets))), -1, False) in group:
        raise InputError(f"{where}: only a coupling that is zero has all these symmetries")
    return group
