import json
import re
from dataclasses import replace

import pytest
import yaml
from handmade_results import MODEL, TEXTS, handmade, random_point

from covgen.api.compare import compare
from covgen.errors import InputError
from covgen.formats.result import Result, result_from_json
from covgen.formats.values.evaluator import plain_data


@pytest.fixture(scope="module")
def result():
    return handmade()


def with_entries(result, change, basis="warsaw"):
    contents = result._contents
    entries = tuple(map(change, contents.eft.entries))
    return Result(replace(contents, eft=replace(contents.eft, entries=entries, basis=basis)))


def test_a_result_equals_its_saved_file(result, written):
    comparison = compare(result, written(result.to_json(), "saved.json"))
    assert comparison.agrees and set(comparison.equal) == {*TEXTS, "g1", "g2", "g3"}


def test_changed_and_absent_terms_are_found(result):
    texts = {name: parts for name, parts in TEXTS.items() if name != "le"}
    texts["llphiphi"] = (TEXTS["llphiphi"][0], TEXTS["llphiphi"][1].replace("(1 - log", "(1 + log"))
    comparison = compare(result, handmade(texts))
    assert (comparison.different, comparison.missing, comparison.agrees) == (("llphiphi",), ("le",), False)
    assert [(d.part, d.where) for d in comparison["llphiphi"].differences] == [("logarithm", "conj(Yn)^2")]


def test_parameters_are_renamed_inside_logarithms_and_loop_functions(result):
    text = re.sub(r"\bMN\b", "heavy", re.sub(r"\bM2\b", "A2", re.sub(r"\bYn\b", "yN", result.to_json())))
    other = result_from_json(text)
    unmapped = compare(result, other)
    assert not unmapped.agrees and "no parameter named A2, heavy, yN" in str(unmapped)
    assert compare(result, other, {"heavy": "MN", "A2": "M2", "yN": "Yn"}).agrees
    assert compare(result, other, {"heavy": "MN", "A2": "M2", "yN": "-Yn"}).agrees
    assert compare(result, other, {"heavy": "MN", "A2": "M2", "yN": "I*Yn"}).different == ("llphiphi",)


def test_operators_are_paired_by_their_text_and_not_by_their_name(result):
    ours = with_entries(result, lambda entry: entry, "auto")

    def respelled(entry):
        return replace(entry, name=f"O_{entry.name}", operator=entry.operator.replace("[i", "[ z"))

    same = with_entries(result, lambda e: respelled(e) if e.name in ("phi", "ephi") else e, "auto")
    assert compare(ours, same).agrees
    redefined = with_entries(result, lambda e: replace(e, operator=f"2*{e.operator}") if e.name == "phi" else e, "auto")
    assert compare(ours, redefined).missing == ("phi", "phi (other)")
    assert compare(ours, redefined, {"operators": {"phi": "phi/2"}}).different == ("phi",)


def test_another_scheme_is_pointed_out(result):
    assert compare(result, handmade(scheme="scalar")).notes == ("Its scheme is scalar, and the result's standard.",)


def test_results_of_different_kinds_are_refused(result):
    with pytest.raises(InputError, match=r"cannot be compared: it holds matching, off shell"):
        compare(result, handmade(off_shell=True))
    with pytest.raises(InputError, match="flavour indices do not run over"):
        compare(
            result, result_from_json(result.to_json().replace('"size": 3', '"size": 4').replace(", 0, 2)", ", 0, 3)"))
        )
    with pytest.raises(InputError, match="--point is for WCxf only"):
        compare(result, result, point={})


# D = ∂ + igA turns the sign of eB, and ll_1122 stands for two orders of the flavours.
NUMERIC = {
    "phi": ("k1/M2**2", "0"),
    "eB": ("v[p]*conjugate(v[r])/M2**2", "0"),
    "ll": ("k1*KroneckerDelta(p, r)*h[s,t]/M2**2", "0"),
}
POINT = {"k1": 3, "M2": 1000, "v": [1, {"Im": 2}, 0], "h": [[0, 0, 0], [0, 1, 0], [0, 0, 0]], "g1": 1, "g2": 1, "g3": 1}
VALUES = {"phi": 3e-6, "eB_11": -1e-6, "eB_12": {"Im": 2e-6}, "eB_21": {"Re": 0, "Im": -2e-6}, "eB_22": -4e-6}
VALUES |= {"ll_1122": 3e-6, "ll_2222": 3e-6, "ll_2233": 3e-6}


def wcxf(**changes):
    return {"eft": "SMEFT", "basis": "Warsaw", "scale": 1000, "values": VALUES} | changes


@pytest.fixture(scope="module")
def numeric():
    return handmade(NUMERIC, MODEL)


@pytest.mark.parametrize("dump", [json.dumps, yaml.safe_dump, lambda table: yaml.safe_dump(table).replace(".0e", "e")])
def test_wcxf_is_compared_at_a_point(numeric, written, dump):
    comparison = compare(numeric, written(dump(wcxf())), point=POINT, rotate=False)
    assert comparison.agrees
    assert [operator.name for operator in comparison if not operator.vanishes] == ["phi", "eB", "ll"]


def test_wcxf_differences_name_their_entries(numeric, written, command):
    values = {key: value for key, value in VALUES.items() if key != "phi"} | {"eB_22": -4.001e-6, "phiD": 1e-9}
    arguments = [written(numeric.to_json(), "r.json"), written(json.dumps(wcxf(values=values))), "--no-rotate"]
    arguments += ["--point", written(json.dumps(POINT), "point.json")]
    run = command(*arguments)
    assert run.exit_code == 3
    assert "eB: different\n  eB_22\n    result  -4e-06\n    other   -4.001e-06\n" in run.stdout
    assert "missing: phi, phiD" in run.stdout
    assert "eB: different" not in command(*arguments, "--tolerance", "1e-3").stdout


@pytest.mark.parametrize(("part", "rotate"), [("all", True), ("loop", False)])
def test_a_file_of_eval_is_read_as_it_was_made(result, written, part, rotate):
    point = random_point(result)
    path = written(result.compile()(point, part, rotate).to_json())
    assert compare(result, path, point=plain_data(point)).agrees
    assert compare(result, path, point=point | {"k1": 0.9}).different == ("phi",)


@pytest.mark.parametrize(
    ("changes", "point", "message"),
    [
        ({}, None, "with --point"),
        ({}, POINT | {"mu": 500}, "its scale is 1000 GeV, but the point has mu = 500"),
        ({"basis": "Warsaw up"}, POINT, "must be SMEFT and Warsaw"),
        ({"values": {"ll_2211": 1}}, POINT, "ll_2211: is not among WCxf's non-redundant entries"),
        ({"values": {"phi": "large"}}, POINT, "phi: must be a finite number"),
        ({"values": {"phi": {"re": 1}}}, POINT, "the keys Re and Im"),
        ({"values": None}, POINT, "must be a table"),
    ],
)
def test_faulty_wcxf_is_refused(numeric, written, changes, point, message):
    with pytest.raises(InputError, match=message):
        compare(numeric, written(json.dumps(wcxf(**changes))), point=point)
