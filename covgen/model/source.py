"""Finding a model's tables, and merging them with those of the models that it extends."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from covgen.errors import CovgenWarning, InputError
from covgen.model.catalogue import BUILT_IN_MODELS, built_in_tables, example_models
from covgen.model.schema import ModelTables, validation_error
from covgen.model.text import did_you_mean, read_toml

MAX_PARENTS = 20


@dataclass
class Source:
    """A model's tables with `extends` resolved, and the file that each entry came from."""

    label: str
    path: Path | None = None
    raw: dict[str, Any] = field(default_factory=dict)
    origins: dict[tuple[str, str], str] = field(default_factory=dict)

    def locate(self, section: str, name: str) -> str:
        """The start of a message about one entry, such as `model.toml: fields.Phi`."""
        return f"{self.origins.get((section, name), self.label)}: {section}.{name}"

    def tables(self) -> ModelTables:
        """The tables, checked against the schema."""
        try:
            return ModelTables.model_validate(self.raw)
        except ValidationError as error:
            raise validation_error(self.label, error) from None


def read_source(model: str | os.PathLike[str] | Mapping[str, Any]) -> Source:
    """The source of a model given by its tables, its path, or the name of a built-in model or an example."""
    if isinstance(model, Mapping):
        return _resolve(dict(model), "model", None, ())
    name = os.fspath(model)
    examples = example_models()
    if not os.path.isfile(name):
        if name in BUILT_IN_MODELS:
            return _built_in(name)
        if name in examples:
            return _from_file(examples[name], ())
    if not os.path.exists(name):
        folder = os.path.dirname(name)
        nearby = [os.path.join(folder, path.name) for path in Path(folder).glob("*.toml")] if "\0" not in name else []
        hint = did_you_mean(name, [*nearby, *BUILT_IN_MODELS, *examples])
        raise InputError(f"{name}: no such file, built-in model or example{hint}")
    return _from_file(Path(name), ())


def _built_in(name: str) -> Source:
    return _resolve(built_in_tables(name), f"built-in {name}", None, ())


def _from_file(path: Path, children: tuple[Path, ...]) -> Source:
    return _resolve(read_toml(path), str(path), path, (*children, path))


def _resolve(raw: dict[str, Any], label: str, path: Path | None, chain: tuple[Path, ...]) -> Source:
    if "operators" in raw:
        raise InputError(f"{label}: this is a basis file, not a model: it has an [operators] table")
    parent = raw.pop("extends", None)
    if not isinstance(parent, str | os.PathLike | None):
        raise InputError(f'{label}: extends: must be the name of one model, in quotes, such as "SM"')
    source = Source(label) if parent is None else _parent(os.fspath(parent).strip(), label, path, chain)
    source.label, source.path = label, path
    source.raw.pop("name", None)
    for section, entries in raw.items():
        inherited = source.raw.get(section)
        if isinstance(entries, dict):
            _check_redeclarations(source, section, entries)
            source.origins.update({(section, name): label for name in entries})
        if section == "insertions" and isinstance(entries, list):
            source.raw[section] = [*(inherited or ()), *entries]
        else:
            source.raw[section] = _merge(inherited, entries)
    return source


def _parent(name: str, label: str, path: Path | None, chain: tuple[Path, ...]) -> Source:
    if name.upper() in BUILT_IN_MODELS:
        return _built_in(name.upper())
    parent = (path.parent if path else Path()) / name.replace("\\", "/")
    if not os.path.isfile(parent):
        examples = example_models()
        if name not in examples:
            hint = did_you_mean(name, [*BUILT_IN_MODELS, *examples])
            raise InputError(f"{label}: extends: {name!r} is no built-in model, and there is no file {parent}{hint}")
        parent = examples[name]
    if any(parent.samefile(child) for child in chain):
        raise InputError(f"{label}: extends: circular: {' extends '.join(str(step) for step in (*chain, parent))}")
    if len(chain) > MAX_PARENTS:
        raise InputError(f"{label}: extends: more than the limit of {MAX_PARENTS} models in a chain")
    source = _from_file(parent, chain)
    # Checked on its own, so that a fault in a parent is reported under the parent's file name.
    source.tables()
    return source


def _check_redeclarations(source: Source, section: str, entries: dict[str, Any]) -> None:
    for name, entry in entries.items():
        parent = source.origins.get((section, name))
        if parent and section == "lagrangian":
            raise InputError(
                f"{source.label}: lagrangian.{name}: {parent} has a piece of this name already; "
                "pieces are added, never replaced, so give this one another name"
            )
        if parent and section == "couplings" and isinstance(entry, dict) and "order" not in entry:
            message = f"{source.label}: couplings.{name}: {parent} has this coupling already; the two are one parameter"
            warnings.warn(message, CovgenWarning, stacklevel=2)


def _merge(inherited: Any, own: Any) -> Any:
    """Tables merge key by key, at any depth; any other value replaces the inherited one."""
    if not (isinstance(inherited, dict) and isinstance(own, dict)):
        return own
    return inherited | {key: _merge(inherited.get(key), value) for key, value in own.items()}
