"""Diagram objects against the paper's examples, and their sum against the whole logarithm."""

import itertools
import math
from collections import defaultdict
from fractions import Fraction

import pytest
import sympy
from brute_force import all_words, coefficient, logarithm, masses_of, readings, rotations, times_gamma
from flint import fmpq

from covgen.diagrams.diagram import Line, Vertex
from covgen.diagrams.enumeration import Frame, diagrams_of
from covgen.diagrams.loops import Loop, necklaces
from covgen.diagrams.selection import Selection, parse_loop
from covgen.errors import InputError


def listed(loop, light_masses=0, keep_squares=False):
    return list(diagrams_of(Frame.of(Loop(*parse_loop(loop)), light_masses), keep_squares))


def test_the_first_example_of_the_paper():
    assert [str(diagram) for diagram in listed("B U B U P^2")] == ["1/2 × 4 I[q^2]_ij^22 × tr( P^μ U_ij P^μ U_ji )"]
    assert {str(diagram) for diagram in listed("B U B U P^2", keep_squares=True)} == {
        "1/2 × 4 I[q^2]_ij^22 × tr( P^μ U_ij P^μ U_ji )",
        "1 × 4 I[q^2]_ij^13 × tr( U_ij P^μ P^μ U_ji )",
        "1 × -I_ij^12 × tr( U_ij P^μ P^μ U_ji )",
    }


def test_the_examples_with_light_lines_open_derivatives_and_fermions():
    assert [str(diagram) for diagram in listed("B U b U P^2")] == ["1 × 4 I[q^2]_i0^22 × tr( P^μ U_ij P^μ U_ji )"]
    assert str(listed("B Z B Zdag P^2")[0]) == "1 × I_ij^11 × tr( P^μ Z_ij^μ Z†_ji^ν P^ν )"
    assert [str(diagram) for diagram in listed("B Z B Zdag P^0")] == ["1 × I[q^2]_ij^11 × tr( Z_ij^μ Z†_ji^μ )"]
    assert [str(diagram) for diagram in listed("F U F U P^0")] == [
        "1/2 × M_i M_j I_ij^11 × tr( U_ij U_ji )",
        "1/2 × I[q^2]_ij^11 × tr( γ^μ U_ij γ^μ U_ji )",
    ]


def test_light_masses_stand_on_light_lines():
    (boson,) = listed("B U b U P^0", light_masses=1)
    assert str(boson) == "1 × I_i0^12 × tr( U_ij m²_j U_ji )"
    mass, mu = sympy.symbols("M_i mu")
    assert sympy.expand(boson.finite() * mass**2) == 1 - sympy.log(mass**2 / mu**2)
    assert list(map(str, listed("B U f U P^0", light_masses=1))) == ["1 × I[q^2]_i0^12 × tr( U_ij γ^μ m_j γ^μ U_ji )"]
    assert listed("B U B U P^0", light_masses=1) == []


def test_pure_derivative_diagrams_and_their_symmetry():
    assert [diagram.symmetry_factor for diagram in listed("B P^4")] == [Fraction(1, 4)]
    assert sorted(diagram.symmetry_factor for diagram in listed("B P^6")) == [Fraction(1, 6), Fraction(1, 2)]


def test_the_count_of_diagrams_in_p2z2():
    insertions = [sum(vertex.kind == "P" for vertex in diagram.vertices) for diagram in listed("B U b Z b Zdag P^2")]
    assert [insertions.count(number) for number in range(3)] == [1, 6, 15]


def test_two_open_derivatives_give_the_terms_of_the_shifted_product():
    frame = [Frame((Line(True, False),), (Vertex("Zdag", right=2),), derivatives) for derivatives in (0, 2)]
    assert list(map(str, diagrams_of(frame[0]))) == ["1 × I[q^2]_i^1 × tr( Z†_ii^μμ )"]
    assert str(next(diagrams_of(frame[1]))) == "1 × I_i^1 × tr( Z†_ii^μν P^μ P^ν )"


def explicit_words(diagram):
    """The trace for each choice of four explicit directions."""
    names = list(dict.fromkeys(index for factor in diagram.operator for index in factor.indices))
    for directions in itertools.product(range(4), repeat=len(names)):
        lines, sign = [[(), (), ()]], 1
        for factor in diagram.operator:
            own = tuple(directions[names.index(index)] for index in factor.indices)
            if factor.kind == "P":
                lines[-1][0] += own
            elif factor.kind == "gamma":
                lines[-1][1], flip = times_gamma(lines[-1][1], *own)
                sign *= flip
            else:
                lines[-1][2] = own
                lines.append([(), (), ()])
        if len(lines) > 1:
            lines[0][0] = lines.pop()[0] + lines[0][0]
        yield [tuple(line) for line in lines], sign


# Four directions are enough where there is no fermion, or no pole.
@pytest.mark.parametrize(
    "text",
    ["B P^6", "B U B U P^4", "B Z b Zdag P^2", "B Zdag b U B Z P^2", "F U F U P^3", "B U f U F Z P^2", "F U P^4"],
)
def test_all_diagrams_add_up_to_the_logarithm(text):
    sorts, kinds, derivatives = parse_loop(text)
    cycle = tuple(itertools.zip_longest(sorts, kinds, fillvalue=""))
    masses, total = masses_of(cycle, degenerate=False), defaultdict(lambda: fmpq(0))
    for diagram in listed(text, keep_squares=True):
        record = {"coefficient": [diagram.integral._asdict() | {"heavy": dict(diagram.integral.heavy)}]}
        labels, words = list(dict.fromkeys(diagram.labels)), list(explicit_words(diagram))
        for start in (start for start, turned in enumerate(rotations(cycle)) if turned == cycle):
            value = (
                coefficient(record, dict(zip(rotations(labels)[start], masses))) / diagram.symmetry_factor.denominator
            )
            for word, sign in words:
                for reading in readings(rotations(word)[start], cycle):
                    total[tuple(reading)] += sign * value
    words = list(all_words(sorts, kinds, derivatives))
    assert any(total[word] for word in words)
    for word in words:
        assert total[word] == sum(logarithm(sorts, kinds, masses, reading) for reading in readings(word, cycle)), word


@pytest.mark.parametrize(("beads", "length"), [(1, 4), (2, 6), (3, 4), (4, 5), (6, 1)])
def test_necklaces_are_counted_by_burnside(beads, length):
    found = list(necklaces(range(beads), length))
    assert len(set(found)) == len(found) == sum(beads ** math.gcd(n, length) for n in range(length)) // length
    assert all(cycle == min(rotations(cycle)) for cycle in found)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"dimension": 13}, "from 1 to 12"),
        ({"dimension": 0}, "from 1 to 12"),
        ({"loops": "none"}, "--loops must be one of"),
        ({"statistics": "bosons"}, "--statistics must be one of"),
        ({"dimension": 8, "loops": "all", "statistics": "all", "open_derivatives": True}, "the limit is"),
        ({"only": ("b U f U",)}, "needs a heavy line"),
        ({"only": ("",)}, "needs a heavy line"),
        ({"only": ("B U b",)}, "alternate"),
        ({"only": ("B X",)}, "where an insertion should"),
        ({"only": ("B U P^99",)}, "the limits are"),
        ({"only": ("B U " * 7,)}, "above --dim 6"),
    ],
)
def test_bad_selections_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        Selection(**options).list_loops()
