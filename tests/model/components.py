"""Values of written products and of lowered expressions on explicit random fields.

The two evaluators share only the random numbers and the textbook matrices. Lorentz indices are lower ones, with
a factor i on each spatial component, so that a plain sum is the contraction with the metric (+,−,−,−).
"""

import re
import zlib
from itertools import count, permutations
from math import factorial

import numpy as np

from covgen.algebra import symbols
from covgen.algebra.species import Spin

PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
UPPER_GAMMA = np.array([np.kron(PAULI[0], np.eye(2)), *(np.kron(1j * PAULI[1], sigma) for sigma in PAULI)])
GAMMA5 = 1j * np.linalg.multi_dot(UPPER_GAMMA)
CHARGE_CONJUGATION = 1j * UPPER_GAMMA[2] @ UPPER_GAMMA[0]
GAMMA = UPPER_GAMMA * np.array([1, -1j, -1j, -1j])[:, None, None]
PROJECTOR = {Spin.LEFT: (np.eye(4) - GAMMA5) / 2, Spin.RIGHT: (np.eye(4) + GAMMA5) / 2}


def parity(order):
    return round(np.linalg.det(np.eye(len(order))[list(order)])) if order else 1


def epsilon(size):
    tensor = np.zeros((size,) * size)
    for order in permutations(range(size)):
        tensor[order] = parity(order)
    return tensor


LEVI_CIVITA = epsilon(4) * 1j**3


def generators(size):
    """Pauli and Gell-Mann matrices over two."""
    matrices = []
    for column in range(1, size):
        for row in range(column):
            for entry in (1, -1j):
                matrix = np.zeros((size, size), complex)
                matrix[row, column], matrix[column, row] = entry, np.conj(entry)
                matrices.append(matrix)
        matrices.append(
            np.diag([1] * column + [-column] + [0] * (size - column - 1)) / np.sqrt(column * (column + 1) / 2)
        )
    return np.array(matrices) / 2


def structure_constants(size):
    triple = np.einsum("aij,bjk,cki->abc", *[generators(size)] * 3)
    return -2j * (triple - triple.transpose(1, 0, 2))


def antisymmetrised(rank):
    product = np.eye(4)
    for _ in range(rank):
        product = np.einsum("...ij,mjk->...mik", product, GAMMA)
    orders = permutations(range(rank))
    return sum(parity(order) * product.transpose(*order, rank, rank + 1) for order in orders) / factorial(rank)


def random(shape, *key):
    generator = np.random.default_rng(zlib.crc32(repr(key).encode()))
    return generator.normal(size=shape) + 1j * generator.normal(size=shape)


def parameter(symbol, conjugated):
    value = random([size for _, size in symbol.sets], symbol.name)
    value = value.real if symbol.real else value
    images = [r.sign * (value.conj() if r.conjugate else value).transpose(r.permutation) for r in symbol.symmetries]
    value = sum(images) if images else value
    return np.conj(value) if conjugated else value


def field(model, name, conjugated, derivatives, copy):
    """Axes: derivatives, then the written indices, then the spinor's. `copy` counts a fermion's Grassmann numbers."""
    particle = model._particles[name]
    species = particle.species[0]
    shape, symmetric = [4] * derivatives, []
    for charge in species.charges:
        axes = [charge.group.size**2 - 1] if charge.adjoint else [charge.group.size] * (charge.up + charge.down)
        symmetric += [] if charge.adjoint else [range(len(shape), len(shape) + len(axes))]
        shape += axes
    shape += (
        [4] * Spin.INDICES[species.spin] + [species.flavours.size if species.flavours else 0] + [4 * species.fermion]
    )
    value = random([size for size in shape if size], name, conjugated and not species.real, derivatives, copy)
    for axes in symmetric:
        value = sum(np.moveaxis(value, axes, order) for order in permutations(axes))
        for axis in axes if species.real and conjugated else ():
            value = np.moveaxis(np.tensordot(epsilon(2), value, (1, axis)), 0, axis)
    if species.spin == Spin.STRENGTH:
        value = value - value.swapaxes(-1, -2)
    if particle.type in ("left", "right"):
        value = value @ PROJECTOR[(species.conjugate if conjugated else species).spin].T
    return value


def contract(operands):
    """The full contraction of (array, index names) pairs."""
    numbers = {}
    arguments = [x for a, names in operands for x in (a, [numbers.setdefault(name, len(numbers)) for name in names])]
    return complex(np.einsum(*arguments, [], optimize=("greedy", 10**7)))


def grassmann_sum(fermions, value):
    """The coefficient of θ1 θ2 … when each fermion is Σ θ_k × a commuting spinor."""
    return sum(parity(order) * value(iter(order)) for order in permutations(range(fermions)))


def tensor(name, indices):
    """The letters tell the group: ijkmno and JKL are SU(2)'s, abcfgh and ABCE SU(3)'s, prst flavours."""
    first = indices[0]
    size = 4 if len(first) > 1 else 2 if first in "ijkmnoJKLprst" else 3
    if name == "delta":
        return np.eye(size**2 - 1 if first.isupper() else size)
    if name == "eps":
        return LEVI_CIVITA if size == 4 else epsilon(len(indices))
    return {"tau": PAULI, "gen": generators(size), "fabc": structure_constants(size)}[name]


DIRAC = {"gamma": GAMMA, "gamma5": GAMMA5, "PL": PROJECTOR[Spin.LEFT], "PR": PROJECTOR[Spin.RIGHT]}
DIRAC["sigma"] = 0.5j * (np.einsum("mij,njk->mnik", GAMMA, GAMMA) - np.einsum("nij,mjk->mnik", GAMMA, GAMMA))


def written_value(model, text):
    """The value of a plain product, such as `y[p,r] * D(mu, bar(psi[p])) * gamma[mu] * chi[r]`."""
    factors = []
    for written in text.split(" * "):
        name, indices = re.search(r"(\w+)(?:\[([\w,]*)\])?\)*$", written).groups()
        factors.append((written, name, indices.split(",") if indices else [], re.findall(r"D\((\w+),", written)))

    def is_fermion(name):
        return name in model.fields and model.fields[name].species[0].fermion

    def value(copies):
        operands, spinor = [], 0
        for written, name, indices, derivatives in factors:
            conjugated = ("bar(" in written) != ("cc(" in written)
            if name in DIRAC:
                operands.append((DIRAC[name], [*indices, spinor, spinor := spinor + 1]))
            elif name in model.parameters:
                operands.append((parameter(model.parameters[name], conjugated), indices))
            elif is_fermion(name):
                array = field(model, name, conjugated, len(derivatives), next(copies))
                if "bar(" in written:
                    array, spinor = array @ CHARGE_CONJUGATION, spinor + 1
                operands.append((array, [*derivatives, *indices, spinor]))
            elif name in model._particles:
                array = field(model, name, conjugated, len(derivatives), None)
                array = np.einsum("mnrs,...rs->...mn", LEVI_CIVITA, array) / 2 if "dual(" in written else array
                operands.append((array, derivatives + indices))
            else:
                operands.append((np.array(1j) if name == "I" else tensor(name, indices), indices))
        return contract(operands)

    return grassmann_sum(sum(is_fermion(name) for _, name, _, _ in factors), value)


def scalar(factor):
    """A polynomial's value in four dimensions."""
    special = {
        symbols.IMAGINARY: lambda s: 1j,
        symbols.ROOT: lambda s: int(s.name) ** 0.5,
        symbols.EPSILON: lambda s: 0,
    }
    return sum(
        int(number.p) / int(number.q)
        * np.prod([special.get(s.sort, lambda s: parameter(s, s.conjugated))(s) ** power for s, power in term.factors])
        for term, number in factor.items()
    )  # fmt: skip


def lowered_value(model, expression):
    """The value of an expression, by the meaning that the algebra documents."""
    return sum(scalar(factor) * operator_value(model, operator, tensors) for operator, tensors, factor in expression)


def operator_value(model, operator, tensors):
    fresh, ends, shared = count(), {}, []
    for group, links, ups, downs in operator.wiring:
        for up, down in links:
            name = next(fresh)
            ends.setdefault((up, group, "up"), []).append(name)
            ends.setdefault((down, group, "down"), []).append(name)
        for side, positions in [*(("up", e) for e in ups), *(("down", e) for e in downs)]:
            names = [next(fresh) for _ in positions]
            shared.append((epsilon(group.size), names))
            for position, name in zip(positions, names):
                ends.setdefault((position, group, side), []).append(name)
    for symbol, indices, power in tensors.tensors:
        is_delta = symbol.sort == symbols.DELTA
        array = np.eye(symbol.sets[0].size) if is_delta else parameter(symbol, symbol.conjugated) ** power
        shared.append((array, [("flavour", index) for index in indices]))
    structure = operator.lorentz
    if structure.epsilon:
        shared.append((1j * LEVI_CIVITA, [("lorentz", index) for index in structure.epsilon]))
    for first, second, gammas in structure.chains:
        names = [*(("lorentz", index) for index in gammas), ("spinor", first), ("spinor", second)]
        shared.append((CHARGE_CONJUGATION @ antisymmetrised(len(gammas)), names))
    fermions = [position for chain in structure.chains for position in chain[:2]]

    def value(copies):
        operands, copy = list(shared), dict(zip(fermions, copies))
        for k, species in enumerate(operator.fields):
            array = field(model, species.name, species.conjugated, len(structure.derivatives[k]), copy.get(k))
            names = [("lorentz", index) for index in structure.derivatives[k]]
            for charge in species.charges:
                indices = ends.get((k, charge.group, "up"), []) + ends.get((k, charge.group, "down"), [])
                if charge.adjoint:
                    operands.append((generators(charge.group.size), [(k, charge.group), *indices]))
                names += [(k, charge.group)] if charge.adjoint else indices
            names += [("lorentz", index) for index in structure.own[k]] + [("flavour", k)] * bool(species.flavours)
            if species.gauge:
                array = array * -1j * parameter(species.gauge.symbol, False)
            if species.fermion:
                array, names = array @ PROJECTOR[species.spin].T, [*names, ("spinor", k)]
            operands.append((array, names))
        return contract(operands)

    return grassmann_sum(len(fermions), value)
