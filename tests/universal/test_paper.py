"""Master formulas against the universal results of arXiv:1610.00710."""

import json
import math

import pytest
import sympy
from brute_force import LOGS, MASSES, POLE, by_loop, coefficient, formula_words, lines_of, masses_of
from flint import fmpq

from covgen.api.universal import universal
from covgen.formats.formula import Formula
from covgen.universal.terms import to_record


def records_of(formula):
    return [to_record(term) for term in formula]


def non_zero(words):
    return {word: value for word, value in words.items() if value}


def symbolic_words(records, cycle):
    """Each master integral stands for an unrelated number, so that no identity between them can be used."""

    def value_of(record, mass_of):
        total = fmpq(0)
        for summand in record["coefficient"]:
            powers = sorted((mass_of[label], power) for label, power in summand["heavy"].items())
            total += fmpq(summand["factor"]) * hash((summand["contractions"], *powers, summand["light"]))
        return total

    return non_zero(formula_words(records, cycle, masses_of(cycle, False), value_of))


@pytest.mark.parametrize(
    ("dim", "degenerate", "count"),
    [
        (6, False, 18),
        (8, False, 83),
        (8, True, 83),
        (10, True, 641),
        pytest.param(10, False, 641, marks=pytest.mark.slow),
    ],
)
def test_number_of_operators(dim, degenerate, count):
    assert len(universal(dim, degenerate=degenerate)) == count


def test_each_operator_is_one_of_the_table_with_the_same_integrals(shared):
    table = json.loads((shared / "reference" / "uolea_dim6.json").read_text())["terms"]
    by_name = {name: [term for term in table if term["name"] == name] for name in {term["name"] for term in table}}
    expected = {name: symbolic_words(terms, lines_of(terms[0])[1]) for name, terms in by_name.items()}
    found = [symbolic_words([record], lines_of(record)[1]) for record in records_of(universal(6))]
    assert sorted(name for words in found for name in expected if expected[name] == words) == sorted(by_name)
    assert len(Formula.load(shared / "reference" / "uolea_dim6.json")) == 19


def appendix(squares, mu):
    """The appendix's functions, in the order of `universal`. Ours has f_14 with G'_μν, and one of f_15's halves."""
    i, j, k, m = squares[:4]

    def log(x):
        return sympy.log(x / mu**2)

    def potential(count):
        own = squares[:count]
        return -sum(x * log(x) / math.prod(x - y for y in own if y != x) for x in own) / count

    def pair(a, b, c, d):
        return (a**3 + c * d * (c + d - 3 * a)) * a * log(a) / (2 * (a - b) * (a - c) ** 3 * (a - d) ** 3)

    ratio, e1, e2, e3 = log(i) - log(j), i + j + k, i * j + i * k + j * k, i * j * k
    f11 = (e2 - 3 * k**2) / (2 * (i - k) ** 2 * (j - k) ** 2)
    f11 += sum(a * k * log(a) / ((a - b) * (a - k) ** 3) for a, b in [(i, j), (j, i)])
    f11 += (i * j * (i + j - 3 * k) + k**3) * k * log(k) / ((k - i) * (k - j)) ** 3
    f12 = (i**2 + 10 * i * j + j**2) / (12 * (i - j) ** 4) - i * j * (i + j) * ratio / (2 * (i - j) ** 5)
    f13 = (2 * i**2 + 5 * i * j - j**2) / (12 * i * (i - j) ** 3) - i * j * ratio / (2 * (i - j) ** 4)
    f14 = -(i**2 + 10 * i * j + j**2) / (6 * (i - j) ** 4) + i * j * (i + j) * ratio / (i - j) ** 5
    f15 = (2 * i**2 + 11 * i * j - 7 * j**2) / (18 * (i - j) ** 4) - j * (3 * i**2 - j**2) * ratio / (6 * (i - j) ** 5)
    gaps = (m - i) * (m - j) * (m - k)
    f17 = -(e3 + e2 * m - 3 * e1 * m**2 + 5 * m**3) / (2 * gaps**2)
    f17 += sum(a * m * log(a) / ((a - b) * (a - c) * (a - m) ** 3) for a, b, c in [(i, j, k), (j, i, k), (k, i, j)])
    f17 += m * log(m) / gaps**3 * ((e3 + m**3) * (e2 - 3 * e1 * m + 6 * m**2) + m**3 * (e1**2 - 2 * e2 - 3 * m**2))
    f18 = -sum(a * b * c * (a**2 + b**2 + c**2) for a, b, c in [(i, j, k), (i, j, m), (i, k, m), (j, k, m)])
    for a, b, c, d in [(i, j, k, m), (k, m, i, j)]:
        f18 += 2 * a * b * (a + b) * (c**2 + d**2) + (a * b) ** 2 * (3 * (a + b) - 7 * (c + d))
    f18 = (f18 + 3 * e3 * m * (e1 + m)) / (2 * (i - k) * (j - k) * (i - m) * (j - m)) ** 2
    f18 += pair(i, j, k, m) + pair(j, i, k, m) + pair(k, m, i, j) + pair(m, k, i, j)
    f7 = -(i + j) / (4 * (i - j) ** 2) + i * j * ratio / (2 * (i - j) ** 3)
    up_to_four = [i * (1 - log(i)), sympy.Rational(1, 2) + potential(2), potential(3), -log(i) / 12, f7, potential(4)]
    five = [-1 / (12 * i), f11, potential(5)]
    return [*up_to_four, *five, -1 / (90 * i), -1 / (60 * i), f13, 2 * f15, -f14, f12, f17, f18, potential(6)]


@pytest.mark.parametrize("masses", [(2, 3, 5, 7, 11, 13), (17, 4, 9, 1, 6, 8)])
def test_functions_of_the_masses_are_those_of_the_appendix(masses):
    mu = sympy.Integer(19)
    for term, expected in zip(universal(6), appendix([sympy.Integer(m) ** 2 for m in masses], mu), strict=True):
        assert sympy.expand(term.finite(dict(zip("ijklmn", masses)), mu) - expected) == 0, term


def record(lines, operator, value=None, integrals=()):
    """`operator` is like "m:U Z.n Zdag.n G.mn": derivatives before a colon, own indices after a dot."""
    labels = {str(n): {"H": "heavy boson", "L": "light boson"}[line] for n, line in enumerate(lines)}
    factors, line = [], 0
    for word in operator.split():
        derivatives, _, rest = word.rpartition(":")
        kind, _, indices = rest.partition(".")
        start, line = line, (line + (kind != "G")) % len(lines)
        factors.append(
            {"kind": kind, "from": str(start), "to": str(line), "indices": indices, "derivatives": derivatives}
        )
    heavy = str(lines.index("H"))
    summands = [{"factor": str(c), "contractions": n, "heavy": {heavy: h}, "light": x} for c, n, h, x in integrals]
    return {"labels": labels, "operator": factors, "coefficient": summands, "value": value}


def conjugate(term):
    """Each commutator changes its sign."""
    swapped = {"Z": "Zdag", "Zdag": "Z"}
    factors = [
        {**f, "kind": swapped.get(f["kind"], f["kind"]), "from": f["to"], "to": f["from"]} for f in term["operator"]
    ]
    sign = (-1) ** sum(len(f["derivatives"]) + (f["kind"] == "G") for f in factors)
    return {**term, "operator": factors[::-1], "value": sign * term["value"]}


def terms(lines, power, table, add_conjugates=False):
    """From rows (a, b, operator), for (a + b log(M²/mu²)) M^power × tr(operator)."""
    mass = fmpq(MASSES[0])
    found = [record(lines, op, (fmpq(a) + fmpq(b) * (LOGS[MASSES[0]] - POLE)) * mass**power) for a, b, op in table]
    return found + [conjugate(term) for term in found if add_conjugates]


# [P, U U'] is written out by Leibniz's rule, and [P_μ, P_ν] as G'_νμ.
PAPER = {
    "tripletdiagrams": [
        record("HL", "U U", integrals=[(1, 0, 1, 1)]),
        record("HLL", "U U U", integrals=[(1, 0, 1, 2)]),
        record("HL", "m:U m:U", integrals=[(2, 1, 2, 2)]),
        record("HLH", "m:U m:U U", integrals=[(4, 1, 3, 2)]),
        *(record("HLH", op, integrals=[(2, 1, 4, 1), (2, 1, 3, 2)]) for op in ("m:U U m:U", "U m:U m:U")),
        record("LHL", "m:U m:U U", integrals=[(4, 1, 2, 3)]),
        *(record("LHL", op, integrals=[(2, 1, 1, 4), (2, 1, 2, 3)]) for op in ("m:U U m:U", "U m:U m:U")),
        record("HLHL", "m:U m:U U U", integrals=[(2, 1, 2, 4), (4, 1, 3, 3)]),
        record("LHLH", "m:U m:U U U", integrals=[(2, 1, 4, 2), (4, 1, 3, 3)]),
        *(record("HLHL", op, integrals=[(1, 1, 4, 2), (1, 1, 2, 4), (2, 1, 3, 3)])
          for op in ("m:U U m:U U", "U m:U U m:U")),
    ],
    "P0Z0": terms("HL", 0, [(1, -1, "U U")]) + terms("HLL", -2, [(1, -1, "U U U")])
    + terms("HLLL", -4, [(1, -1, "U U U U")]),
    "P0Z2": terms("HL", 2, [("3/8", "-1/4", "Z.m Zdag.m")]) + terms("HLL", 0, [("3/8", "-1/4", "Z.m Zdag.m U")], True),
    "P1Z1": [
        *terms("HL", 0, [("3/4", "-1/2", "m:Z.m U")], True),
        *terms("HLL", -2, [("3/4", "-1/2", "m:Z.m U U"), ("-3/4", "1/2", "Z.m U m:U")], True),
        *terms("HLL", -2, [("3/4", "-1/2", "U m:Z.m U"), ("1/2", 0, "m:U Z.m U")], True),
        *terms("HLLL", -4, [("3/4", "-1/2", "U m:Z.m U U"), ("-3/4", "1/2", "U Z.m U m:U")], True),
        *terms("HLLL", -4, [("1/2", 0, "m:U Z.m U U")], True),
    ],
    "P2Z2a": terms("HL", 0, [
        ("5/72", "-1/12", "m:Z.n m:Zdag.n"), ("-11/18", "1/3", "m:Z.m n:Zdag.n"),
        ("1/18", "-1/6", "Z.m Zdag.n G.nm"), ("-11/36", "1/6", "Z.m G.nm Zdag.n"),
    ]),
    "P2Z2b": terms("HLL", -2, [
        ("-5/72", "1/12", "U mm:Z.n Zdag.n"), ("-1/6", 0, "m:U Z.n m:Zdag.n"), ("-7/9", "1/3", "U m:Z.m n:Zdag.n"),
        ("1/6", 0, "U n:Z.m m:Zdag.n"), ("5/36", "-1/6", "n:U m:Z.m Zdag.n"), ("-1/3", 0, "m:U Z.m n:Zdag.n"),
        ("-1/12", 0, "U Z.m Zdag.n G.nm"), ("-17/36", "1/6", "U Z.m G.nm Zdag.n"),
        ("11/36", "-1/6", "U G.nm Z.m Zdag.n"),
    ], True),
    "P2Z2c": terms("HLLL", -4, [
        ("5/72", "-1/12", "U m:Z.n m:Zdag.n U"), ("-17/24", "1/4", "m:U Z.n Zdag.n m:U"),
        ("-11/36", "1/6", "U m:Z.m n:Zdag.n U"), ("-11/36", "1/6", "U n:Z.m m:Zdag.n U"),
        ("-1/6", 0, "m:U Z.m Zdag.n n:U"), ("1/12", 0, "U Z.m Zdag.n U G.nm"),
    ]) + terms("HLLL", -4, [
        ("5/72", "-1/12", "m:U m:Z.n Zdag.n U"), ("-1/6", 0, "U m:Z.n Zdag.n m:U"),
        ("11/18", "-1/3", "n:U m:Z.m Zdag.n U"), ("-17/36", "1/6", "m:U n:Z.m Zdag.n U"),
        ("-1/3", 0, "U m:Z.m Zdag.n n:U"), ("-1/6", 0, "U Z.m Zdag.n G.nm U"),
    ], True),
}  # fmt: skip


@pytest.mark.parametrize("degenerate", [False, True])
@pytest.mark.parametrize("equation", PAPER)
def test_heavy_light_results(equation, degenerate):
    def value_of(term, mass_of):
        return coefficient(term, mass_of) if term["value"] is None else term["value"]

    for (cycle, derivatives), expected in by_loop(PAPER[equation]).items():
        loop = " ".join(word for bead in cycle for word in bead) + f" P^{derivatives}"
        masses = masses_of(cycle, degenerate=True)
        found = non_zero(formula_words(records_of(universal(only=loop, degenerate=degenerate)), cycle, masses))
        assert found and found == non_zero(formula_words(expected, cycle, masses, value_of)), loop


def test_pure_gauge_terms_of_a_fermion():
    """The threshold of the gauge coupling, and 2/15 and −1/45 at P⁶ after the Dirac trace, which is 4."""
    mass, mu = sympy.symbols("M mu")
    found = [sympy.expand(4 * term.finite()) for term in universal(only="F", degenerate=True)]
    assert found == [sympy.log(mass**2 / mu**2) / 3, -1 / (45 * mass**2), 2 / (15 * mass**2)]
