"""Where the folders that ship with covgen are."""

from pathlib import Path


def resource_folder(name: str) -> Path:
    """`templates`, `form_lib` or `examples`: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    installed = package / "_data" / name
    return installed if installed.is_dir() else package.parent / name
