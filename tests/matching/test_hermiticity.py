"""A printed off-shell result has a real action."""

from functools import cache

import numpy as np
import pytest
from plane_waves import Waves, content
from theories import group, heavy, light, numbers, random_point, theory

from covgen.api.check import check
from covgen.api.match import match
from covgen.model.load import load_model

waves_of = cache(Waves)
content_of = cache(content)
standard_model = cache(lambda: load_model("SM"))


def assert_real_action(source):
    """Conjugate waves give the conjugate action."""
    model = load_model(source)
    result = match(model, off_shell=True)
    point = random_point(model, **{group.coupling: 1.0 for group in model.groups})
    fields = standard_model() if model.extends_sm else model
    by_matter = {}
    for term in result:
        by_matter.setdefault(content_of(fields, term.operator)[0], []).append(term)
    for part in ("tree", "loop"):
        values = numbers(result, point, part)
        for matter, gauge in {content_of(fields, term.operator) for term in result}:
            actions = []
            for waves in (waves_of(fields, matter + gauge), waves_of(fields, matter + gauge).mirror):
                terms = by_matter.get(tuple(sorted(waves.waves[: len(matter)])), [])
                actions.append([np.sum(values[t.name] * waves.action(t.operator, t.indices)) for t in terms])
            size = max(1, np.abs(actions[0]).max())
            assert abs(waves.conjugate(sum(actions[0])) - sum(actions[1])) < 1e-10 * size, (source, part, matter, gauge)
    assert any(np.any(value) for value in values.values())


@pytest.mark.parametrize("name", ["toy_fermion", "seesaw"])
def test_examples(name):
    assert_real_action(name)


def test_four_fermion_operators_of_dimension_eight():
    """The basis has the conjugate of one of them only in a Fierz form."""
    fields = {"psi": light("dirac", Q=1), "chi": light("dirac"), "S": heavy("complex scalar", Q=1)}
    model = theory(fields, "y * S * bar(psi) * PL * chi + h.c.", complex="y", groups={"Q": group("U(1)")})
    assert check(model, 8).passed


@pytest.mark.slow
def test_every_shared_model(shared):
    models = [path for path in sorted((shared / "models").rglob("*.toml")) if not path.stem.endswith("_operators")]
    assert len(models) >= 27
    for path in models:
        assert_real_action(path)
