"""Models for users of Python: those loaded here are typeset in notebooks."""

from covgen.model.load import load_model
from covgen.model.model import Model

__all__ = ["Model", "load_model"]


def _typeset(model: Model) -> str:
    from covgen.formats.exports.report import model_html

    return model_html(model)


# The model's package may not import the formats, so its display is attached from here.
Model._repr_html_ = _typeset  # type: ignore[attr-defined]
