"""The flavour tensors of a result at one point, from the tables of its program."""

import cmath
import math
from collections.abc import Mapping
from typing import Any

import numpy

from covgen.integrals.numeric import finite_part

# A real or imaginary part this small, relative to the terms that were added up for it, is rounding noise.
_NOISE = 2e-15
# Beyond this many combinations of indices, contracting pair by pair is faster than one loop over all.
_DIRECT_SUM = 3_000


class Tensors:
    """Evaluates each distinct factor, monomial and flavour structure once for a point.

    atoms       what factors are powers of: [sort, arguments...]
    factors     [atom, power]
    monomials   lists of scalar factors
    structures  [sizes of the open indices, [[factor, indices]...]]; indices past the open ones are summed
    parts       for "tree" and "loop", each entry's [structures, [[place among those, monomial, number]...]]
    """

    def __init__(self, program: Mapping[str, Any]) -> None:
        self._program = program
        self._paths: dict[int, Any] = {}
        width = max(map(len, program["monomials"]), default=0)
        one = len(program["factors"])
        padded = [[*monomial, *[one] * (width - len(monomial))] for monomial in program["monomials"]]
        self._monomials = numpy.array(padded, dtype=int).reshape(len(padded), width)
        self._parts = {
            part: [(structures, *map(numpy.array, zip(*rows))) if rows else None for structures, rows in entries]
            for part, entries in program["parts"].items()
        }

    def at(self, point: Mapping[str, Any], parts: tuple[str, ...]) -> dict[str, list[Any]]:
        """For each of the parts, the array of each entry."""
        program = self._program
        atoms = [_atom(atom, point) for atom in program["atoms"]]
        factors = [atoms[atom] ** power for atom, power in program["factors"]]
        scalars = numpy.array([*(0 if factor.ndim else factor for factor in factors), 1], dtype=complex)
        monomials = scalars[self._monomials].prod(axis=1)
        known: dict[int, Any] = {}
        found: dict[str, list[Any]] = {}
        for part in parts:
            found[part] = []
            for entry, table in zip(program["entries"], self._parts[part]):
                if table is None:
                    found[part].append(numpy.zeros(entry["shape"], dtype=complex))
                    continue
                structures, places, chosen, numbers = table
                for structure in structures:
                    if structure not in known:
                        known[structure] = self._structure(structure, factors)
                stack = numpy.array([known[structure] for structure in structures])
                found[part].append(_weighted_sum(stack, places, numbers * monomials[chosen]).reshape(entry["shape"]))
        return found

    def _structure(self, number: int, factors: list[Any]) -> Any:
        """A product of flavour tensors, as a flat array over the open indices."""
        shape, tensors = self._program["structures"][number]
        operands = [item for factor, indices in tensors for item in (factors[factor], indices)]
        used = {index for _, indices in tensors for index in indices}
        for index, size in enumerate(shape):
            if index not in used:
                operands += [numpy.ones(size), [index]]
        if not operands:
            return numpy.ones(1)
        operands.append(list(range(len(shape))))
        if number not in self._paths:
            sizes = {i: size for factor, indices in tensors for i, size in zip(indices, factors[factor].shape)}
            direct = math.prod(sizes.values()) < _DIRECT_SUM
            self._paths[number] = False if direct else numpy.einsum_path(*operands, optimize=("greedy", 10**6))[0]
        return numpy.einsum(*operands, optimize=self._paths[number]).reshape(-1)


def _weighted_sum(stack: Any, places: Any, terms: Any) -> Any:
    weights = numpy.bincount(places, terms.real) + 1j * numpy.bincount(places, terms.imag)
    # einsum, since a matrix product would wake the threads of the linear algebra library for a tiny job.
    total = numpy.einsum("s,si->i", weights, stack)
    noise = _NOISE * numpy.einsum("s,si->i", numpy.bincount(places, abs(terms)), abs(stack))
    total.real[abs(total.real) < noise] = 0
    total.imag[abs(total.imag) < noise] = 0
    return total


def _atom(atom: Any, point: Mapping[str, Any]) -> Any:
    sort, *arguments = atom
    if sort == "parameter":
        return point[arguments[0]]
    if sort == "conjugate":
        return _atom(arguments[0], point).conj()
    if sort == "number":
        return numpy.complex128(complex(*arguments))
    if sort == "delta":
        return numpy.eye(arguments[0])
    if sort == "logarithm":
        return 2 * numpy.log(point[arguments[0]] / point["mu"])
    if sort == "LF":
        (*powers, light), names = arguments
        masses = [point[name].real for name in names]
        table = numpy.empty([mass.size for mass in masses])
        for place in numpy.ndindex(*table.shape):
            table[place] = finite_part(powers, light, [m.flat[k] for m, k in zip(masses, place)], point["mu"].real)
        return table.reshape([mass.size for mass in masses if mass.ndim])
    # What remains is the logarithm, the root or the bracket of a sum of [number, [[atom, power]...]].
    inside = sum(number * math.prod(_atom(a, point) ** power for a, power in rest) for number, rest in arguments[0])
    return numpy.complex128({"log": cmath.log, "sqrt": cmath.sqrt, "": complex}[sort](inside))
