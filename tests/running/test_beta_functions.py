"""Beta functions against the literature and against wilson (arXiv:1804.05033)."""

import numpy as np
import pytest
import sympy

import covgen

LOOP = 16 * np.pi**2
# wilson has D = d + i g A, so operators with an odd number of field strengths change sign.
ODD = {"G", "Gtilde", "W", "Wtilde", "eB", "eW", "uG", "uW", "uB", "dG", "dW", "dB"}
YUKAWAS = {"Ye": "Ge", "Yu": "Gu", "Yd": "Gd"}


def plain(value):
    value = np.asarray(value)
    if value.ndim:
        return [plain(entry) for entry in value]
    return {"Re": float(value.real), "Im": float(value.imag)}


def random_coefficients(seed, names):
    from wilson.util import smeftutil

    random = np.random.default_rng(seed)
    coefficients = {}
    for name, shape in smeftutil.C_keys_shape.items():
        shape = () if shape == 1 else shape
        value = random.normal(size=shape) + 1j * random.normal(size=shape) * bool(shape)
        coefficients[name] = value * (name in names or name in smeftutil.dim4_keys)
    # Going through WCxf's independent entries gives each tensor its symmetries.
    symmetric = smeftutil.symmetrize(coefficients)
    entries = smeftutil.arrays2wcxf_nonred(symmetric)
    return symmetric | smeftutil.wcxf2arrays_symmetrized(entries) | {k: symmetric[k] for k in smeftutil.dim4_keys}


def point_of(coefficients, symbols):
    point = {"g1": coefficients["gp"], "g2": coefficients["g"], "g3": coefficients["gs"]}
    point |= {"mH2": -coefficients["m2"], "lam": coefficients["Lambda"] / 2}
    point |= {ours: coefficients[theirs] for ours, theirs in YUKAWAS.items()}
    point |= {f"C{k}": v * (-1 if k in ODD else 1) for k, v in coefficients.items() if f"C{k}" in symbols}
    return {name: plain(value) for name, value in point.items()} | {"mu": 1.0}


def without_qqql_relation(tensor):
    """Q_prst + Q_rpst = Q_sprt + Q_srpt (arXiv:1405.0486)."""
    unit = np.eye(27).reshape(3, 3, 3, 27)
    parts = [np.einsum(f"{order}n->prsn", unit).reshape(27, 27) for order in ("prs", "rps", "spr", "srp")]
    relations = parts[0] + parts[1] - parts[2] - parts[3]
    flat = tensor.reshape(27, 3)
    return (flat - np.linalg.pinv(relations) @ relations @ flat).reshape(tensor.shape)


def compare_with_wilson(result, coefficients):
    """The operators and parameters whose beta functions differ."""
    from wilson.run.smeft.beta import beta

    theirs = beta(coefficients)
    # wilson leaves in the parts of these two tensors that their operators' Fierz identities remove.
    theirs["ee"] = (theirs["ee"] + theirs["ee"].transpose(2, 1, 0, 3)) / 2
    theirs["qqql"] = without_qqql_relation(theirs["qqql"])
    values = covgen.evaluate(result, point_of(coefficients, result.symbols))
    expected = {name: value * (-1 if name in ODD else 1) for name, value in theirs.items()}
    expected |= {"g1": expected.pop("gp"), "g2": expected.pop("g"), "g3": expected.pop("gs")}
    expected |= {"mH2": -expected.pop("m2"), "lam": expected.pop("Lambda") / 2}
    expected |= {ours: expected.pop(name) for ours, name in YUKAWAS.items()}
    found = {**values, **values.parameters}
    return {
        name
        for name, value in expected.items()
        if not np.allclose(np.asarray(found.get(name, 0)) * LOOP, value, rtol=1e-9, atol=1e-9)
    }


@pytest.fixture(scope="module")
def smeft():
    with pytest.warns(covgen.CovgenWarning, match="generates operators"):  # the theta terms
        return covgen.rge("SMEFT")


def test_standard_model():
    result = covgen.rge("SM")
    g1, g2, g3 = (result.couplings[name].tree for name in ("g1", "g2", "g3"))
    assert result.couplings["g1"].loop == sympy.Rational(41, 6) * g1**3
    assert result.couplings["g2"].loop == sympy.Rational(-19, 6) * g2**3
    assert result.couplings["g3"].loop == -7 * g3**3
    assert compare_with_wilson(result, random_coefficients(1, ())) == set()


def test_smeft_equals_wilson_outside_its_two_faults(smeft):
    from wilson.util import smeftutil

    names = set(smeftutil.WC_keys) - {"llphiphi", "quqd1"}
    assert compare_with_wilson(smeft, random_coefficients(2, names)) == set()


def test_wilson_lacks_a_dagger_in_the_running_of_dphi_by_quqd1(smeft):
    coefficients = random_coefficients(3, {"quqd1"})
    assert compare_with_wilson(smeft, coefficients) == {"dphi"}
    hermitian = coefficients | {"Gu": coefficients["Gu"] + coefficients["Gu"].conj().T}
    assert compare_with_wilson(smeft, hermitian) == set()


def test_wilson_lacks_only_the_square_of_the_weinberg_operator(smeft):
    coefficients = random_coefficients(4, {"llphiphi"})
    differing = compare_with_wilson(smeft, coefficients)
    assert "ll" in differing
    assert "llphiphi" not in differing
    small = coefficients | {"llphiphi": coefficients["llphiphi"] * 1e-6}
    assert compare_with_wilson(smeft, small) == set()


def test_yukawa_theory_with_masses():
    """Srednicki, Quantum Field Theory, section 52, for L = i y phi psibar gamma5 psi - lam phi^4/24."""
    model = {
        "fields": {"phi": {"type": "real scalar", "mass": "M", "heavy": True}, "psi": {"type": "dirac", "mass": "m"}},
        "couplings": {"y": {"real": True}, "lam": {"real": True}},
        "lagrangian": {"all": "I * y * phi * bar(psi) * gamma5 * psi - lam/24 * phi^4"},
    }
    couplings = covgen.rge(model).couplings
    y, lam, m, mass = (couplings[name].tree for name in ("y", "lam", "m", "M"))
    assert couplings["y"].loop == 5 * y**3
    assert sympy.expand(couplings["lam"].loop) == 3 * lam**2 + 8 * lam * y**2 - 48 * y**4
    assert couplings["m"].loop == -(y**2) * m
    assert sympy.expand(2 * mass * couplings["M"].loop) == sympy.expand((lam + 4 * y**2) * mass**2 - 8 * y**2 * m**2)


def test_heavy_vectors_are_refused():
    with pytest.raises(covgen.InputError, match="only vectors are gauge bosons"):
        covgen.rge("z_prime")
