"""A model in a notebook."""

from covgen.model.load import load_model


def test_a_model_is_typeset():
    latex = load_model("triplet")._repr_latex_()
    assert r"{\Phi}: & \text{heavy real scalar, 3 of SU2L}\text{, mass }M" in latex
    assert r"{\kappa}\,{H_{i}}^{*}\,{\tau}_{a i j}\,H_{j}\,{\Phi}_{a}" in latex
    assert r"-\frac{\mathit{lamPhi}}{4}\,{\left({\Phi}_{a}\,{\Phi}_{a}\right)}^{2}" in latex
    assert r"-\mathit{Ye}_{p r}\,\overline{l_{i p}}\,e_{r}\,H_{i}" in latex


def test_a_title_with_markup_stays_text():
    model = load_model({"name": r"<b>$\input{x}$ 5%", "fields": {"y_1": {"type": "real scalar"}}})
    latex = model._repr_latex_()
    assert r"\text{ b   input x   5 }" in latex
    assert r"\mathit{y\_1}" in latex
