"""covgen against result files that users of the other programs published."""

import pytest
import sympy

from covgen.api.compare import compare
from covgen.api.match import match

TWO_DOUBLETS = {"Z1": "2*lam", "lamU1": "dagger(Yu)", "lamD1": "dagger(Yd)", "lamL1": "dagger(Ye)"}


def test_matchete_agrees_until_a_coupling_is_doubled(shared, command, written, tmp_path):
    model = (shared / "models/vectorlike_lepton.toml").read_text()
    arguments = tmp_path / "result.json", shared / "reference/foreign/matchete_vectorlike_lepton.m"
    match(written(model, "model.toml")).save(arguments[0])
    run = command(*arguments)
    assert run.exit_code == 0 and "72 equal, 0 different, 0 missing" in run.stdout

    match(written(model.replace("- yE[p]", "- 2 * yE[p]"), "model.toml")).save(arguments[0])
    run = command(*arguments)
    assert run.exit_code == 3
    assert "phil1: different (tree level, logarithm, finite part)" in run.stdout
    assert "phiB: different (finite part)" in run.stdout
    assert "\nee: different" not in run.stdout


@pytest.mark.slow
def test_matchmaker_agrees_on_the_quark_triplet(shared):
    result = match(shared / "models/vectorlike_quark_triplet.toml")
    comparison = compare(result, shared / "reference/foreign/matchmakereft_T1.dat")
    assert (len(comparison.equal), comparison.different, comparison.missing) == (68, (), ())


@pytest.mark.slow
def test_an_old_matchmaker_lacks_only_the_evanescent_shifts_of_two_doublets(shared):
    """A shift is a loop of light fields on a four-fermion operator of the tree level, so it has no logarithm."""
    result = match(shared / "models/two_higgs_doublets.toml")
    comparison = compare(result, shared / "reference/foreign/matchmakereft_2hdm.dat", TWO_DOUBLETS)
    assert not comparison.missing and {"mH2", "lam", "phi", "phiBox", "phiD", "g1", "g2"} <= set(comparison.equal)
    for difference in (difference for operator in comparison for difference in operator.differences):
        assert difference.part == "finite part"
        assert any(f"lam{kind}2 conj(lam{kind}2)" in difference.where for kind in "UDL")
    # MatchMakerEFT 1.1.4 adds 3 g1/8 times the tree-level coefficient, closed with a Yukawa, to eB.
    (dipole,) = comparison["eB"].differences
    assert dipole.other == 0 and dipole.result.atoms(sympy.Rational) >= {sympy.Rational(3, 8)}
