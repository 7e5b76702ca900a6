"""The terms in F F̃, which traces with γ5 give, against the phase of the fermions' mass matrix.

In a constant background, a charged fermion's mass −ψ̄ (m PR + m* PL) ψ acts on photons as arg(m) does. So what the EFT
has in F F̃ is the phase of the model's determinant, less that of the EFT's own light masses.
"""

import numpy as np
import pytest
from model.components import GAMMA5, UPPER_GAMMA, epsilon
from theories import group, heavy, light, numbers, random_point, theory

from covgen.api.match import match
from covgen.errors import CovgenWarning
from covgen.model.catalogue import warsaw_operators

QED = {"Q": group("U(1)")}


@pytest.fixture(scope="module")
def per_phase():
    """The coefficient of g² F F̃/16π² for the phase θ = y φ/M, from explicit gamma matrices.

    To first order in φ, −i Tr log(P̸ − M − i y φ γ5) is −y φ M Tr γ5/(P² + X − M²), with X = (i g/2) γγF.
    Its term X² has the integral −i/(32π² M²).
    """
    strength = np.random.default_rng(1).normal(size=(4, 4))
    strength -= strength.T
    metric = np.diag([1, -1, -1, -1])
    raised = metric @ strength @ metric
    times_dual = np.einsum("mnrs,mn,rs", epsilon(4), raised, raised) / 2
    x = 0.5j * np.einsum("mij,njk,mn->ik", UPPER_GAMMA, UPPER_GAMMA, strength)
    return 1j * np.trace(GAMMA5 @ x @ x) / 2 / times_dual


def photon_terms(fields, piece, **couplings):
    model = theory(fields | {"s": light("real scalar"), "X": heavy("dirac", Q=1)}, piece, groups=QED, **couplings)
    basis = {f"odd{n}": f"s^{n} * F[mu,nu] * dual(F[mu,nu])" for n in (1, 2)} | {"even": "s * F[mu,nu] * F[mu,nu]"}
    basis |= {f"mass{n}": f"- s^{n} * bar(psi) * PR * psi" for n in (1, 2, 3) if fields}
    point, result = random_point(model, g=1.0), match(model, basis=basis)
    return point, numbers(result, point, "tree"), numbers(result, point, "loop")


def test_yukawa_couplings_of_a_heavy_fermion(per_phase):
    """The scalar coupling only shifts M in the running of g."""
    p, _, loop = photon_terms({}, "- s * bar(X) * (x + I * y * gamma5) * X", real="x y")
    assert abs(per_phase) == pytest.approx(1)
    assert loop["odd1"] == pytest.approx(per_phase * p["y"] / p["M"])
    assert loop["odd2"] == pytest.approx(-per_phase * p["x"] * p["y"] / p["M"] ** 2)
    assert loop["even"] == pytest.approx(2 / 3 * p["x"] / p["M"])


def test_heavy_fermion_with_a_derivative_coupling_decouples():
    """A constant s has no effect, so there is no s F F̃."""
    _, _, loop = photon_terms({}, "c * D(mu, s) * bar(X) * gamma[mu] * gamma5 * X", real="c")
    assert loop["odd1"] == 0
    assert any(loop.values())


def test_heavy_fermion_that_mixes_with_a_light_one(per_phase):
    piece = "- s * (bar(psi) * PR * (a * psi + b * X) + bar(X) * PR * (c * psi + f * X)) + h.c."
    p, tree, loop = photon_terms({"psi": light("dirac", Q=1)}, piece, complex="a b c f")
    # The determinant is a s M (1 + whole × s), and the light mass a s (1 + first × s + second × s²).
    whole = (p["f"] - p["b"] * p["c"] / p["a"]) / p["M"]
    first, second = tree["mass2"] / p["a"], tree["mass3"] / p["a"]
    assert loop["odd1"] == pytest.approx(per_phase * (whole - first).imag)
    assert loop["odd2"] == pytest.approx(per_phase * (-(whole**2) / 2 - second + first**2 / 2).imag)


def test_redefinition_with_a_derivative_at_dimension_seven(per_phase):
    """The tree level needs the shift ψ → ψ + β s² D̸ψ, whose Jacobian takes part."""
    fields = {"s": light("real scalar"), "psi": light("dirac", Q=1), "X": heavy("dirac", Q=1)}
    piece = "- s * bar(psi) * (a * PL + b * PR) * X - c * s * bar(psi) * PL * psi + h.c."
    model = theory(fields, piece, complex="a b c", groups=QED)
    basis = {"odd": "s^3 * F[mu,nu] * dual(F[mu,nu])"} | {f"m{n}": f"- s^{n} * bar(psi) * PR * psi" for n in (2, 3, 4)}
    with pytest.warns(CovgenWarning, match="finite parts of odd depend on where traces"):
        result = match(model, 7, basis=basis, select=list(basis))
    p = random_point(model, g=1.0)
    tree = numbers(result, p, "tree")
    whole = -p["b"] * np.conj(p["a"]) / (np.conj(p["c"]) * p["M"])
    first, second, third = (tree[f"m{n}"] / np.conj(p["c"]) for n in (2, 3, 4))
    phase = (whole**3 / 3 - (third - first * second + first**3 / 3)).imag
    assert abs(phase) > 1e-6
    assert numbers(result, p, "loop")["odd"] == pytest.approx(per_phase * phase)
    assert not match(model).warnings


def test_axial_current_of_a_light_fermion(per_phase):
    """ψ → exp(i c s γ5) ψ removes c ∂s ψ̄γγ5ψ, and gives the mass the phase 2 c s, which the photons must not see."""
    fields = {"psi": light("dirac", "m", Q=1)}
    p, tree, loop = photon_terms(fields, "c * D(mu, s) * bar(psi) * gamma[mu] * gamma5 * psi", real="c")
    assert tree["mass1"] == pytest.approx(2j * p["c"] * p["m"])
    assert loop["odd1"] == pytest.approx(-per_phase * 2 * p["c"])


def test_two_vectorlike_leptons_on_the_standard_model(per_phase):
    """With H = (0, h) and photons alone, B = A e/g1 and W³ = A e/g2."""
    model = theory(
        {"E": heavy("dirac", "ME", U1Y=-1), "L": heavy("dirac", "ML", SU2L=2, U1Y="-1/2")},
        "- H[i] * (a[p] * bar(l[i,p]) * E + b[p] * bar(L[i]) * e[p] + bar(L[i]) * (x * PR + z * PL) * E) + h.c.",
        complex="x z",
        couplings={name: {"indices": ["family"]} for name in "ab"},
        extends="SM",
    )
    p = random_point(model, g1=1.0, g2=1.0, mH2=0.0)
    result = match(model, basis=warsaw_operators())
    tree, loop = numbers(result, p, "tree"), numbers(result, p, "loop")
    # The determinant is that of the heavy block, ME ML − x z* h², times that of its Schur complement.
    heavy_block = -p["x"] * np.conj(p["z"]) / (p["ME"] * p["ML"])
    complement = np.outer(p["a"], p["b"]) * np.conj(p["z"]) / (p["ME"] * p["ML"])
    phase = (heavy_block + np.trace(np.linalg.solve(p["Ye"], complement + tree["ephi"]))).imag
    assert loop["phiBtilde"] + loop["phiWtilde"] - loop["phiWtildeB"] == pytest.approx(per_phase * phase)
