import random
from fractions import Fraction
from math import prod

import pytest

from covgen.errors import InputError
from covgen.formats.foreign.input_form import NUMBER, Source, parse_formula, parse_statements


def parsed(text):
    (statement,) = parse_statements(Source("file.m", text))
    return statement


def value(node):
    parts = [value(part) for part in node.parts]
    if node.head == NUMBER:
        return Fraction(node.value)
    return parts[0] ** parts[1] if node.head == "Power" else {"Plus": sum, "Times": prod}[node.head](parts)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2^-2*3", Fraction(3, 4)),
        ("-1/12*(6)/2^2", Fraction(-1, 8)),
        ("1 - 2 - 3", -4),
        ("12/2/3", 2),
        ("(2 3 (1 + 1))", 12),
        ("1.5`20.*^-2", Fraction(3, 200)),
        ("12\\\n  34", 1234),
        ("1 (* one (* nested *) comment *) + 2", 3),
    ],
)
def test_arithmetic_binds_as_in_mathematica(text, expected):
    assert value(parsed(text)) == expected


def test_random_sums_and_products_keep_their_value():
    generator = random.Random(3)

    def expression(depth):
        if not depth:
            number = generator.randint(1, 9)
            return str(number), Fraction(number)
        (a, x), (b, y), (c, z) = (expression(depth - 1) for _ in range(3))
        forms = [(f"({a} - {b}*{c})", x - y * z), (f"(-{a}^2 +\n {b})", y - x**2)]
        return generator.choice(forms + ([(f"({a}/{b}*{c})", x / y * z)] if y else []))

    for text, expected in (expression(3) for _ in range(50)):
        assert value(parsed(text)) == expected


def test_names_lose_their_context_and_get_greek_letters():
    rule = parsed("Global`c[i_, j_] :> \\[Lambda]H\\[CapitalPhi]*d$$1")
    assert (rule.head, rule.parts[0].head, [part.value for part in rule.parts[0].parts]) == ("Rule", "c", ["i", "j"])
    assert [part.value for part in rule.parts[1].parts] == ["λHΦ", "d$$1"]


def test_a_formula_takes_round_brackets_and_python_powers():
    formula = parse_formula(Source("names", "2 conj(y_1[p,r])**2"))
    assert (formula.parts[1].head, formula.parts[1].parts[0].parts[0].head) == ("Power", "y_1")


def test_every_cut_is_reported_as_a_truncation():
    text = '<|"a b" -> {f[x_] -> -1/2*\\[Mu]^2, (* note *) g ** h},\n "c" :> 1.5|>'
    assert parsed(text).head == "Association"
    for length in range(1, len(text)):
        with pytest.raises(InputError, match=r"file\.m: .*column \d+: .*truncated"):
            parsed(text[:length])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{a,\n b]", "line 2, column 3: expected ',' or '}', but found ']'"),
        ("{a @ b}", "column 4: expected ',' or '}', but found '@'"),
        ("(a, b)", "must hold one expression"),
        ("{" * 5000, "nested too deeply"),
        ("9" * 5000, "3,000 digits"),
    ],
)
def test_a_mistake_is_reported_with_its_place(text, message):
    with pytest.raises(InputError, match=message):
        parsed(text)
