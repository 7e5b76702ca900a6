"""The Jacobian of a chiral redefinition, held against the loop of a heavy fermion."""

import sympy

import covgen

BASIS = {
    "dual": "a * F[mu,nu] * dual(F[mu,nu])",
    "dual2": "a^2 * F[mu,nu] * dual(F[mu,nu])",
    "pseudoscalar": "I * a * bar(psi) * gamma5 * psi",
}
DERIVATIVE = "c * D(mu, a) * bar(psi) * gamma[mu] * gamma5 * psi"


def axion(interaction, heavy):
    return {
        "groups": {"Q": {"group": "U(1)", "field": "F", "coupling": "e"}},
        "fields": {
            "a": {"type": "real scalar"},
            "psi": {"type": "dirac", "rep": {"Q": "1"}, "mass": "m", "heavy": heavy},
        },
        "couplings": {"c": {"real": True}},
        "lagrangian": {"axion": interaction},
    }


def loop(result, name):
    return sympy.sympify(str(result[name].loop))


def test_the_two_forms_of_an_axion_coupling_agree():
    """A heavy fermion with a derivative coupling decouples. Its pseudoscalar form does only with the Jacobian."""
    photon = {"dual": BASIS["dual"]}
    assert loop(covgen.match(axion(DERIVATIVE, heavy=True), 5, basis=photon), "dual") == 0
    rotated = covgen.match(axion(DERIVATIVE, heavy=False), basis=BASIS)
    c, e, m = sympy.symbols("c e m")
    assert sympy.sympify(str(rotated["pseudoscalar"].tree)) == -2 * c * m
    heavy = covgen.match(axion("-2 * c * m * " + BASIS["pseudoscalar"], heavy=True), 5, basis=photon)
    assert loop(rotated, "dual") == -loop(heavy, "dual")
    assert loop(rotated, "dual") in (2 * c * e**2, -2 * c * e**2)  # the divergence of the axial current
    assert loop(rotated, "dual2") == 0  # the Jacobian of exp(i c a gamma5) is linear in a
