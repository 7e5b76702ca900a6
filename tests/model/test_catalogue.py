"""The Warsaw basis against wilson's, and the examples."""

import json
from importlib.metadata import distribution
from itertools import product

import numpy as np
import pytest
from click.testing import CliRunner

from covgen.algebra.expression import total
from covgen.cli.examples import examples
from covgen.errors import InputError
from covgen.model.catalogue import example_files, example_models
from covgen.model.load import load_basis, load_model
from covgen.model.lowering import vanishes
from covgen.model.text import read_toml


@pytest.fixture(scope="module")
def wcxf_entries():
    """For each operator of WCxf's Warsaw basis, its non-redundant entries and whether each is real."""
    path = distribution("wilson").locate_file("wilson/wcxf/bases/smeft.warsaw.basis.json")
    entries = {}
    for sector in json.loads(path.read_text())["sectors"].values():
        for key, entry in sector.items():
            name, _, indices = key.partition("_")
            entries.setdefault(name, {})[indices] = entry.get("real", False)
    return entries


def test_warsaw_has_the_operators_of_wcxf(wcxf_entries):
    basis = load_basis(load_model("SM"), "warsaw")
    assert set(basis) == {*wcxf_entries, "mH2", "lam", "Ye", "Yd", "Yu"}
    for name, entries in wcxf_entries.items():
        assert basis[name].indices == tuple("prst"[: len(next(iter(entries)))])


def test_the_couplings_of_smeft_have_as_many_real_parameters_as_wcxfs(wcxf_entries):
    parameters = load_model("SMEFT").parameters
    # qqql obeys a relation among four orders of its indices, which is no symmetry.
    for name in wcxf_entries.keys() - {"qqql"}:
        symbol = parameters[f"C{name}"]
        entries = list(product(range(3), repeat=len(symbol.sets)))
        # The dimension of the invariant subspace is the mean trace; a conjugation has none.
        fixed = [
            0 if rule.conjugate else rule.sign * sum(tuple(e[k] for k in rule.permutation) == e for e in entries)
            for rule in symbol.symmetries
        ]
        found = np.mean(fixed or [len(entries)]) * (1 if symbol.real else 2)
        assert found == sum(1 if real else 2 for real in wcxf_entries[name].values()), name


def test_each_piece_of_smeft_is_hermitian():
    for name, piece in load_model("SMEFT").pieces.items():
        assert vanishes(piece - piece.conjugate()), name


def test_the_renormalisable_operators_times_their_names_are_the_sm():
    model = load_model("SM")
    texts = {name: record.text for name, record in load_basis(model, "warsaw").items() if name in model.parameters}
    pieces = {n: f"{n}[p,r] * {text} + h.c." if n[0] == "Y" else f"{n} * {text}" for n, text in texts.items()}
    rebuilt = load_model(model.source | {"lagrangian": pieces})
    assert not total(rebuilt.pieces.values()) - total(model.pieces.values())


@pytest.mark.parametrize("name", example_models())
def test_an_examples_point_gives_each_parameter_in_its_shape(name):
    model, point = load_model(name), read_toml(example_files(name)[1])
    shapes = {key: tuple(size for _, size in symbol.sets) for key, symbol in model.parameters.items()}
    assert {key: np.shape(value) for key, value in point.items()} == shapes | {"mu": ()}


def test_examples_are_listed_and_copied(tmp_path):
    def run(*arguments):
        return CliRunner().invoke(examples, arguments, catch_exceptions=False).output

    assert "Type-I seesaw" in run()
    folder = tmp_path / "start"
    assert len(run("triplet", str(folder)).splitlines()) == 3
    assert load_model(folder / "triplet.toml").name == "Real scalar triplet"
    (folder / "triplet.toml").write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        run("triplet", str(folder))
    assert (folder / "triplet.toml").read_text() == "mine"
    run("triplet", str(folder), "--force")
    assert (folder / "triplet.toml").read_text() != "mine"
    with pytest.raises(InputError, match="did you mean 'seesaw'"):
        run("see-saw")
