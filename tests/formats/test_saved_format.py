"""The saved format: what is written, what is read back, and what sympy makes of it."""

import json
import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import mpmath
import pytest
import sympy
from handmade_results import handmade

from covgen.errors import InputError
from covgen.formats import saved
from covgen.formats.closed_forms import closed_form
from covgen.formats.result import Result, load_result, result_from_json
from covgen.formats.symbolic import LF

SAMPLE = Path(__file__).with_name("sample_result.json")
MINIMAL = {
    "format": "covgen.eft/1",
    "symbols": ["M", "m", "kappa", "y", "mu"],
    "terms": [{"name": "OR", "operator": "bar(H[i])*H[i]", "tree": "2*kappa**2/M**4", "loop": "log(M**2/mu**2)"}],
}


def minimal(tree):
    return result_from_json(json.dumps(MINIMAL | {"terms": [MINIMAL["terms"][0] | {"tree": tree}]}), "r.json")


def test_loading_gives_the_same_coefficients_and_text():
    result = handmade()
    loaded = result_from_json(result.to_json())
    assert loaded._eft == result._eft
    assert loaded.to_json() == result.to_json() == pickle.loads(pickle.dumps(result)).to_json()


def test_text_does_not_depend_on_the_order_of_insertion():
    result = handmade()

    def backwards(coefficient):
        return {flavour: dict(reversed(terms.items())) for flavour, terms in reversed(coefficient.items())}

    entries = tuple(replace(e, tree=backwards(e.tree), loop=backwards(e.loop)) for e in result._eft.entries)
    other = Result(replace(result._contents, eft=replace(result._eft, entries=entries)))
    assert (other.to_json(), str(other)) == (result.to_json(), str(result))


def test_sympify_reads_the_text_as_the_terms_hold_it():
    result = handmade()
    data = json.loads(result.to_json())
    names = {name: sympy.Symbol(name) for name in data["symbols"]}
    names |= {name: sympy.IndexedBase(name) for name, table in data["parameters"].items() if "indices" in table}
    for term in data["terms"]:
        for part in ("tree", "loop"):
            read = sympy.sympify(term[part], locals=names | {"LF": LF})
            held = getattr(result[term["name"]], part)
            held = held.replace(lambda e: isinstance(e, LF) and not e.has(sympy.Indexed), sympy.expand_func)
            difference = read - held
            numbers = {atom: sympy.Rational(k + 2, 7) for k, atom in enumerate(sympy.ordered(difference.free_symbols))}
            sums = {atom: k + 3 for k, atom in enumerate(sympy.ordered(difference.atoms(sympy.Sum)))}
            assert difference == 0 or abs(difference.xreplace(sums).xreplace(numbers).n(30)) < 1e-20


def test_indices_avoid_the_names_of_parameters():
    result = handmade()
    assert result["le"].indices == ("p", "r", "s", "p1")
    assert result["le"].operator.endswith("e[p1]")
    assert sympy.Symbol("k1") not in result["llphiphi"].loop.atoms(sympy.Symbol)


def test_loop_functions_keep_their_name_where_closed_forms_would_swell_the_file(monkeypatch):
    result = handmade()
    assert "LF(" not in json.loads(result.to_json())["terms"][0]["loop"]
    monkeypatch.setattr(saved, "MAX_CLOSED_FORM_CHARACTERS", 100)
    assert "LF(1, 2, 0, M2, M_1, mu)" in json.loads(result.to_json())["terms"][0]["loop"]
    assert result_from_json(result.to_json())._eft == result._eft


@pytest.mark.parametrize("powers", [(2, 1, 0), (1, 1, 1), (3, 2, -1), (1, 2, 2, -1), (1, 1, 1, 1, 0)])
def test_closed_forms_and_the_sympy_function_equal_the_integral(powers):
    masses = [sympy.Rational(k, 2) for k in (2, 3, 5, 6)][: len(powers) - 1]

    def euclidean(x):
        return x ** (1 - powers[-1]) / mpmath.fprod((x + float(m) ** 2) ** a for m, a in zip(masses, powers))

    expected = (-1) ** sum(powers) * mpmath.quad(euclidean, [0, 1, 10, mpmath.inf])
    names = [f"m{k}" for k in range(len(masses))]
    text = sympy.sympify(closed_form(powers, names)).subs({"mu": 7, **dict(zip(names, masses))})
    function = LF(*powers, *masses, 7)
    for found in (text.n(20), function.n(), function.n(30), function.doit().n(20)):
        assert float(found) == pytest.approx(float(expected), rel=1e-11)


def test_the_sympy_function_at_equal_masses():
    a, b, mu = sympy.symbols("a b mu")
    function = LF(1, 2, 0, a, b, mu)
    assert function.subs(b, a) == -1 / (2 * a**2)
    assert float(function.subs({a: 2.0, b: 2.0 + 1e-13, mu: 1})) == pytest.approx(-1 / 8, rel=1e-12)
    assert sympy.lambdify([a, b, mu], function)(2, 2, 1) == -1 / 8


@pytest.mark.parametrize(
    "text",
    [
        "2*kappa**2/M**4",
        "-(kappa - 3*y)**2 / -M**-2 + 1e-3*y - 2.5E+2",
        "log(mu/M) + log(M) - 3*log(2*M**2/m**2)*pi**2",
        "M**2*log(M**2/m**2)/(M**2 - m**2)**2 + 1/(1 + 1/(y + I))",
        "Abs(y)**2 + re(y*kappa) - im(y)**2 + conjugate(sqrt(y)) + Abs(kappa)",
        "sqrt(8)*sqrt(3/2) + M**(1/2) + Rational(1, 3) + sqrt(-4) + 2**-1**2",
    ],
)
def test_edited_text_means_what_it_means_to_sympy(text):
    point = {"M": 3.0, "m": 1.7, "kappa": -0.4, "y": 0.3 - 0.8j, "mu": 2.0}
    expected = complex(sympy.sympify(text).subs(point))
    result = minimal(text)
    assert result.compile()(point, "tree")["OR"] == pytest.approx(expected, rel=1e-13)
    assert complex(result["OR"].tree.subs(point)) == pytest.approx(expected, rel=1e-13)
    assert result_from_json(result.to_json())._eft == result._eft


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os').getcwd()", "cannot read|no function|brackets"),
        ("kapa", "did you mean 'kappa'"),
        ("2 M", "operator is missing"),
        ("(M + 1", "brackets do not match"),
        ("M +", "operand is missing"),
        ("1/(M - M)", "division by zero"),
        ("M**kappa", "rational number"),
        ("9**9**9", "at most"),
        ("M[p]", "neither among"),
        ("Sum(M, (k, 1, 2))", "range"),
        ("(" * 500 + "M" + ")" * 500, "nested"),
        ("(M + m + y + kappa + mu + 1)**200", "limit"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_text_names_the_file_the_term_and_the_cause(text, cause):
    with pytest.raises(InputError, match=rf"r\.json: term OR: tree: .*({cause})"):
        minimal(text)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": "covgen.universal/1"}, "its format is 'covgen.universal/1'"),
        ({"terms": None}, "'terms' is missing"),
        ({"terms": [3]}, "term 1: must be a table"),
        ({"terms": MINIMAL["terms"] * 2}, "two are named 'OR'"),
        ({"symbols": [1]}, "list of names"),
        ({"model": {"fields": 3}}, "model: fields: must be a table"),
    ],
)
def test_a_damaged_file_is_an_input_error(change, cause):
    with pytest.raises(InputError, match=cause):
        result_from_json(json.dumps(MINIMAL | change))


def test_a_file_of_the_first_release_still_loads():
    result = load_result(SAMPLE)
    point = {"mu": 2.0, "ME": 2.0, "yE": [1, 2j, 0], "g1": 0, "g2": 0, "g3": 0, "lam": 0, "mH2": 0}
    values = result.compile()(point | {name: [[0] * 3] * 3 for name in ("Ye", "Yd", "Yu")}, "tree", rotate=False)
    # A heavy lepton singlet gives phil1 = phil3 = -y y†/(4 M²) (arXiv:1711.10391).
    assert values["phil1_22"] == values["phil3_22"] == pytest.approx(-1 / 4)
    assert abs(values["phil1_12"]) == pytest.approx(1 / 8)


def test_the_table_writes_matrix_products_and_hides_conjugates():
    table = str(handmade())
    for expected in ("tr(Ye Ye†)^2", "(Yu Yu† Yd)[p,r]", "v[p] (v† Ye)[r]", "|E|^2 t/M2^2", "(Yn† Yn)[n1,n2]"):
        assert expected in table
    table = str(load_result(SAMPLE))
    assert "ephi_hc" not in table
    assert next(line for line in table.split("\n") if line.startswith("ephi[p,r]")).endswith("+ h.c.")


def test_a_long_sum_stays_within_reach_of_sympify():
    text = " + ".join(f"g1**{k // 60}*g2**{k % 60}" for k in range(1500))
    written = json.loads(handmade({"phi": (text, "0")}).to_json())["terms"][0]["tree"]
    assert sympy.sympify(written, locals={"g1": 1, "g2": 1}) == 1500
    assert written.count("(") == 8


def test_saving_and_printing_need_neither_sympy_nor_numpy():
    script = (
        "import sys; from covgen.formats.result import load_result; result = load_result(sys.argv[1]); "
        "str(result); result.to_json(); print({'sympy', 'numpy'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script, SAMPLE], capture_output=True, text=True).stdout == "set()\n"
