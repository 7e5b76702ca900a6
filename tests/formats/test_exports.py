"""LaTeX, HTML, Mathematica and Python, for a model whose names need care."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
import sympy
from handmade_results import TEXTS, handmade, random_point
from sympy.parsing.mathematica import parse_mathematica

from covgen.api.evaluate import evaluate
from covgen.api.match import match
from covgen.errors import InputError
from covgen.formats.exports.latex import escaped
from covgen.formats.exports.mathematica import symbol_names
from covgen.formats.symbolic import LF
from covgen.formats.values.evaluator import plain_data

ROOT = Path(__file__).parents[2]
CAPTURE = {"capture_output": True, "text": True, "timeout": 100}
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="no pdflatex")


@pytest.fixture(scope="module")
def result():
    return handmade()


def exported(result, path):
    result.save(path)
    return path.read_text(encoding="utf-8")


def compile_latex(result, folder):
    result.save(folder / "result.tex")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "result.tex"]
    done = subprocess.run(command, cwd=folder, errors="replace", **CAPTURE)
    assert done.returncode == 0, done.stdout[-1500:]
    assert "Overfull" not in done.stdout


def test_an_unknown_ending_writes_nothing(result, tmp_path):
    with pytest.raises(InputError, match=r"must be one of \.json"):
        result.save(tmp_path / "result.pdf")
    assert not list(tmp_path.iterdir())


@needs_latex
def test_latex_breaks_long_sums_and_long_brackets(tmp_path):
    long_sum = " + ".join(f"g1**{k // 20}*g2**{k % 20}*Symbol('lambda')*log(M2**2/mu**2)**2" for k in range(300))
    long_bracket = " + ".join(f"M2**{k}*LF(1, {k}, 0, M_1, M2, mu)" for k in range(1, 12))
    compile_latex(handmade(TEXTS | {"phiD": (long_sum, long_bracket)}), tmp_path)
    assert r"\input" not in (tmp_path / "result.tex").read_text()


def test_latex_keeps_text_as_text():
    assert escaped("a_b & 5% λ é 中\n#") == r"a\_b \& 5\% \ensuremath{\lambda} é {[}U+4E2D{]} \#"


def test_the_report_is_well_formed_and_loads_nothing(result, tmp_path):
    page = exported(result, tmp_path / "report.html")
    assert "<b>markup</b>" not in page and "&lt;b&gt;markup&lt;/b&gt;" in page
    assert not re.search(r'src=|href="[^#]|url\(|@import', page)
    formulas = re.findall(r"<math>.*?</math>", page, re.DOTALL)
    children = {"msub": 2, "msup": 2, "msubsup": 3, "mfrac": 2, "munder": 2, "mover": 2}
    elements = [element for formula in formulas for element in ElementTree.fromstring(formula).iter()]
    assert len(elements) > 1000 and "<svg" in page
    assert all(len(element) == children.get(element.tag, len(element)) for element in elements)


def test_notebooks_get_typeset_results_and_terms(result):
    assert "<mi>λ</mi>" in result._repr_html_() and "<mi>λ</mi>" in result["phi"]._repr_html_()


def test_the_python_module_gives_the_numbers_of_eval_without_covgen(result, tmp_path):
    result.save(tmp_path / "coefficients.py")
    point = plain_data(random_point(result))
    script = (
        "import json, sys; sys.modules.update(dict.fromkeys(['covgen', 'sympy', 'flint', 'scipy']));"
        "import coefficients; point = json.load(sys.stdin);"
        "print(repr([coefficients.evaluate(point), coefficients.evaluate(point, 'loop', False)]))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, input=json.dumps(point), **CAPTURE)
    expected = [dict(evaluate(result, point)), dict(evaluate(result, point, "loop", False))]
    assert done.stdout.strip() == repr(expected), done.stderr


def test_mathematica_names_are_distinct_symbols_of_the_user():
    names = ["y_1", "y1", "E", "cE", "Gamma", "λ", "lambda", "hbar", "p_", "ME", "中"]
    symbols = symbol_names(names, r"[a-z]\d*")
    assert len({*symbols.values(), "hbar", "p", "E", "Gamma"}) == len(names) + 4
    assert all(re.fullmatch("[A-Za-z][A-Za-z0-9]*", symbol) for symbol in symbols.values())
    assert [symbols[name] for name in ("y1", "ME", "lambda")] == ["y1", "ME", "lambda"]


def from_mathematica(expression, names):
    """What parse_mathematica leaves as unknown functions, in the terms of a result."""
    if expression.is_Symbol:
        return sympy.Symbol(names.get(expression.name, expression.name))
    if expression.is_Atom:
        return expression
    head, arguments = expression.func.__name__, [from_mathematica(each, names) for each in expression.args]
    if head == "Sum":
        return sympy.Sum(arguments[0], *((index, first - 1, last - 1) for index, first, last in arguments[1:]))
    if head in names:
        return sympy.IndexedBase(names[head])[tuple(arguments)]
    known = {"Conjugate": sympy.conjugate, "KroneckerDelta": sympy.KroneckerDelta, "LF": LF}
    return known.get(head, expression.func)(*arguments)


def test_mathematica_rules_parse_back(result, tmp_path):
    text = exported(result, tmp_path / "result.m")
    assert text.isascii()
    names = {symbol: name for name, symbol in symbol_names(result.symbols[:-1], r"[a-z]\d*").items()}
    # sympy's parser takes neither strings nor Python's keywords.
    names["keyword"] = "lambda"
    rules = parse_mathematica(re.sub(r'"(\w+)"', r"name\1", text).replace("lambda", "keyword"))
    found, functions = {}, 0
    for left, right in (rule.args for rule in rules):
        right = from_mathematica(right, names)
        if left.func.__name__ != "LF":
            found[left.args[0].name.removeprefix("name")] = right
            continue
        arguments = [each if each.is_Integer else each.args[0] for each in left.args]
        numbers = {name: k + 2 for k, name in enumerate(dict.fromkeys(each for each in arguments if each.is_Symbol))}
        assert float(right.subs(numbers).n(30)) == pytest.approx(float(LF(*arguments).subs(numbers).n()), rel=1e-12)
        functions += 1
    assert functions == 9 and len(found) == len(result) + 3
    for name, right in found.items():
        assert sympy.expand(right - result[name].tree - sympy.Symbol("hbar") * result[name].loop) == 0


@pytest.fixture(scope="module", params=["triplet", "s1s3_leptoquarks"])
def matched(request):
    return match(request.param)


@pytest.mark.slow
@needs_latex
def test_latex_of_a_real_result_stays_on_the_page(matched, tmp_path):
    compile_latex(matched, tmp_path)


@pytest.mark.slow
def test_the_search_of_the_report_in_a_browser(matched, tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or shutil.which("google-chrome") or pytest.skip("no Chromium")
    matched.save(tmp_path / "report.html")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=program).new_page(viewport={"width": 900, "height": 900})
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "report.html").as_uri())

        def search(query):
            page.fill("#search", query)
            return page.locator(".term:visible").evaluate_all("terms => terms.map(term => term.dataset.name)")

        everything = search("")
        assert page.evaluate("document.documentElement.scrollWidth") <= 900
        assert page.evaluate(
            "[...document.querySelectorAll('.formula')].every(e => e.scrollWidth <= e.clientWidth + 1)"
        )
        assert search("PHIbox") == ["phiBox"]
        assert page.inner_text("#count") == f"1 of {len(everything)}"
        assert "phiB" in search("phi g1") and "phiW" in set(search("phi")) - set(search("phi g1"))
        assert search("no<such>") == []
        assert search("") == everything and len(requests) == 1


@pytest.mark.slow
def test_wilson_runs_the_wcxf_of_a_real_result(tmp_path):
    from wilson import Wilson, wcxf

    evaluate(match("vectorlike_lepton"), ROOT / "examples/vectorlike_lepton.point.toml").save(tmp_path / "wcxf.json")
    with open(tmp_path / "wcxf.json") as file:
        start = wcxf.WC.load(file)
    assert Wilson.from_wc(start).match_run(500, "SMEFT", "Warsaw")["phil3_33"] == pytest.approx(
        start["phil3_33"], rel=0.1
    )


@pytest.mark.slow
def test_the_example_notebook_runs(tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(ROOT / "examples/from_model_to_plot.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=170, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    typeset = [data["text/html"] for data in shown if "<math>" in data.get("text/html", "")]
    assert any("phil3" in html for html in typeset)
    assert any("image/png" in data for data in shown)
