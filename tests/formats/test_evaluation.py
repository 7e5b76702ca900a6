"""Numbers at a point: against sympy, against wilson, and the errors."""

import json
import math
from itertools import product

import numpy
import pytest
import sympy
from click.testing import CliRunner
from handmade_results import TEXTS, handmade, random_point, random_tensor

from covgen.api.evaluate import evaluate
from covgen.cli.evaluate import evaluate as evaluate_command
from covgen.errors import CovgenWarning, InputError
from covgen.formats.exports.toml_text import toml_text
from covgen.formats.result import result_from_json
from covgen.formats.values.evaluator import plain_data
from covgen.formats.wcxf import STANDARD_MODEL, index_fields
from covgen.model.catalogue import warsaw_operators

# The operators with an odd number of field strengths.
FLIPPED = {"G", "Gtilde", "W", "Wtilde", "eB", "eW", "uG", "uW", "uB", "dG", "dW", "dB"}
SM_POINT = {"mu": 1000.0, "g1": 0.36, "g2": 0.64, "g3": 1.0, "lam": 0.1, "mH2": -8500.0}


@pytest.fixture(scope="module")
def result():
    return handmade()


@pytest.fixture(scope="module")
def smeft():
    """Every Warsaw operator, with a free tensor as its coefficient."""
    texts, couplings = {}, {}
    for name in warsaw_operators():
        indices = "prst"[: len(index_fields(name))]
        coupling = name if name in STANDARD_MODEL else f"C{name}"
        texts[name] = coupling + (f"[{','.join(indices)}]" if indices else ""), "0"
        if name not in STANDARD_MODEL:
            couplings[coupling] = {"indices": ["family"] * len(indices)}
    return handmade(texts, {"extends": "SM", "couplings": couplings})


def random_wcxf(generator):
    from wilson import wcxf

    sectors = wcxf.Basis["SMEFT", "Warsaw"].sectors.values()
    rules = {name: rule for sector in sectors for name, rule in sector.items()}
    values = {name: complex(random_tensor(generator)) for name in rules}
    return {name: 1e-9 * (value.real if rules[name].get("real") else value) for name, value in values.items()}


def smeft_point(values, yukawas):
    from wilson.util import smeftutil

    arrays = smeftutil.wcxf2arrays_symmetrized(values)
    return SM_POINT | yukawas | {f"C{name}": -array if name in FLIPPED else array for name, array in arrays.items()}


def down_basis_yukawas():
    from ckmutil.ckm import ckm_standard

    up = ckm_standard(0.22, 0.004, 0.04, 1.2).conj().T @ numpy.diag([7e-6, 3e-3, 0.9])
    return {"Ye": numpy.diag([3e-6, 6e-4, 0.01]), "Yd": numpy.diag([1e-5, 3e-4, 0.015]), "Yu": up}


def test_values_equal_sympy_sums():
    result = handmade(basis="auto")
    point = random_point(result)
    values = evaluate(result, point)
    numbers = {}
    for name, value in point.items():
        for place in numpy.ndindex(numpy.shape(value)):
            numbers[sympy.IndexedBase(name)[place] if place else sympy.Symbol(name)] = numpy.asarray(value)[
                place
            ].item()
    numbers = {key: sympy.sympify(value) for key, value in numbers.items()}
    for term in result:
        total = term.tree + term.loop / (16 * sympy.pi**2)
        for place in {(0, 1, 2, 2)[: len(term.indices)], (1, 1, 0, 0)[: len(term.indices)]}:
            expected = total.xreplace(dict(zip(map(sympy.Symbol, term.indices), map(sympy.Integer, place))))
            expected = complex(expected.doit().xreplace(numbers).n())
            assert numpy.asarray(values[term.name])[place] == pytest.approx(expected, rel=1e-10, abs=0)
    assert values.to_dict().keys() == {"values", "couplings"}
    assert values.parameters["g1"] == pytest.approx(point["g1"] + point["g1"] ** 3 / (96 * math.pi**2))


@pytest.mark.parametrize("gap", [0, 1e-15, 1e-9])
def test_a_saved_closed_form_stays_accurate_at_equal_masses(gap):
    saved = handmade({"phi": ("0", "LF(2, 2, 0, M_1, M2, mu)")}, basis="auto").to_json()
    point = {"M_1": 1000.0, "M2": 1000.0 * (1 + gap), "mu": 300.0, "g1": 0, "g2": 0, "g3": 0}
    value = evaluate(result_from_json(saved), point)["phi"]
    assert 16 * math.pi**2 * value == pytest.approx(1 / (6 * 1000.0**4), rel=1e-14 + 3 * gap, abs=0)


@pytest.mark.parametrize("rotate", [False, True])
def test_entries_and_factors_are_those_of_wilson(smeft, rotate):
    expected = random_wcxf(numpy.random.default_rng(2))
    found = evaluate(smeft, smeft_point(expected, down_basis_yukawas()), rotate=rotate)
    assert dict(found) == pytest.approx(expected, rel=0, abs=1e-17)
    assert all(type(found[name]) is type(value) for name, value in expected.items())


def test_the_rotation_is_that_of_wilson(smeft):
    from wilson.run.smeft import SMEFT
    from wilson.util import smeftutil

    generator = numpy.random.default_rng(3)
    values, yukawas = random_wcxf(generator), down_basis_yukawas()
    arrays = smeftutil.wcxf2arrays_symmetrized(values) | dict.fromkeys(["g", "gp", "gs", "Lambda", "m2"], 0)
    arrays |= {f"G{name[1]}": matrix for name, matrix in yukawas.items()}
    unitaries = [numpy.linalg.qr(random_tensor(generator, 3, 3))[0] for _ in range(5)]
    turned = SMEFT._flavor_rotation(arrays, *unitaries)
    point = smeft_point(smeftutil.arrays2wcxf_nonred(turned), {name: turned[f"G{name[1]}"] for name in yukawas})
    found = evaluate(smeft, point)
    for name, matrix in yukawas.items():
        assert found.parameters[name] == pytest.approx(matrix, abs=1e-9)
    for name, value in values.items():
        # The Yukawas leave the phases of the three lepton numbers, and of baryon number, free.
        fields = {field for field, _ in index_fields(name.split("_")[0])}
        phase = abs if fields & {"l", "e"} else complex
        assert phase(found[name]) == pytest.approx(phase(value), rel=0, abs=1e-16)


def test_parts_add_up_and_the_full_yukawas_are_diagonal(result):
    point = random_point(result)
    whole, tree, loop = (evaluate(result, point, part) for part in ("all", "tree", "loop"))
    for name, value in whole.items():
        assert tree.get(name, 0) + loop.get(name, 0) == pytest.approx(value, rel=1e-10, abs=1e-22)
    for values, name in product((whole, tree), ("Ye", "Yd")):
        matrix = values.parameters[name]
        assert matrix == pytest.approx(numpy.diag(numpy.sort(abs(numpy.diag(matrix)))), abs=1e-14)
    tree_only = handmade({name: (texts[0], "0") for name, texts in TEXTS.items()})
    assert dict(tree) == pytest.approx(dict(evaluate(tree_only, point)), rel=1e-12, abs=0)


@pytest.mark.parametrize("light", [(1e-3, 0.1), (0, 0), (0.1, 0.1)])
def test_a_point_without_mixing_is_not_rotated(light):
    result = handmade(TEXTS | {"Yu": ("Yu[p,r]", "h[p,r]/1000"), "Ye": ("Ye[p,r]", "0"), "phiq1": ("h[p,r]", "0")})
    point = random_point(result) | {name: numpy.diag([*light, 0.5]) for name in ("Ye", "Yd", "Yu")}
    assert dict(evaluate(result, point, "tree")) == pytest.approx(dict(evaluate(result, point, "tree", False)))
    # The small mixing that the loop brings must not turn the quarks by a finite phase.
    assert evaluate(result, point)["phiq1_12"] == pytest.approx(point["h"][0, 1], rel=1e-3)


@pytest.mark.parametrize(("point_ending", "ending"), [("json", "json"), ("toml", "yaml")])
def test_the_command_writes_wcxf_that_wilson_reads(result, tmp_path, point_ending, ending):
    from wilson import wcxf

    point = plain_data(random_point(result))
    files = [tmp_path / name for name in ("result.json", f"point.{point_ending}", f"wcxf.{ending}")]
    result.save(files[0])
    files[1].write_text(json.dumps(point) if point_ending == "json" else toml_text(point, sections=False))
    assert CliRunner().invoke(evaluate_command, [*map(str, files[:2]), "-o", str(files[2])]).exit_code == 0
    with open(files[2]) as file:
        loaded = wcxf.WC.load(file)
    loaded.validate()
    assert (loaded.scale, loaded.dict) == (700, dict(evaluate(result, point)))
    assert set(loaded.metadata["parameters"]) == {*STANDARD_MODEL, "g1", "g2", "g3"}


def test_a_selection_is_not_passed_off_as_a_whole_result():
    result = handmade({"phil1": TEXTS["phil1"]}, select=["phil1"])
    with pytest.raises(InputError, match="needs the EFT's Yukawas"):
        evaluate(result, random_point(result))
    with pytest.warns(CovgenWarning, match="only phil1 was computed"):
        assert "phil1_12" in evaluate(result, random_point(result), rotate=False)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"mu": None}, "the parameter mu is missing"),
        ({"MN": None, "Yn": None}, "the parameters MN, Yn are missing"),
        ({"lamda": 1}, "unknown parameter 'lamda'; did you mean 'lambda'"),
        ({"MN": 1000}, "MN: must be a list of 2 numbers"),
        ({"Yn": [[1, 2, 3]] * 2}, "Yn: must be nested lists of shape 3 x 2"),
        ({"Ye": [[1, 2, 3], [1, 2], [1, 2, 3]]}, "shape 3 x 3"),
        ({"E": [0.1, 0.2]}, "E: must be one number"),
        ({"E": {"re": 1}}, "the keys 'Re' and 'Im'"),
        ({"E": "0.1"}, "'0.1' is not a number"),
        ({"E": True}, "'True' is not a number"),
        ({"E": math.nan}, "finite"),
        ({"E": 10**400}, "finite"),
        ({"t": {"Re": 1, "Im": 1}}, "t: is declared real"),
        ({"f": numpy.eye(3)}, r"f: is declared antisymmetric, so its entry \[1, 1\] must equal minus"),
        ({"h": 1j * numpy.ones((3, 3))}, "h: is declared Hermitian"),
        ({"MN": [1000, 0]}, "MN: .* must be positive"),
        ({"mu": -1}, "mu: .* must be positive"),
        ({"M2": 1e-200}, "beyond the range of floats"),
    ],
)
def test_a_bad_point_is_named(result, change, cause):
    point = {name: value for name, value in (random_point(result) | change).items() if value is not None}
    with pytest.raises(InputError, match=cause):
        evaluate(result, point)


def test_a_key_given_twice_is_refused(result, tmp_path):
    (tmp_path / "point.json").write_text('{"mu": 1, "mu": 2}')
    with pytest.raises(InputError, match=r"point\.json: the key 'mu' is given twice"):
        evaluate(result, tmp_path / "point.json")
