"""Every Warsaw coefficient against the numbers of Matchete, and of MatchMakerEFT by way of lsme."""

import json
from functools import cache

import pytest

from covgen.api.evaluate import evaluate
from covgen.api.match import match

pytestmark = pytest.mark.slow

MATCHETE = ["singlet", "vectorlike_lepton", "s1s3_leptoquarks"]
DICTIONARY = """Delta1 E N Omega1_sextet Phi Pi7 Q1 S S1 Sigma T1 Theta1 U Xi Xi1 omega1 varphi zeta
    extra/Omega1_sextet_qq extra/Omega1_sextet_ud extra/Pi7_eq extra/Pi7_lu extra/S1_real extra/Xi1_real
    extra/omega1_eu_qq extra/omega1_ql_du extra/zeta_real""".split()  # noqa: SIM905
TOLERANCE = 1e-8

matched = cache(match)


def operator_of(entry):
    return entry.split("_")[0]


def disagreements(found, reference, left_out=()):
    """An entry of each operator that differs, judged against that operator's largest entry."""
    expected = {name: complex(*value) for name, value in reference.items()}
    sizes = {}
    for name, value in expected.items():
        sizes[operator_of(name)] = max(sizes.get(operator_of(name), 0), abs(value))
    floor = 1e-5 * max((size for name, size in sizes.items() if name != "llphiphi"), default=1e-9)
    return {
        operator_of(name): (name, found.get(name, 0), expected.get(name, 0))
        for name in sorted({*found, *expected})
        if operator_of(name) not in left_out
        and abs(found.get(name, 0) - expected.get(name, 0)) > TOLERANCE * max(sizes.get(operator_of(name), 0), floor)
    }


@pytest.mark.parametrize("part", ["tree", "loop"])
@pytest.mark.parametrize("light_mass", [False, True], ids=["massless", "light mass"])
@pytest.mark.parametrize("name", MATCHETE)
def test_matchete(shared, name, light_mass, part):
    """In Matchete's scheme, so the operators that depend on it count too."""
    reference = json.loads((shared / "reference" / "matchete" / f"{name}.json").read_text())
    result = matched(shared / reference["model"], scheme="scalar")
    reference = reference["light_mass"] if light_mass else reference
    values = evaluate(result, reference["point"], part, rotate=False)
    assert disagreements(values, reference[part]) == {}
    expected = reference["renormalisable"][part]
    assert {name: values.parameters[name] for name in expected} == pytest.approx(expected, rel=TOLERANCE)


@pytest.mark.parametrize("absent", ["y1L", "y1R"])
def test_the_schemes_differ_only_with_both_yukawas_of_the_singlet_leptoquark(shared, absent):
    """Only then is there a tensor operator at tree level."""
    reference = json.loads((shared / "reference" / "matchete" / "s1s3_leptoquarks.json").read_text())
    standard, scalar = matched(shared / reference["model"]), matched(shared / reference["model"], scheme="scalar")
    left_out = reference["scheme_dependent"]
    assert disagreements(evaluate(standard, reference["point"], "loop", False), reference["loop"], left_out) == {}
    point = reference["point"] | {absent: [[0] * 3] * 3}
    expected = {name: (x.real, x.imag) for name, x in evaluate(scalar, point, "loop", False).items()}
    assert disagreements(evaluate(standard, point, "loop", False), expected) == {}


def test_standard_scheme_is_that_of_matchmakereft(shared):
    """The doublet leptoquark has a tensor operator at tree level."""
    reference = json.loads((shared / "reference" / "dictionary" / "Pi7.json").read_text())
    values = evaluate(matched(shared / reference["model"]), reference["point"], "loop", rotate=False)
    assert {"ledq", "lequ3"} <= set(map(operator_of, reference["loop"])) - disagreements(
        values, reference["loop"]
    ).keys()


@pytest.mark.parametrize("name", DICTIONARY)
def test_dictionary(shared, name):
    """Each file lists the operators in which its source is at fault, is silent, or has another scheme."""
    reference = json.loads((shared / "reference" / "dictionary" / f"{name}.json").read_text())
    result = matched(shared / reference["model"])
    left_out = reference.get("suspect", []) + reference.get("not_covered", [])
    for part, marked in (("tree", left_out), ("loop", left_out + reference.get("scheme_dependent", []))):
        values = evaluate(result, reference["point"], part, rotate=False)
        assert disagreements(values, reference[part], marked) == {}, part
