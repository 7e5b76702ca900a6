"""One-loop matching of effective field theories by covariant diagrams.

The names in `__all__` are the public interface. The subpackages are private, and may change in any release.
"""

import importlib
import sys
from types import ModuleType
from typing import TYPE_CHECKING, Any

from covgen.errors import CovgenError, CovgenWarning, InputError
from covgen.version import __version__

if TYPE_CHECKING:
    from covgen.api.check import check
    from covgen.api.compare import compare
    from covgen.api.evaluate import evaluate
    from covgen.api.match import match
    from covgen.api.model import load_model
    from covgen.api.rge import rge
    from covgen.execution.engine import RunStoppedError
    from covgen.formats.formula import Formula
    from covgen.formats.result import Result, Term, load_result

# Each is imported when it is first used, so that a command loads only what it needs.
_MODULES = {
    **{name: f"api.{name}" for name in ("check", "compare", "diagrams", "evaluate", "match", "rge", "universal")},
    **dict.fromkeys(("Result", "Term", "load_result"), "formats.result"),
    "Formula": "formats.formula",
    "RunStoppedError": "execution.engine",
    "load_model": "api.model",
}

__all__ = [
    "CovgenError",
    "CovgenWarning",
    "Formula",
    "InputError",
    "Result",
    "RunStoppedError",
    "Term",
    "__version__",
    "check",
    "compare",
    "diagrams",
    "evaluate",
    "load_model",
    "load_result",
    "match",
    "rge",
    "universal",
]


class _Package(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module 'covgen' has no attribute {name!r}")
        return getattr(importlib.import_module(f"covgen.{_MODULES[name]}"), name)

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing the subpackage `universal` or `diagrams` must not hide the function of that name.
        if not (name in _MODULES and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return list(__all__)


sys.modules[__name__].__class__ = _Package
