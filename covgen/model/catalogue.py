"""The models and bases that ship with covgen, by name."""

from pathlib import Path
from typing import Any

from covgen.model.text import read_toml
from covgen.resources import resource_folder

BUILT_IN_MODELS = ("SM", "SMEFT")
_DATA = Path(__file__).parent / "data"


def warsaw_operators() -> dict[str, str]:
    """The text of each operator of the Warsaw basis, by its WCxf name."""
    return read_toml(_DATA / "warsaw.toml")["operators"]


def built_in_tables(name: str) -> dict[str, Any]:
    """The tables of `SM` or `SMEFT`, as a model file would hold them."""
    return read_toml(_DATA / "SM.toml") if name == "SM" else _smeft_tables()


def _smeft_tables() -> dict[str, Any]:
    """The SM plus C<name> times each Warsaw operator of dimension five or six."""
    warsaw = read_toml(_DATA / "warsaw.toml")
    declarations = {name: kind for kind in warsaw["coefficients"] for name in kind["operators"]}
    couplings, lagrangian = {}, {}
    for name, text in warsaw["operators"].items():
        if name not in declarations:
            continue
        coupling = {key: value for key, value in declarations[name].items() if key != "operators"}
        indices = ",".join("prst"[: len(coupling.get("indices", ()))])
        hermitian = coupling.get("real") or any(rule.get("conjugate") for rule in coupling.get("symmetry", ()))
        couplings[f"C{name}"] = coupling
        coefficient = f"C{name}[{indices}]" if indices else f"C{name}"
        lagrangian[f"SMEFT_{name}"] = f"{coefficient} * {text}" + ("" if hermitian else " + h.c.")
    return {"name": "SMEFT in the Warsaw basis", "extends": "SM", "couplings": couplings, "lagrangian": lagrangian}


def example_models() -> dict[str, Path]:
    """The file of each example model. A model is a file with a parameter point beside it."""
    folder = resource_folder("examples")
    names = sorted(point.name.removesuffix(".point.toml") for point in folder.glob("*.point.toml"))
    return {name: folder / f"{name}.toml" for name in names}


def example_files(name: str) -> list[Path]:
    """An example's model, its parameter point and, if it has one, its basis file."""
    model = example_models()[name]
    companions = (model.with_name(f"{name}.point.toml"), model.with_name(f"{name}_operators.toml"))
    return [model, *(path for path in companions if path.is_file())]
