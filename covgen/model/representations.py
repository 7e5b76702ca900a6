"""Gauge representations: reading them, and the anomalies of a set of fermions."""

import re
from collections.abc import Iterable
from fractions import Fraction
from itertools import combinations_with_replacement
from math import comb, prod

from covgen.algebra.species import Charge, Group, Species, Spin
from covgen.errors import InputError
from covgen.model.schema import read_fraction

MAX_SYMMETRIC_POWER = 6


def read_charge(group: Group, text: str, where: str) -> Charge | None:
    """The representation written `-1/3`, `3`, `3bar`, `8`, `adjoint` or `sym4`; None for a singlet."""
    if group.size == 1:
        value = read_fraction(text)
        if value is None:
            raise InputError(f'{where}: a U(1) charge is a number or a fraction, such as "-1/3"; not {text[:40]!r}')
        return Charge(group, value=value) if value else None
    size, word = group.size, text.lower()
    stem = re.sub(r"(_?bar|\*)$", "", word)
    # Beyond these, a dimension can belong to more than one representation, as 15 does for SU(3).
    unambiguous = {2: MAX_SYMMETRIC_POWER, 3: 3}.get(size, 2)
    known = {str(comb(size + k - 1, k)): (k, 0) for k in range(unambiguous + 1)} | {str(size**2 - 1): (1, 1)}
    named = {f"sym{k}": (k, 0) for k in range(1, MAX_SYMMETRIC_POWER + 1)}
    named |= {"singlet": (0, 0), "fundamental": (1, 0), "antifundamental": (0, 1), "adjoint": (1, 1)}
    if stem not in known | named:
        raise InputError(
            f"{where}: {text[:40]!r} is not a representation of SU({size}) that covgen knows. It has "
            f'{", ".join(sorted(known, key=int))}, the symmetric powers "sym2" to "sym{MAX_SYMMETRIC_POWER}", '
            f'and their conjugates, such as "{size}bar"'
        )
    charge = Charge(group, *(known | named)[stem])
    if not (charge.up or charge.down):
        return None
    return charge if stem == word else charge.dual()


def is_real(charge: Charge) -> bool:
    """Whether a field in this representation can be its own conjugate."""
    return charge.adjoint or (charge.group.size == 2 and (charge.up + charge.down) % 2 == 0)


def dimension(charge: Charge) -> int:
    size, power = charge.group.size, charge.up + charge.down
    return size**2 - 1 if charge.adjoint else comb(size + power - 1, power)


def _index(charge: Charge) -> int:
    """2 T(R)."""
    size = charge.group.size
    return 2 * size if charge.adjoint else comb(size + charge.up + charge.down, size + 1)


def _cubic_index(charge: Charge) -> Fraction:
    """A(R), which is 1 for the fundamental."""
    size, power = charge.group.size, charge.up + charge.down
    if charge.adjoint or size == 2:
        return Fraction(0)
    return Fraction(_index(charge) * (size + 2 * power), size + 2) * (1 if charge.up else -1)


def anomalies(groups: Iterable[Group], fermions: Iterable[Species]) -> list[str]:
    """The gauge anomalies that the given chiral fermions leave, by name."""
    abelian = [group for group in groups if group.size == 1]
    sums: dict[str, Fraction] = {}

    def add(name: str, value: Fraction | int) -> None:
        sums[name] = sums.get(name, Fraction(0)) + value

    doublets: dict[Group, int] = {}
    for fermion in fermions:
        states = prod(map(dimension, fermion.charges)) * (fermion.flavours.size if fermion.flavours else 1)
        states *= 1 if fermion.spin == Spin.LEFT else -1
        values = dict.fromkeys(abelian, Fraction(0)) | {charge.group: charge.value for charge in fermion.charges}
        for triple in combinations_with_replacement(abelian, 3):
            add("-".join(group.name for group in triple), states * prod(values[group] for group in triple))
        for charge in (charge for charge in fermion.charges if charge.group.size > 1):
            copies, name = states // dimension(charge), charge.group.name
            add(f"{name}-{name}-{name}", copies * _cubic_index(charge))
            for group in abelian:
                add(f"{name}-{name}-{group.name}", copies * _index(charge) * values[group])
            if charge.group.size == 2:
                doublets[charge.group] = doublets.get(charge.group, 0) + copies * _index(charge)
    found = [name for name, value in sums.items() if value]
    return found + [f"Witten's global anomaly of {group.name}" for group, count in doublets.items() if count % 2]
