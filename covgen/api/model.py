"""`load_model`: a checked model, which notebooks display typeset."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from covgen.model import load
from covgen.model.model import Model

ModelLike = str | os.PathLike[str] | Mapping[str, Any] | Model


class _DisplayedModel(Model):
    def _repr_html_(self) -> str:
        from covgen.formats.exports.report import model_html

        return model_html(self)


def load_model(model: ModelLike) -> Model:
    """Read and check a model: a TOML file, the name of a built-in model or an example, or a file's tables as a dict."""
    loaded = load.load_model(model)
    return _DisplayedModel(**{field.name: getattr(loaded, field.name) for field in fields(loaded)})
