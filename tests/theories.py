"""Small models, seeded parameter points, and comparisons of results, for the physics tests."""

import math
import re
import zlib
from itertools import count

import numpy as np
import pytest
import sympy

from covgen.api.evaluate import evaluate
from covgen.model.load import load_model

LOOP = 1 / (16 * math.pi**2)
M, MU = sympy.symbols("M mu")
LOG = sympy.log(M**2 / MU**2)


def group(name, field="F", coupling="g"):
    return {"group": name, "field": field, "coupling": coupling}


def light(kind, mass=None, flavor=None, **rep):
    return {"type": kind, "rep": rep} | {key: value for key, value in (("mass", mass), ("flavor", flavor)) if value}


def heavy(kind, mass="M", flavor=None, **rep):
    return light(kind, mass, flavor, **rep) | {"heavy": True}


def theory(fields, *pieces, real="", complex="", couplings=None, **tables):
    """A model's tables. `real` and `complex` name the couplings that have no indices."""
    declared = {name: {"real": True} for name in real.split()} | {name: {} for name in complex.split()}
    lagrangian = {f"piece{number}": piece for number, piece in enumerate(pieces)}
    return {**tables, "fields": fields, "couplings": declared | (couplings or {}), "lagrangian": lagrangian}


def random_point(model, **fixed):
    """Values of order one. Each depends on its name alone, so two models agree on the parameters that they share."""
    loaded = load_model(model)
    masses = {field.mass.name for field in loaded.fields.values() if field.mass}
    point = {"mu": 0.9}
    for name, symbol in loaded.parameters.items():
        generator = np.random.default_rng(zlib.crc32(name.encode()))
        shape = [size for _, size in symbol.sets]
        value = np.asarray(generator.uniform(0.8, 1.7, shape) if name in masses else generator.uniform(0.3, 1, shape))
        if not symbol.real:
            value = value * np.exp(1j * generator.uniform(0, 2 * np.pi, shape))
        if symbol.symmetries:
            images = [
                s.sign * (value.conj() if s.conjugate else value).transpose(s.permutation) for s in symbol.symmetries
            ]
            value = sum(images) / len(images)
        point[name] = value if shape else value.item()
    return point | fixed


def numbers(result, point, part):
    """The coefficients and the EFT's parameters, in the point's flavour basis and without the 1/(16π²)."""
    known = {name: value for name, value in point.items() if name in result.symbols}
    values = evaluate(result, known, part, rotate=False)
    return {name: value / (LOOP if part == "loop" else 1) for name, value in (dict(values) | values.parameters).items()}


def differences(found, expected, tolerance=1e-9):
    """The entries that differ, where a missing one is zero. For values of order one."""
    pairs = {name: (found.get(name, 0), expected.get(name, 0)) for name in found.keys() | expected.keys()}
    return {name: pair for name, pair in sorted(pairs.items()) if not np.allclose(*pair, tolerance, tolerance)}


def assert_same_eft(first, second, point, other_point=None):
    """Two results agree at tree level and at one loop, and the loop is not empty."""
    for part in ("tree", "loop"):
        found, expected = numbers(first, point, part), numbers(second, other_point or point, part)
        wrong = differences(found, expected)
        assert not wrong, f"{part}: {wrong}"
    assert any(np.any(value) for value in expected.values())


def assert_equal(found, expected):
    assert sympy.expand(sympy.expand_log(found - expected, force=True)) == 0, f"{found} is not {expected}"


def slow(*values, **options):
    return pytest.param(*values, marks=pytest.mark.slow, **options)


def substituted(text, **templates):
    """The text with fields replaced. In a template, {0}, {1}, … are the field's indices, and #k is a new index."""
    copies = count()

    def replace(found):
        template = templates[found[1]].replace("#", f"x{next(copies)}")
        return f"({template.format(*(found[2] or '').split(','))})"

    return re.sub(rf"\b({'|'.join(templates)})\b(?:\[([\w,]*)\])?", replace, text)
