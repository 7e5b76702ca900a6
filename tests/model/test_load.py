"""Models that load, and the message for each that does not."""

import json
import pickle
import warnings
from fractions import Fraction

import pytest

from covgen.algebra.species import Charge, Spin
from covgen.errors import CovgenWarning, InputError
from covgen.model.catalogue import example_models
from covgen.model.load import load_basis, load_model

HEAVY = {"mass": "M", "heavy": True}
FAMILIES = ["family", "family"]


def extension(piece=None, **tables):
    """The SM with two heavy singlets, a heavy doublet, a light singlet and one piece."""
    base = {
        "extends": "SM",
        "fields": {
            "S": {"type": "real scalar", **HEAVY},
            "T": {"type": "real scalar", **HEAVY},
            "H2": {"type": "complex scalar", "rep": {"SU2L": 2, "U1Y": 0.5}, **HEAVY},
            "s": {"type": "real scalar", "mass": "m"},
        },
        "couplings": {"kappa": {"real": True}, "y": {"indices": FAMILIES}},
        "lagrangian": {"piece": piece} if piece is not None else {},
    }
    return base | {key: base.get(key, {}) | table for key, table in tables.items()}


def refusal(model):
    with pytest.raises(InputError) as caught:
        load_model(model)
    return str(caught.value)


def assert_same(first, second):
    assert (first.name, first.groups, first.fields) == (second.name, second.groups, second.fields)
    assert (first.parameters, first.lines, first.extends_sm) == (second.parameters, second.lines, second.extends_sm)
    assert first.source == second.source
    assert not first.quadratic - second.quadratic
    assert not any(piece - second.pieces[name] for name, piece in first.pieces.items())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["SM", "SMEFT", *example_models()])
def test_a_shipped_model_loads_again_from_its_source(name):
    model = load_model(name)
    assert_same(model, load_model(json.loads(json.dumps(model.source))))
    assert_same(model, pickle.loads(pickle.dumps(model)))


@pytest.mark.filterwarnings("error")
def test_the_reference_models_load(shared):
    paths = [path for path in (shared / "models").rglob("*.toml") if "operators" not in path.name]
    assert len(paths) > 20
    for path in paths:
        model = load_model(path)
        assert all(model.pieces.values())
        assert model.extends_sm == ('extends = "SM"' in path.read_text())


@pytest.mark.parametrize(
    ("piece", "column", "cause"),
    [
        ("kapa * S^3", 1, "unknown name 'kapa'; did you mean 'kappa'?"),
        ("kappa S^3", 7, "is a '*' missing"),
        ("kappa * (S^3", 9, "never closed"),
        ("S^3 +", 6, "ends too early"),
        ("", 1, "empty"),
        ("S^3 ; S", 5, "unexpected character"),
        ("S^1.5", 1, "whole number"),
        ("0,5 * S^3", 2, "decimals with a point"),
        ("S * Bar(H[i]) * H[i]", 5, "did you mean 'bar'?"),
        ("S * bar(H) * H", 9, "H takes 1 index (SU2L), not 0"),
        ("S * bar(H[1]) * H[1]", 11, "indices are names"),
        ("S * bar(H[i]) * H[j]", 11, "not gauge invariant: 'i'"),
        ("S * H[i] * H2[i]", 15, "join the two by eps"),
        ("S * eps[i,j] * bar(H[i]) * H2[j]", 31, "not gauge invariant"),
        ("S * eps[i,j] * H[i] * H2[j]", 1, "the U1Y charges add up to 1"),
        ("S^2 * D(mu, S)", 9, "not Lorentz invariant"),
        ("bar(H[i]) * H[i] * bar(H[i]) * H[i]", 26, "appears 4 times"),
        ("S * bar(u[a,p]) * u[p,a]", 23, "antifundamental index of SU3c on u, but a flavour index"),
        ("S * bar(l[i,p]) * e[r] * H[i]", 13, "'p' is not summed"),
        ("y[p,p] * bar(l[i,p]) * e[p] * H[i]", 18, "appears 4 times"),
        ("S * bar(u[a,p]) * tau[A,a,b] * u[b,p] * G[A,mu,mu]", 23, "write gen"),
        ("S * eps[a,b] * bar(cc(u[a,p])) * d[b,p]", 9, "eps then takes 3 indices"),
        ("delta[i,i] * S^3", 1, "no group"),
        ("e[p] * bar(l[i,p]) * H[i]", 1, "unmatched spinor chain"),
        ("bar(l[i,p]) * bar(cc(e[p])) * H[i]", 5, "unmatched spinor chain"),
        ("gamma5 * S^3", 1, "outside any spinor chain"),
        ("cc(H[i]) * H[i] * S", 1, "cc takes one unbarred fermion"),
        ("dual(S) * S^2", 1, "dual takes one field strength"),
        ("S^4 / S", 7, "cannot divide by S"),
        ("S^3 / (M + m)", 8, "cannot divide by a sum"),
        ("S^3 / (1 - 1)", 8, "division by zero"),
        ("S^3 / m", 1, "divides by a light mass"),
        ("sqrt(kappa) * S^3", 1, "sqrt takes a positive number"),
        ("S^3 + h.c. + S^4 + h.c.", 20, "would double"),
        ("kappa * S", 1, "a tadpole of the heavy field S"),
        ("kappa * S * s", 1, "heavy-light mass mixing of S and s"),
        ("S^3 + kappa * bar(H[i]) * H2[i] + h.c.", 7, "heavy-light mass mixing of H and H2"),
        ("kappa * S * T", 1, "heavy-heavy mass mixing"),
        ("kappa * S^2", 1, "extra mass term"),
        ("kappa * D(mu, S) * D(mu, s)", 1, "kinetic mixing of S and s"),
        ("kappa * D(mu, s)^2", 1, "extra kinetic term of s"),
        ("kappa * B[mu,nu]^2", 1, "extra kinetic term of B"),
        ("kappa * M^2 * s^2", 1, "counts as large as a heavy one"),
        ("kappa * s^2 + kappa * s", 15, "declare its order"),
        ("S^25", 1, "limit of 24"),
        ("(" * 41 + "S" + ")" * 41, 41, "limit of 40"),
        ("(S + T + s)^20", 2, "limit of 4096 terms"),
        ("(S + T)^12" + " * 1" * 99, 54, "limit of 50000 steps"),
        ("(S^24)^24", 2, "limit of 64 factors"),
        ("(S^5)^5", 2, "at most 24 fields"),
        ("((1e60^24)^24)^24 * S^3", 3, "limit of 1000 bits"),
        ("1e999999999 * S^3", 1, "limit of 60 digits"),
        ("S * bar(e[p])" + "".join(f" * gamma[m{k // 2}]" for k in range(15)) + " * D(m7, e[p])", 1, "limit of 100000"),
    ],
)
def test_a_fault_in_a_piece_is_named_with_its_column(piece, column, cause):
    message = refusal(extension(piece))
    assert message.startswith(f"model: lagrangian.piece, column {column}: ")
    assert cause in message


def test_a_fault_in_a_long_piece_has_its_line_and_a_pointer():
    message = refusal(extension("S^3\n+ kappa * X"))
    assert message.startswith("model: lagrangian.piece, line 2, column 11: unknown name 'X'")
    assert message.endswith("\n    + kappa * X\n              ^")


@pytest.mark.parametrize(
    ("section", "name", "entry", "cause"),
    [
        ("fields", "X", {"type": "real scalar", "heavvy": True}, "unknown key 'heavvy'; did you mean 'heavy'?"),
        ("fields", "X", {"type": "real scaler"}, "did you mean 'real scalar'?"),
        ("fields", "X", {"mass": "M"}, "the key 'type' is missing"),
        ("fields", "X", {"type": "dirac", "heavy": "yes"}, "must be true or false"),
        ("fields", "X", {"type": "dirac", "heavy": True}, "a heavy field needs a mass"),
        ("fields", "X", {"type": "dirac", "mass": 1000}, "belongs in the parameter point"),
        ("fields", "X", {"type": "dirac", "mass": "M"}, "it is the mass of S (heavy)"),
        ("fields", "X", {"type": "dirac", "mass": "mu"}, "matching scale"),
        ("fields", "X", {"type": "left", **HEAVY}, "a chiral field cannot be heavy"),
        ("fields", "X", {"type": "vector"}, "a light vector field is not supported"),
        ("fields", "X", {"type": "majorana", "rep": {"SU2L": 2}}, "needs a real representation"),
        ("fields", "X", {"type": "real scalar", "rep": {"U1Y": 1}}, "needs a real representation"),
        ("fields", "X", {"type": "dirac", "rep": {"SU2l": 2}}, "did you mean 'SU2L'?"),
        ("fields", "X", {"type": "dirac", "rep": {"SU3c": 15}}, "not a representation of SU(3) that covgen knows"),
        ("fields", "X", {"type": "dirac", "rep": {"U1Y": "1/0"}}, "a number or a fraction"),
        ("fields", "X", {"type": "dirac", "flavor": "famly"}, "did you mean 'family'?"),
        ("fields", "W", {"type": "dirac"}, "the field strength of SU2L"),
        ("fields", "tau", {"type": "dirac"}, "a word of the expression language"),
        ("fields", "a b", {"type": "dirac"}, "is not a name"),
        ("couplings", "d", {}, "the name 'd' is taken"),
        ("couplings", "c", {"indices": ["family"], "symmetry": "symmetric"}, "1 flavour indices"),
        ("couplings", "c", {"indices": FAMILIES, "symmetry": [{"permutation": [1, 2], "sign": -1}]}, "is zero"),
        ("groups", "X", {"group": "SO(10)", "field": "X", "coupling": "gX"}, "U(1) and SU(N)"),
        ("lagrangian", "SM_potential", "S^3", "never replaced"),
    ],
)
def test_a_fault_in_a_declaration_is_named_with_its_key(section, name, entry, cause):
    message = refusal(extension(**{section: {name: entry}}))
    assert message.startswith(f"model: {section}.{name}")
    assert cause in message


def test_an_unknown_table_or_model_gets_a_suggestion():
    assert "did you mean 'lagrangian'?" in refusal({"extends": "SM", "Lagrangian": {}})
    assert "did you mean 'SM'?" in refusal({"extends": "SM."})
    assert "did you mean 'triplet'?" in refusal("tripplet")


@pytest.mark.parametrize("name", ["lambda", "λ", "y_1", "E", "N", "beta", "D"])
def test_any_other_name_is_the_users(name):
    as_coupling = load_model(extension(f"{name} * S * D(mu, S)^2", couplings={name: {}}))
    as_field = load_model(extension(f"S * D(mu, {name})^2", fields={name: {"type": "Real  SCALAR"}}))
    assert name in repr(as_coupling.pieces["piece"])
    assert name in repr(as_field.pieces["piece"])


def test_representations():
    reps = {"a": "3bar", "b": 6, "c": 8, "f": "10bar", "g": "sym4", "h": 1}
    fields = {name: {"type": "dirac", "rep": {"U1Y": "−0.1", "SU3c": rep}} for name, rep in reps.items()}
    model = load_model({"extends": "SM", "fields": fields})
    colour, _, hypercharge = model.groups
    indices = {"a": (0, 1), "b": (2, 0), "c": (1, 1), "f": (0, 3), "g": (4, 0)}
    for name in reps:
        expected = [Charge(colour, *indices[name])] if name in indices else []
        assert model.fields[name].species[0].charges == (*expected, Charge(hypercharge, value=Fraction(-1, 10)))


def test_fermions_split_in_chiral_species(zoo):
    def parts(name):
        return {(species.spin, species.conjugated) for species in zoo.fields[name].species}

    assert parts("psi") == {(spin, conjugated) for spin in Spin.FERMIONS for conjugated in (False, True)}
    assert parts("N") == parts("l") == {(Spin.LEFT, False), (Spin.RIGHT, True)}
    assert parts("e") == {(Spin.RIGHT, False), (Spin.LEFT, True)}
    assert zoo.parameters["M"].sets == (zoo.fields["N"].species[0].flavours,)


def test_power_counting():
    couplings = {"t": {}, "m2": {}, "m1": {}, "mf": {}, "small": {"order": 2}, "theta": {}}
    piece = "t * s + m2 * s^2 + m1^2 * s^2 + mf * bar(f) * f + small * S * s + kappa * s^3 + kappa * m^2 * s^2 + 1"
    piece += " + theta * G[A,mu,nu] * dual(G[A,mu,nu]) + theta * D(mu, B[mu,nu])^2"
    model = load_model(extension(piece, couplings=couplings, fields={"f": {"type": "dirac"}}))
    orders = {"t": 3, "m2": 2, "m1": 1, "mf": 1, "small": 2, "kappa": 0, "theta": 0, "m": 1, "M": 0, "mH2": 2}
    assert {name: model.parameters[name].order for name in orders} == orders
    symbols = {symbol for _, _, factor in model.pieces["piece"] for term in factor for symbol, _ in term.factors}
    assert all(model.parameters.get(symbol.name, symbol) == symbol for symbol in symbols)


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"piece": "S * bar(e[p]) * e[p]"}, "lagrangian.piece, column 1: this term vanishes by chirality"),
        ({"piece": "I * S^3 + h.c."}, "lagrangian.piece: the terms of this piece cancel"),
        ({"couplings": {"lam": {"real": True}}}, "built-in SM has this coupling already"),
        ({"fields": {"f": {"type": "left", "rep": {"U1Y": 1}}}}, r"anomalous \(U1Y-U1Y-U1Y\)"),
        ({"fields": {"f": {"type": "left", "rep": {"SU3c": 6}}}}, r"anomalous \(SU3c-SU3c-SU3c\)"),
        ({"fields": {"f": {"type": "left", "rep": {"SU2L": 2}}}}, "Witten's global anomaly of SU2L"),
    ],
)
def test_warnings(tables, warning):
    with pytest.warns(CovgenWarning, match=warning):
        load_model(extension(**tables))


def test_an_su3_sextet_has_the_anomaly_of_seven_triplets():
    def chiral(triplets):
        return extension(
            flavors={"copies": triplets},
            fields={
                "six": {"type": "left", "rep": {"SU3c": 6}},
                "three": {"type": "right", "rep": {"SU3c": 3}, "flavor": "copies"},
            },
        )

    with warnings.catch_warnings(action="error"):
        load_model(chiral(7))
    with pytest.warns(CovgenWarning, match="anomalous"):
        load_model(chiral(6))


def test_the_warsaw_basis_applies_only_to_the_standard_models_light_fields():
    model = load_model(extension())
    assert not model.extends_sm
    assert load_model({"extends": "singlet", "flavors": {"family": 1}}).extends_sm
    assert not load_model({"extends": "SM", "fields": {"H": HEAVY}, "couplings": {"mH2": {"order": 2}}}).extends_sm
    with pytest.raises(InputError, match="no further light field"):
        load_basis(model, "warsaw")


def test_a_child_overrides_keys_of_its_parent(tmp_path):
    (tmp_path / "base").mkdir()
    parent = tmp_path / "base" / "parent.toml"
    parent.write_text('[fields.S]\ntype = "real scalar"\nmass = "M"\n[lagrangian]\nquartic = "S^4"\n')
    child = tmp_path / "child.toml"
    child.write_text('extends = "base/parent.toml"\n[fields.S]\nheavy = true\n')
    model = load_model(child)
    assert (model.name, model.fields["S"].heavy, model.parameters["M"].order) == ("child", True, 0)
    assert model.locate("quartic") == f"{parent}: lagrangian.quartic"
    parent.write_text('extends = "../child.toml"\n')
    assert "extends: circular" in refusal(child)
    parent.write_text('[fields.S]\ntyp = "real scalar"\n')
    assert refusal(child).startswith(f"{parent}: fields.S: unknown key 'typ'")


def test_a_basis_file(tmp_path):
    model, path = load_model("triplet_bosonic"), tmp_path / "basis.toml"
    basis = load_basis(model, example_models()["triplet"].with_name("triplet_operators.toml"))
    assert list(basis) == ["OK", "OT", "OH", "OR"]
    for text, cause in [
        ('[operators]\nO = "Phi[a]^2"', "operators.O: Phi is not a field of the EFT"),
        ('[operators]\nO = "bar(H[i]) * H[j]"', "operators.O, column 7: not gauge invariant"),
        ('[operator]\nO = "H"', "did you mean 'operators'"),
    ]:
        path.write_text(text)
        with pytest.raises(InputError, match=cause):
            load_basis(model, path)
    with pytest.raises(InputError, match=r"open flavour indices of this term \(p, s\)"):
        load_basis(load_model("SM"), {"O": "bar(l[i,p]) * H[i] * (e[r] + e[s])"})
