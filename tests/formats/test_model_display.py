"""A model in a notebook."""

import covgen


def test_a_model_is_typeset():
    page = covgen.load_model("triplet")._repr_html_()
    assert "<b>Real scalar triplet</b>" in page
    assert "<mi>κ</mi>" in page
    assert "<td>real scalar</td><td>(1, 3, 0)</td>" in page


def test_a_title_with_markup_stays_text():
    model = covgen.load_model({"name": "<script>alert(1)</script>", "fields": {"y_1": {"type": "real scalar"}}})
    assert "<script>" not in model._repr_html_()
    assert "&lt;script&gt;" in model._repr_html_()
