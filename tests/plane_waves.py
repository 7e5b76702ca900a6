"""The action of a printed operator on plane waves: its term linear in each wave, with momenta that add up to zero.

Total derivatives vanish, and every identity holds by itself, since D = ∂ − igA acts on explicit fields, with g = 1.
The waves have Gaussian integers as components, so floats are exact as long as no Gell-Mann matrix enters.
Lorentz indices are as in `model.components`.
"""

import re
import zlib
from functools import cache, cached_property
from itertools import accumulate, count, permutations, product
from typing import NamedTuple

import numpy as np
from model.components import (
    CHARGE_CONJUGATION,
    DIRAC,
    LEVI_CIVITA,
    PAULI,
    UPPER_GAMMA,
    epsilon,
    generators,
    parity,
    structure_constants,
)

# What conjugation does to the factor i of the spatial components.
REALITY = np.array([1, -1, -1, -1])


class Factor(NamedTuple):
    text: str
    name: str
    indices: tuple
    derivatives: tuple

    @property
    def conjugated(self):
        return ("bar(" in self.text) != ("cc(" in self.text)


def factors_of(text):
    """The factors of a product, with its powers written out."""
    depth, parts = 0, [""]
    for character in text.replace(" ", ""):
        depth += (character == "(") - (character == ")")
        if character == "*" and not depth:
            parts.append("")
        else:
            parts[-1] += character
    copies = count()
    for part in parts:
        base, _, power = part.partition("^")
        for _ in range(int(power or 1)):
            if base.startswith("("):
                inner = list(factors_of(base[1:-1]))
            else:
                name, indices = re.search(r"(\w+)(?:\[([\w,]*)\])?\)*$", base).groups()
                derivatives = tuple(re.findall(r"D\((\w+),", base))
                inner = [Factor(base, name, tuple(indices.split(",")) if indices else (), derivatives)]
            names, tag = [index for f in inner for index in f.indices + f.derivatives], next(copies)
            local = {index: (index, part, tag) for index in names if names.count(index) == 2}
            for f in inner:
                indices, derivatives = (tuple(local.get(index, index) for index in own) for own in f[2:])
                yield f._replace(indices=indices, derivatives=derivatives)


def under_bar(text):
    """X, if the whole text is bar(X)."""
    depths = list(accumulate((character == "(") - (character == ")") for character in text))
    return text[4:-1] if text.startswith("bar(") and all(depths[3:-1]) and not depths[-1] else None


def content(model, text):
    """The matter fields and the field strengths of a product, each as sorted (name, conjugated) pairs."""
    inner = under_bar(text)
    fields = sorted(wave_of(model, f, bool(inner)) for f in factors_of(inner or text) if f.name in model._particles)
    return tuple(w for w in fields if w[0] in model.fields), tuple(w for w in fields if w[0] not in model.fields)


def wave_of(model, factor, barred=False):
    return factor.name, factor.conjugated != barred and not species_of(model, factor.name).real


def species_of(model, name):
    return model._particles[name].species[0]


def integers(shape, *key):
    generator = np.random.default_rng(zlib.crc32(repr(key).encode()))
    return generator.choice([-2, -1, 1, 2], shape) + 1j * generator.integers(-2, 3, shape)


class Waves:
    """Wave k is of the field `waves[k]`, a (name, conjugated) pair. `mirrored` takes the conjugate of each wave."""

    def __init__(self, model, waves, mirrored=False):
        self.model, self.mirrored = model, mirrored
        self.species = [species_of(model, name) for name, _ in waves]
        self.original = waves
        self.waves = [(name, (c != mirrored) and not s.real) for (name, c), s in zip(waves, self.species)]
        momenta = integers((len(waves), 4), waves)
        momenta[-1] -= momenta.sum(0)
        self.momenta = momenta.conj() * REALITY if mirrored else momenta
        self.derived, self.action = cache(self.derived), cache(self.action)

    @cached_property
    def mirror(self):
        return Waves(self.model, self.original, not self.mirrored)

    def conjugate(self, action):
        """Conjugation turns round the order of the Grassmann numbers."""
        return np.conj(action) * (-1) ** (sum(species.fermion for species in self.species) // 2)

    def amplitude(self, k):
        """Axes: gauge, then Lorentz or flavour, then spinor. A conjugated fermion is cc(psi)."""
        species, (name, conjugated) = self.species[k], self.original[k]
        shape = [c.group.size**2 - 1 if c.adjoint else c.group.size for c in species.charges if c.up or c.down]
        shape += [species.flavours.size] if species.flavours else []
        value = integers(shape + [4] * (species.fermion or species.gauge is not None), k, name)
        if self.model._particles[name].type in ("left", "right"):
            value = value @ DIRAC["PL" if (self.model._particles[name].type == "left") != conjugated else "PR"].T
        if self.mirrored:
            value = value.conj() * (REALITY if species.gauge else 1)
            value = value @ (CHARGE_CONJUGATION @ UPPER_GAMMA[0].T).T if species.fermion else value
        return value

    def connection(self, k, wave, value, first_axis):
        """−i A_mu T on the value of a field, for the gauge wave k. The new first axis is mu."""
        potential, (name, conjugated) = self.amplitude(k), wave
        for charge in species_of(self.model, name).charges:
            size = charge.group.size
            if charge.group != self.species[k].gauge:
                first_axis += size > 1
            elif size == 1:
                return -1j * float(charge.value) * (-1) ** conjugated * np.multiply.outer(potential, value)
            else:
                matrices = -1j * structure_constants(size) if charge.adjoint else generators(size)
                if conjugated != (not charge.up):
                    matrices = -matrices.transpose(0, 2, 1)
                matrix = -1j * np.einsum("am,aij->mij", potential, matrices)
                return np.moveaxis(np.tensordot(matrix, value, (2, first_axis)), 1, first_axis + 1)
        return 0

    def derived(self, wave, derivatives, own, gauge):
        """The part of D…D field that is linear in its `own` waves and in the `gauge` waves; None if there is none."""
        if not derivatives:
            if own:
                return None if gauge else self.amplitude(own[0])
            return self.strength(wave, gauge)
        inner = self.derived(wave, derivatives - 1, own, gauge)
        parts = [] if inner is None else [np.multiply.outer(self.momenta[list(own + gauge)].sum(0), inner)]
        for k in gauge:
            inner = self.derived(wave, derivatives - 1, own, tuple(other for other in gauge if other != k))
            parts += [] if inner is None else [self.connection(k, wave, inner, derivatives - 1)]
        return sum(parts) if any(np.any(part) for part in parts) else None

    def strength(self, wave, gauge):
        if len(gauge) not in (1, 2) or any(self.waves[k] != wave for k in gauge):
            return None
        if len(gauge) == 1:
            half = np.einsum("m,...n->...mn", self.momenta[gauge[0]], self.amplitude(gauge[0]))
        elif (size := self.species[gauge[0]].gauge.size) > 1:
            half = np.einsum("abc,bm,cn->amn", structure_constants(size), *map(self.amplitude, gauge))
        else:
            return None
        return half - half.swapaxes(-1, -2)

    def action(self, text, open_indices=()):
        """An array over the open flavour indices. Each fermion wave comes with a Grassmann number, in their order."""
        if inner := under_bar(text):
            return self.conjugate(self.mirror.action(inner, open_indices))
        factors = list(factors_of(text))
        fields = [f for f in factors if f.name in self.model._particles]
        matter = [k for k, species in enumerate(self.species) if not species.gauge]
        gauge = [k for k, species in enumerate(self.species) if species.gauge]
        wanted = [wave_of(self.model, f) for f in fields if f.name in self.model.fields]
        total = 0
        for order in permutations(matter):
            if [self.waves[k] for k in order] != wanted:
                continue
            sign, owners = parity(np.argsort([k for k in order if self.species[k].fermion]).tolist()), iter(order)
            own = [(next(owners),) if f.name in self.model.fields else () for f in fields]
            for places in product(range(len(fields)), repeat=len(gauge)):
                shares = [tuple(k for k, place in zip(gauge, places) if place == n) for n in range(len(fields))]
                values = [
                    self.derived(wave_of(self.model, f), len(f.derivatives), *waves)
                    for f, *waves in zip(fields, own, shares)
                ]
                if all(value is not None for value in values):
                    total = total + sign * self.contract(factors, iter(values), open_indices)
        return total

    def contract(self, factors, values, open_indices):
        operands, tensors, spinor = [], [], 0
        for f in factors:
            names = [*f.derivatives, *f.indices]
            if f.name in DIRAC:
                operands.append((DIRAC[f.name], [*names, spinor, spinor := spinor + 1]))
            elif f.name not in self.model._particles:
                tensors.append(f)
            elif species_of(self.model, f.name).fermion:
                barred = "bar(" in f.text
                spinor += barred
                operands.append((next(values) @ CHARGE_CONJUGATION if barred else next(values), [*names, spinor]))
            elif "dual(" in f.text:
                operands.append((np.tensordot(next(values), LEVI_CIVITA, 2) / 2, names))
            else:
                operands.append((next(values), names))
        sizes = {name: size for array, names in operands for name, size in zip(names, array.shape)}
        operands += [(invariant_tensor(f, sizes), f.indices) for f in tensors]
        numbers = {}
        arguments = [x for a, names in operands for x in (a, [numbers.setdefault(n, len(numbers)) for n in names])]
        return np.einsum(*arguments, [numbers[name] for name in open_indices], optimize=("greedy", 10**6))


def invariant_tensor(factor, sizes):
    """The group is SU(3) if an index is a field's and has its size, and SU(2) otherwise."""
    if factor.name == "I":
        return np.array(1j)
    if factor.name == "eps":
        return LEVI_CIVITA if len(factor.indices) == 4 else epsilon(len(factor.indices))
    colour = any(sizes.get(index) == 8 for index in factor.indices)
    colour |= factor.name == "gen" and any(sizes.get(index) == 3 for index in factor.indices[1:])
    return {"tau": lambda _: PAULI, "gen": generators, "fabc": structure_constants}[factor.name](3 if colour else 2)
