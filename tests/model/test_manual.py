"""The snippets in the manual's page on models."""

import re
import tomllib
from pathlib import Path

from covgen.model.load import load_basis, load_model


def test_the_snippets_load():
    page = (Path(__file__).parents[2] / "docs" / "models.md").read_text(encoding="utf-8")
    triplet, coupling, basis, vector = map(tomllib.loads, re.findall(r"```toml\n(.*?)```", page, re.DOTALL))
    assert load_model(triplet).extends_sm
    assert len(load_model({"extends": "SM"} | coupling).parameters["C"].symmetries) == 4
    assert load_basis(load_model("SM"), basis["operators"])["Oe"].indices == ("p", "r")
    assert not load_model(vector).quadratic - load_model("heavy_gauge_boson").quadratic
