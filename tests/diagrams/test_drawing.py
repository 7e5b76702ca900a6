"""Lists of diagrams: their choice, the pictures, and the command."""

import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from covgen.api.diagrams import diagrams
from covgen.cli.diagrams import diagrams as command
from covgen.diagrams.diagram import Line, Vertex
from covgen.diagrams.enumeration import Frame
from covgen.errors import CovgenWarning, InputError
from covgen.formats.drawing import first_diagrams, model_diagrams
from covgen.formats.drawing_shapes import EXTENT, Curve, Disc, Polygon, shapes
from covgen.model.load import load_model
from covgen.resources import resource_folder

EXAMPLES = resource_folder("examples")
SVG = "{http://www.w3.org/2000/svg}"
HOSTILE = r"<script>λ_1 & \input{x} $%#^~ ж"


def hostile_diagrams():
    frame = Frame((Line(True, False, HOSTILE, HOSTILE),), (Vertex("U", fields=HOSTILE),), 0)
    return first_diagrams([frame], HOSTILE, 10)


def test_the_filters_split_the_list():
    everything = diagrams(dim=6)
    assert [d for order in range(7) for d in diagrams(order=order)] == list(everything)
    assert [d.order for d in everything] == sorted(d.order for d in everything)
    assert list(diagrams(derivatives=2)) == [d for d in everything if d.derivatives == 2]


def test_a_cut_list_says_so():
    with pytest.warns(CovgenWarning, match="only the first 3"):
        found = diagrams(limit=3)
    assert len(found) == 3 and not found.complete and "there are more" in str(found)


def test_the_picture_has_the_elements_of_the_diagram():
    for diagram in diagrams(dim=3, loops="all", statistics="all", light_masses=True, keep_squares=True, limit=10**4):
        drawn = shapes(diagram)
        styles = [shape.style for shape in drawn if isinstance(shape, Curve)]
        kinds = [vertex.kind for vertex in diagram.vertices]
        assert styles.count("dotted") == diagram.integral.contractions
        assert styles.count("dashed") == diagram.integral.light
        assert sum(isinstance(shape, Disc) for shape in drawn) == kinds.count("U") + kinds.count("P") + 2 * kinds.count(
            "P2"
        )
        assert all(
            abs(point) < EXTENT for shape in drawn if isinstance(shape, Curve | Polygon) for point in shape.points
        )


def test_names_stay_text_in_svg_and_html(tmp_path):
    hostile_diagrams().save(tmp_path / "d.svg")
    root = ElementTree.parse(tmp_path / "d.svg").getroot()
    assert HOSTILE in "".join(root.itertext()) and not list(root.iter(f"{SVG}script"))
    assert "<script>" not in hostile_diagrams()._repr_html_()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("listed", [hostile_diagrams, lambda: diagrams(only="F Z f U b Zdag P^1")])
def test_the_tikz_document_compiles_within_the_margins(tmp_path, listed):
    listed().save(tmp_path / "d.tex")
    run = subprocess.run(["pdflatex", "-halt-on-error", "d.tex"], cwd=tmp_path, capture_output=True, check=True)
    assert b"Overfull" not in run.stdout


def test_the_command_lists_or_draws(tmp_path):
    listing = CliRunner().invoke(command, ["--order", "4"], catch_exceptions=False).stdout
    assert "3 covariant diagrams" in listing and "tr( P^μ P^ν P^μ P^ν )" in listing
    CliRunner().invoke(command, ["--order", "4", "-o", str(tmp_path / "d.svg")], catch_exceptions=False)
    assert len(list(ElementTree.parse(tmp_path / "d.svg").iter(f"{SVG}circle"))) == 12


def test_the_triplet_has_the_diagrams_of_the_paper():
    """Those of tripletdiagrams with two P's, and the first of P0Z2, by their integrals and symmetry factors."""
    found = diagrams(EXAMPLES / "triplet_bosonic.toml", loops="mixed", limit=10**4)
    values = {
        (d.symmetry_factor.denominator, d.integral.contractions, sum(dict(d.integral.heavy).values()), d.integral.light)
        for d in found
        if d.derivatives == 2 and {line.name for line in d.propagators} == {"Phi", "H"}
    }
    assert {(1, 1, 2, 2), (1, 1, 4, 1), (1, 1, 3, 2), (1, 1, 1, 4), (1, 1, 2, 3), (2, 1, 4, 2), (2, 1, 2, 4)} <= values
    assert "1 × I[q^2]_i0^11 × tr( Z_ij^μ Z†_ji^μ )" in map(str, found)
    assert all(d.propagators[0].heavy and d.integral.light for d in found)


def test_a_fermion_with_gauge_couplings_alone_has_loops_of_derivatives():
    found = diagrams(EXAMPLES / "vectorlike_fermion.toml")
    assert {(d.order, d.derivatives) for d in found} == {(4, 4), (6, 6)}
    assert len(diagrams(EXAMPLES / "vectorlike_fermion.toml", statistics="boson")) == 0


def test_a_report_gets_a_capped_list_of_pictures():
    found = model_diagrams(load_model(EXAMPLES / "triplet.toml"), 6, "all", limit=5)
    assert [ElementTree.fromstring(picture).tag for picture in found.svg()] == [f"{SVG}svg"] * 5
    assert "the first 5" in found.summary


def test_options_of_universal_formulas_are_refused_with_a_model():
    with pytest.raises(InputError, match="without a model"):
        diagrams("model.toml", open_derivatives=True)
