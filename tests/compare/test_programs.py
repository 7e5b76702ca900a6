"""Small files in the formats of MatchMakerEFT and Matchete, against results that are written by hand too."""

import re
from dataclasses import replace

import pytest
import sympy
from handmade_results import handmade

from covgen.api.compare import compare
from covgen.errors import InputError
from covgen.formats.result import Result

MODEL = {
    "name": "Small",
    "extends": "SM",
    "flavors": {"sterile": 2},
    "fields": {
        "S1": {"type": "real scalar", "mass": "M1", "heavy": True},
        "S2": {"type": "real scalar", "mass": "M2", "heavy": True},
        "N": {"type": "majorana", "flavor": "sterile", "mass": "MN", "heavy": True},
    },
    "couplings": {
        "k": {"real": True},
        "kappa": {},
        "v": {"indices": ["family"]},
        "Yn": {"indices": ["family", "sterile"]},
    },
    "lagrangian": {"portal": "k * S2^2 * bar(H[i])*H[i]"},
}
# Coefficients are (tree, loop) in covgen's conventions. Every gauge coupling has the threshold g^3/6.
LOG = "log(M2**2/mu**2)"
TEXTS = {
    "mH2": ("mH2", "k*mH2"),
    "lam": ("lam", "0"),
    "Ye": ("Ye[p,r]", "0"),
    "phiBox": ("k**2/M2**2", f"g1**2*k**2*(3 - 2*{LOG})/M2**2 + lam*k**2/M2**2"),
    "phiWtildeB": ("0", "g1*g2*k/M2**2"),
    "ephi": ("Sum(v[p]*conjugate(v[a])*Ye[a,r], (a, 0, 2))/M2**2", "0"),
    "phil1": ("v[p]*conjugate(v[r])/M2**2", "0"),
    "ll": ("0", "g1**2*(KroneckerDelta(p,r)*v[s]*conjugate(v[t]) + KroneckerDelta(s,t)*v[p]*conjugate(v[r]))/M2**2"),
}

MATCHMAKER = {
    "alphaKH": "1",
    "alphaOmuH2": "muH^2 + (onelooporder*k*muH^2)/(16*Pi^2)",
    "alphaOlambda": "lam",
    "alphaOlambdae[mif1_, mif2_]": "yl[mif1, mif2]",
    "alphaOlambdaebar[mif1_, mif2_]": "ylbar[mif1, mif2]",
    "alphaOHBox": "k^2/M2^2 + (onelooporder*k^2*(lam + muH^2/M2^2 + g1^2*(2*iCPV^2 + (1 + aEV*epsilonbar/2)*"
    "(2*invepsilonbar - 2*Log[M2^2/\\[Mu]^2]))))/(16*M2^2*Pi^2)",
    "alphaOHWBt": "(iCPV*onelooporder*g1*g2*k)/(16*M2^2*Pi^2)",
    "alphaOHD": "0",
    "alphaOeH[mif1_, mif2_]": "(v[mif1]*vbar[mif3]*yl[mif3, mif2])/M2^2",
    "alphaOHl1[mif1_, mif2_]": "(v[mif1]*vbar[mif2])/M2^2",
    "alphaOll[mif1_, mif2_, mif3_, mif4_]": "(onelooporder*g1^2*KroneckerDelta[mif1, mif2]*v[mif3]*vbar[mif4])/"
    "(8*M2^2*Pi^2)",
}


def result_of(texts=TEXTS, **options):
    return handmade(texts, MODEL, **options)


def matchmaker(rules):
    physical = ",\n ".join(f"{left} -> {right}" for left, right in rules.items())
    gauge = ", ".join(f"g{n} -> g{n}*(1 + (onelooporder*(-g{n}^2/(48*Pi^2)))/2)" for n in (1, 2, 3))
    return f"MatchingResult = {{{{{{{{}}, {{}}}}, {{{{}}, {{}}}}}}, {{}},\n {{{physical}}},\n {{{gauge}}}}}\n"


def matchete(rules):
    """Each `name<indices>` becomes a Coupling."""

    def coupling(found):
        indices = ", ".join(f"Index[{index}, Flavor]" for index in found[2].split(",") if index)
        return f"Coupling[{found[1]}, {{{indices}}}, 0]"

    text = ",\n ".join(f"{left} -> {right}" for left, right in rules.items())
    return "{" + re.sub(r"((?:\w|\\\[\w+\])+)<([\w$,]*)>", coupling, text) + "}"


def places(operator):
    return [(difference.part, difference.where) for difference in operator.differences]


def test_matchmaker_is_put_into_our_conventions(written):
    comparison = compare(result_of(), written(matchmaker(MATCHMAKER)))
    assert comparison.agrees
    assert set(comparison.equal) == {*TEXTS, "phiD", "g1", "g2", "g3"}
    assert comparison["phiD"].vanishes and not comparison["ll"].vanishes
    assert "beyond dimension 6 were left out of phiBox" in str(comparison)
    assert "iCPV = -1, aEV = 1" in str(comparison)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("k^2/M2^2 +", "2*k^2/M2^2 +", [("tree level", "k^2")]),
        ("2*Log", "3*Log", [("logarithm", "g1^2 k^2")]),
        ("(lam +", "(5*lam +", [("finite part", "k^2 lam")]),
        ("aEV*epsilonbar", "0", [("finite part", "g1^2 k^2")]),
        ("+ g1^2*(", "- g1^2*(", [("logarithm", "g1^2 k^2"), ("finite part", "g1^2 k^2")]),
    ],
)
def test_a_difference_is_located(written, old, new, expected):
    rules = MATCHMAKER | {"alphaOHBox": MATCHMAKER["alphaOHBox"].replace(old, new)}
    comparison = compare(result_of(), written(matchmaker(rules)))
    assert comparison.different == ("phiBox",) and not comparison
    assert places(comparison["phiBox"]) == expected


def test_a_difference_holds_both_sides_as_expressions(written):
    rules = MATCHMAKER | {"alphaOHBox": MATCHMAKER["alphaOHBox"].replace("(lam +", "(5*lam +")}
    (difference,) = compare(result_of(), written(matchmaker(rules)))["phiBox"].differences
    assert sympy.cancel(difference.other / difference.result) == 5
    assert sorted(map(str, difference.result.free_symbols)) == ["M2", "k", "lam"]


def test_flavour_order_and_hermiticity_matter(written):
    wrong = {
        "alphaOeH[mif1_, mif2_]": "(v[mif1]*vbar[mif3]*yl[mif2, mif3])/M2^2",
        "alphaOHl1[mif1_, mif2_]": "(v[mif1]*v[mif2])/M2^2",
    }
    comparison = compare(result_of(), written(matchmaker(MATCHMAKER | wrong)))
    assert comparison.different == ("ephi", "phil1")
    assert [comparison[name].remark for name in comparison.different] == ["", "not Hermitian in the other file"]


def test_operators_that_one_side_lacks(written):
    rules = {left: right for left, right in MATCHMAKER.items() if left not in ("alphaOHBox", "alphaOlambda")}
    rules |= {"alphaOH": "k^3/M2^2", "alphaRDH": "k/M2^2", "alphaR2B": "0"}
    result = result_of(TEXTS | {"duue": ("v[p]*v[r]*v[s]*v[t]/M2**2", "0")})
    comparison = compare(result, written(matchmaker(rules)))
    assert {name: comparison[name].agrees for name in comparison.missing} == {
        "lam": True,
        "duue": True,
        "phi": False,
        "phiBox": False,
        "alphaRDH": False,
    }


def test_only_what_both_computed_is_compared(written):
    path = written(matchmaker(MATCHMAKER))
    tree = result_of({name: (tree, "0") for name, (tree, _) in TEXTS.items()}, loops="none")
    assert compare(tree, path).agrees and "Only the tree level" in str(compare(tree, path))
    selected = compare(result_of({"ephi": TEXTS["ephi"]}, select=["ephi"]), path)
    assert selected.agrees and "ephi" in selected.equal and "phiBox" in selected.missing


def test_operators_that_depend_on_the_scheme_are_labelled(written):
    result = Result(replace(result_of()._contents, scheme={"dependent_operators": ["ll"]}))
    comparison = compare(result, written(matchmaker(MATCHMAKER | {"alphaOll[mif1_, mif2_, mif3_, mif4_]": "0"})))
    assert [operator.name for operator in comparison if operator.scheme_dependent] == ["ll"]
    assert "ll: different (finite part); depends on the evanescent scheme" in str(comparison)


def renamed_matchmaker():
    text = matchmaker(MATCHMAKER).replace("M2^2", "Msq").replace("alphaOHBox", "cBox")
    text = re.sub(r"\blam\b", "(Z1/2)", text)
    text = re.sub(r"yl\[(\w+), (\w+)\]", r"yEbar[\2, \1]", text)
    return text.replace(
        "alphaOeH[mif1_, mif2_] -> (v[mif1]*vbar[mif3]*yEbar", "cY[mif2_, mif1_] -> g2*(vbar[mif1]*v[mif3]*yE"
    )


@pytest.mark.parametrize("yukawa", ['yE = "dagger(Ye)"', 'yE = "conj(transpose(Ye))"', '"yE[a,b]" = "bar(Ye[b,a])"'])
def test_names_map_with_factors_conjugates_and_transposes(written, yukawa):
    names = f'Z1 = "2*lam"\nMsq = "M2^2"\nidle = 0\n{yukawa}\n[operators]\ncBox = "phiBox"\ncY = "g2*dagger(ephi)"'
    other = written(renamed_matchmaker())
    comparison = compare(result_of(), other, written(names, "names.toml"))
    assert comparison.agrees and {"ephi", "phiBox"} <= set(comparison.equal)
    assert "does not use: idle" in str(comparison)
    wrong = written(names.replace(yukawa, 'yE = "conj(Ye)"'), "names.toml")
    assert compare(result_of(), other, wrong).different == ("Ye", "ephi")


def test_all_unmapped_names_are_reported_at_once(written):
    with pytest.raises(InputError, match=r"no parameter named Msq, Z1, yE; its own .*M2.* found no partner.*--names"):
        compare(result_of(), written(renamed_matchmaker()))


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ({"k": "2*lamm"}, "names: k: column 3: the result has no parameter 'lamm'; did you mean 'lam'"),
        ({"k": "2*"}, "names: k: column 3: the text ends"),
        ({"k": True}, "must be a formula"),
        ({"2*k": "k"}, "a key is a name"),
        ({"v": "Ye"}, "Ye has 2 flavour indices in the result, not 1"),
        ({"v": "dagger(v)"}, "dagger needs two indices"),
        ({"v[a,b]": "Ye[a,b]"}, "has 2 indices, but 1 in the other result"),
        ({"k": "k", "parameters": {"k": "k"}}, "mapped twice"),
        ({"fields": {}}, r"unknown table \[fields\]"),
        ({"operators": {"alphaOHD": "phi + phiD"}}, "a factor times one operator"),
        ({"operators": {"alphaOHD": "phiBox"}}, "both mapped to phiBox"),
    ],
)
def test_a_faulty_map_is_refused(written, names, message):
    with pytest.raises(InputError, match=message):
        compare(result_of(), written(matchmaker(MATCHMAKER)), names)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ('Run["touch x"]', r"line 9, column 14: a coefficient cannot hold Run\[\.\.\.\]"),
        ("PolyLog[2, k/M2]", "cannot hold PolyLog"),
        ("v[3]", "single flavours cannot be compared"),
        ("k/0", "division by zero"),
        ("k^M2", "an exponent must be"),
        ("1/Sqrt[1 + onelooporder*k]", "expand in it first"),
        ("1/(MN[a]^2 - M2^2)", "inverse of an expression with flavour indices"),
    ],
)
def test_what_cannot_be_compared_is_refused_with_its_place(written, value, message):
    with pytest.raises(InputError, match=message):
        compare(result_of(), written(matchmaker(MATCHMAKER | {"alphaOHD": value})))


# For one heavy line f(x) = x (1 − log(x/mu²)); LF[1,1,0] is its divided difference at the two squared masses.
CLOSED_FORM = "(M1^2*(1 - Log[M1^2/\\[Mu]^2]) - M2^2*(1 - Log[M2^2/\\[Mu]^2]))/(M1^2 - M2^2)"


@pytest.mark.parametrize(
    ("addend", "expected"),
    [("0", []), ("1/1000000", ["finite part"]), ("Log[M1/M2]", ["finite part"]), ("Log[M1/\\[Mu]]", ["logarithm"])],
)
def test_a_loop_function_is_compared_by_its_value(written, addend, expected):
    result = result_of({"lam": ("0", "k**2*LF(1, 1, 0, M1, M2, mu)")})
    other = written(matchmaker({"alphaOlambda": f"onelooporder*k^2*({CLOSED_FORM} + {addend})/(16*Pi^2)"}))
    assert [difference.part for difference in compare(result, other)["lam"].differences] == expected


MATCHETE_TEXTS = {
    "mH2": ("mH2", "k*M2**2*(1 - log(M2**2/mu**2))"),
    "lam": ("lam", "kappa*conjugate(kappa)*LF(2, 1, 0, M1, M2, mu)"),
    "phiWB": ("0", "g1*g2*k/M2**2"),
    "phiBtilde": ("0", "g1**2*k/M2**2"),
    "phiD": ("0", "g1**4*Sum(1/MN[n]**2, (n, 0, 1))"),
    "llphiphi": ("Sum(conjugate(Yn[p,n]*Yn[r,n])/MN[n], (n, 0, 1))/2", "0"),
}
MATCHETE = {
    "gY<>": "gY<> + hbar*gY<>^3*(1/6 + 1/\\[Epsilon])",
    "\\[Mu]2<>": "\\[Mu]2<> - hbar*k<>*(1/\\[Epsilon]*M2<>^2 + LF[{M2<>}, {1, 0}])",
    "\\[Lambda]<>": "\\[Lambda]<> + 2*hbar*\\[Kappa]<>*Bar[\\[Kappa]<>]*LF[{M2<>, M1<>, M1<>}, {1, 1, 1, 0}]",
    "cHWB<>": "hbar*k<>/M2<>^2",
    "cHBt<>": "-hbar*k<>/M2<>^2",
    "cHD<>": "hbar*gY<>^4*FlavorSum[Index[d$$1, Flavor]]/MN<d$$1>^2",
    "cllHH<i1_,i2_>": "Bar[Yn<i1,d$$1>]*Bar[Yn<i2,d$$1>]/(2*MN<d$$1>) + v<i1>*Ye<d$$1,i2>*v<d$$1>/M2<> "
    "- v<i2>*Ye<d$$1,i1>*v<d$$1>/M2<>",
}


def test_matchete_is_put_into_our_conventions(written):
    text = f'<|"Version" -> "0.3.0", "UV Lagrangian" -> a ** b,\n "Matching Conditions" -> {matchete(MATCHETE)}|>'
    comparison = compare(result_of(MATCHETE_TEXTS), written(text))
    assert comparison.agrees and set(comparison.equal) == {*MATCHETE_TEXTS, "g1"}
    assert "(Matchete 0.3.0)" in str(comparison) and "absorb their couplings" in str(comparison)


def test_matchete_with_canonical_field_strengths(written):
    canonical = {"cHWB<>": "hbar*gY<>*gL<>*k<>/M2<>^2", "cHBt<>": "-hbar*gY<>^2*k<>/M2<>^2"}
    comparison = compare(result_of(MATCHETE_TEXTS), written(matchete(MATCHETE | canonical)))
    assert comparison.agrees and "absorb" not in str(comparison)


def test_the_relation_among_the_flavours_of_qqql_is_used(written):
    """Q_prst + Q_rpst = Q_sprt + Q_srpt (arXiv:1405.0486), so these two ways to contract a tensor with Q are equal."""

    def tensor(a, b, c):
        return f"v<{a}>*Ye<{b},i4>*Bar[v<{c}>]"

    texts = {"qqql": ("(v[p]*Ye[r,t] + v[r]*Ye[p,t])*conjugate(v[s])/M2**2", "0")}
    for sign, agrees in (("+", True), ("-", False)):
        rule = {"cqqq<i1_,i2_,i3_,i4_>": f"({tensor('i2', 'i3', 'i1')} {sign} {tensor('i3', 'i2', 'i1')})/M2<>^2"}
        assert compare(result_of(texts), written(matchete(rule))).agrees == agrees


def test_another_basis_needs_its_operators_mapped(written):
    result = result_of({"phiD": ("k/M2**2", "0")}, basis="mine.toml")
    other = written(matchete({"cT<>": "-2*k<>/M2<>^2"}))
    with pytest.raises(InputError, match="Warsaw basis, on shell, and the result is not in it"):
        compare(result, other)
    assert compare(result, other, {"operators": {"cT": "-2*phiD"}}).equal == ("phiD",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("Dear colleague, here is the result.", "unknown format"),
        ('{"a": 1}', "unknown format"),
        ('{"format": "covgen.universal/1"}', "not a result of `covgen match`"),
        ('{"eft": "SMEFT", "values": {"phi"', "not valid JSON"),
        ("MatchingResult = {{}, {}}", "a list of four lists"),
        ("MatchingResult = {{}, {}, {1}, {}}", "column 28: expected a matching condition"),
        ('<|"SuperTraces" -> 1, "Matching Conditions" -> None|>', "has no matching conditions"),
        (matchmaker(MATCHMAKER)[:300], r"line \d+, column \d+: the file is truncated"),
    ],
)
def test_a_truncated_or_unknown_file_is_one_clear_error(command, written, text, message):
    run = command(written(result_of().to_json(), "result.json"), written(text))
    assert run.exit_code == 2 and run.stdout == ""
    assert re.fullmatch(rf"covgen: error: \S*other\.dat: .*{message}.*\n", run.stderr)


def test_the_exit_status_tells_agreement_from_disagreement(command, written):
    result = written(result_of().to_json(), "result.json")
    assert command(result, written(matchmaker(MATCHMAKER))).exit_code == 0
    many = MATCHMAKER | {"alphaOlambda": "lam + k + k^2 + k^3 + k^4 + 7*k^5"}
    short, full = (command(result, written(matchmaker(many)), *flags) for flags in ([], ["--full"]))
    assert short.exit_code == full.exit_code == 3
    assert "lam: different (tree level)" in short.stdout and "also in k^5" in short.stdout
    assert "7 k^5" in full.stdout and "7 k^5" not in short.stdout
