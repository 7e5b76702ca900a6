"""The kind of each index of a term, inferred from its slots; and the checks of gauge and Lorentz invariance."""

from fractions import Fraction
from typing import Any, NamedTuple

from covgen.algebra.species import Group, Species, Spin
from covgen.model.expansion import Factor, Index, Term
from covgen.model.syntax import TENSORS, Place

UPPER, LOWER, ADJOINT, LORENTZ, FLAVOUR = "fundamental", "antifundamental", "adjoint", "Lorentz", "flavour"


class Kind(NamedTuple):
    """`owner` is the Group of a gauge index, or the FlavourSet of a flavour index."""

    sort: str
    owner: Any = None

    def dual(self) -> "Kind":
        """The kind with which this one contracts."""
        return Kind({UPPER: LOWER, LOWER: UPPER}.get(self.sort, self.sort), self.owner)

    def __str__(self) -> str:
        name = f"{self.sort} index" + (f" of {self.owner.name}" if self.owner else "")
        return f"{'an' if name[0] == 'a' else 'a'} {name}"


class Slot(NamedTuple):
    """An index with its kind. Equal `number`s are one index."""

    number: int
    kind: Kind


class IndexedTerm(NamedTuple):
    """For each factor, the slots of its indices and the numbers of its derivatives. `open` are flavour indices."""

    term: Term
    slots: list[list[Slot]]
    derivatives: list[tuple[int, ...]]
    open: dict[str, Slot]


def field_kinds(species: Species, conjugated: bool) -> list[Kind]:
    """The kinds of the indices of a field, or of its conjugate, in the written order."""
    kinds = []
    for group, up, down, _ in species.dual_charges if conjugated else species.charges:
        kinds += [Kind(ADJOINT, group)] if up and down else [Kind(UPPER, group)] * up + [Kind(LOWER, group)] * down
    kinds += [Kind(LORENTZ)] * Spin.INDICES[species.spin]
    return kinds + ([Kind(FLAVOUR, species.flavours)] if species.flavours else [])


def _own_kinds(factor: Factor) -> list[Kind]:
    """The kinds that a factor has by itself, those of its derivatives last; none for a tensor."""
    if factor.species:
        return field_kinds(factor.species, factor.conjugated) + [Kind(LORENTZ)] * len(factor.derivatives)
    if factor.symbol:
        return [Kind(FLAVOUR, flavours) for flavours in factor.symbol.sets]
    return [] if factor.name in TENSORS else [Kind(LORENTZ)] * len(factor.indices)


def _tensor_kinds(tensor: Factor, slot: int, partner: Kind, place: Place) -> list[Kind]:
    """The kinds of a tensor whose index at `slot` is contracted with one of the kind `partner`."""
    name, rank, group = tensor.name, len(tensor.indices), partner.owner
    if name == "delta":
        return [partner, partner.dual()] if slot else [partner.dual(), partner]
    size = group.size if isinstance(group, Group) else 0
    if name == "eps":
        needed = {LORENTZ: 4, UPPER: size, LOWER: size, ADJOINT: 3 if size == 2 else 0}.get(partner.sort)
        if needed == rank:
            return [partner.dual()] * rank
        cause = f"eps then takes {needed} indices, not {rank}" if needed else "eps has no such index"
    elif not size:
        cause = f"{name} has gauge indices only"
    elif name == "tau" and size != 2:
        cause = f"tau holds the Pauli matrices of an SU(2); write gen for the generators of {group.name}"
    else:
        return [Kind(sort, group) for sort in ((ADJOINT,) * 3 if name == "fabc" else (ADJOINT, UPPER, LOWER))]
    index = tensor.indices[slot]
    raise place.error(index.position, f"'{index.name}' is {partner}, and {cause}")


def assign_kinds(term: Term, place: Place, open_flavours: bool = False) -> IndexedTerm:
    """Infer the kinds of a term's indices, and refuse a term that is not invariant."""
    factors = term.factors
    written = [factor.indices + factor.derivatives for factor in factors]
    uses: dict[tuple[str, int], list[tuple[int, int]]] = {}
    for k, indices in enumerate(written):
        for slot, index in enumerate(indices):
            uses.setdefault(index.key, []).append((k, slot))
    counted = {key: [use for use in found if not factors[use[0]].is_mass] for key, found in uses.items()}
    for (name, _), found in counted.items():
        if len(found) > 2:
            third = sorted(written[k][slot].position for k, slot in found)[2]
            raise place.error(third, f"the index '{name}' appears {len(found)} times in one term; a sum takes two")
    kinds = [_own_kinds(factor) for factor in factors]
    _infer_tensors(factors, uses, kinds, place)
    numbers = {key: number for number, key in enumerate(uses)}
    open_indices = {}
    for key, found in uses.items():
        (k, slot), *others = sorted(found, key=lambda use: written[use[0]][use[1]].position)
        kind = kinds[k][slot]
        for other, other_slot in others:
            if kinds[other][other_slot] != kind.dual():
                names = factors[k].name, factors[other].name
                raise _mismatch(written[other][other_slot], kind, kinds[other][other_slot], names, place)
        if len(counted[key]) < 2:
            on_field = any(factors[use[0]].species for use in counted[key])
            if not (open_flavours and kind.sort == FLAVOUR and on_field):
                raise _unsummed(written[k][slot], kind, open_flavours, place)
            open_indices[key[0]] = Slot(numbers[key], kind)
    _check_charges(term, place)
    slots = [[Slot(numbers[i.key], kind) for i, kind in zip(f.indices, own)] for f, own in zip(factors, kinds)]
    return IndexedTerm(term, slots, [tuple(numbers[i.key] for i in f.derivatives) for f in factors], open_indices)


def _infer_tensors(
    factors: tuple[Factor, ...],
    uses: dict[tuple[str, int], list[tuple[int, int]]],
    kinds: list[list[Kind]],
    place: Place,
) -> None:
    """Each tensor takes its kinds from a neighbour that has them, until none is left."""
    waiting = [k for k, factor in enumerate(factors) if factor.name in TENSORS]
    while waiting:
        for k in waiting:
            indices = enumerate(factors[k].indices)
            known = [(slot, kinds[j][s]) for slot, index in indices for j, s in uses[index.key] if kinds[j]]
            if known:
                kinds[k] = _tensor_kinds(factors[k], *known[0], place)
        if not any(kinds[k] for k in waiting):
            tensor = factors[waiting[0]]
            raise place.error(tensor.position, f"no index of this {tensor.name} leads to a field, so it has no group")
        waiting = [k for k in waiting if not kinds[k]]


def _mismatch(index: Index, first: Kind, second: Kind, names: tuple[str, str], place: Place) -> Exception:
    if first == second:
        hint = ", or join the two by eps" if first.owner.size == 2 else ""
        return place.error(
            index.position,
            f"not gauge invariant: '{index.name}' is {first} on both {names[0]} and {names[1]}; "
            f"contract a fundamental with an antifundamental{hint}",
        )
    return place.error(index.position, f"'{index.name}' is {first} on {names[0]}, but {second} on {names[1]}")


def _unsummed(index: Index, kind: Kind, open_flavours: bool, place: Place) -> Exception:
    if kind.sort != FLAVOUR:
        broken = "Lorentz" if kind.sort == LORENTZ else "gauge"
        return place.error(index.position, f"not {broken} invariant: '{index.name}', {kind}, is not contracted")
    rule = "only an index of a field may stay open" if open_flavours else "it must stand on two fields or couplings"
    return place.error(index.position, f"the flavour index '{index.name}' is not summed: {rule}")


def _check_charges(term: Term, place: Place) -> None:
    totals: dict[Group, Fraction] = {}
    for factor in term.factors:
        for charge in factor.species.charges if factor.species else ():
            if charge.value:
                value = -charge.value if factor.conjugated else charge.value
                totals[charge.group] = totals.get(charge.group, Fraction(0)) + value
    for group, total in totals.items():
        if total:
            raise place.error(term.position, f"not gauge invariant: the {group.name} charges add up to {total}, not 0")
