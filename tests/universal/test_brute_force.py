"""Master formulas against the whole logarithm, with the words that the P² prescription drops."""

import copy

import pytest
from brute_force import all_loops, by_loop, disagreements

from covgen.api.universal import universal
from covgen.universal.terms import to_record

SLOW = pytest.mark.slow


@pytest.mark.parametrize(
    ("dim", "loops", "statistics", "open_derivatives", "degenerate"),
    [
        (8, "heavy", "boson", False, False),
        (8, "heavy", "boson", False, True),
        (6, "mixed", "boson", False, False),
        (4, "all", "boson", True, False),
        (6, "heavy", "fermion", False, False),
        (5, "all", "all", False, False),
        (4, "all", "all", False, True),
        (3, "all", "all", True, False),
        (3, "heavy", "all", True, True),
        pytest.param(6, "all", "all", False, False, marks=SLOW),
        pytest.param(8, "all", "boson", False, False, marks=SLOW),
        pytest.param(10, "heavy", "boson", False, True, marks=SLOW),
        pytest.param(10, "heavy", "boson", False, False, marks=SLOW),
        pytest.param(4, "all", "all", True, False, marks=SLOW),
        pytest.param(6, "heavy", "boson", True, False, marks=SLOW),
    ],
)
def test_formula_is_the_logarithm(dim, loops, statistics, open_derivatives, degenerate):
    formula = universal(
        dim, loops=loops, statistics=statistics, open_derivatives=open_derivatives, degenerate=degenerate
    )
    records = by_loop(map(to_record, formula))
    sorts = [s for s in {"boson": "Bb", "fermion": "Ff", "all": "BbFf"}[statistics] if s.isupper() or loops != "heavy"]
    expected = all_loops(dim, sorts, ["U", "Z", "Zdag"] if open_derivatives else ["U"])
    expected = {loop for loop in expected if loops != "mixed" or any(sort.islower() for sort, _ in loop[0])}
    assert set(records) <= expected
    assert [loop for loop in expected if disagreements(records[loop], *loop, degenerate)] == []


@pytest.mark.parametrize(
    "loop",
    ["f Z F Zdag P^3", "F U F U F U P^3", "B Z B Z P^4", pytest.param("F P^8", marks=SLOW), "B U b U " * 4 + "P^2"],
)
def test_a_single_loop_of_high_order(loop):
    ((key, records),) = by_loop(map(to_record, universal(only=loop))).items()
    assert disagreements(records, *key) == []


def test_the_comparison_sees_a_lost_eps_and_a_lost_term():
    ((key, records),) = by_loop(map(to_record, universal(only="F U f U P^2"))).items()
    altered = copy.deepcopy(records)
    summand = next(s for record in altered for s in record["coefficient"] if "eps" in s["factor"])
    summand["factor"] = summand["factor"].replace("eps", "0")
    assert disagreements(altered, *key)
    assert disagreements(records[1:], *key)
