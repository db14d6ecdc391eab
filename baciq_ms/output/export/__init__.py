"""Results in other tools' formats: one module each, with ``write(contents, path)``."""

import os
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from ...errors import BaciqError, listing

if TYPE_CHECKING:
    from ...results.contents import Contents

#: Each format, and the endings of a file's name that choose it.
FORMATS = {
    "mztab": (".mztab",),
    "anndata": (".h5ad",),
    "msstats": (".csv", ".tsv"),
    "xlsx": (".xlsx",),
}


def export(contents: "Contents", path: str | os.PathLike[str], format: str | None = None) -> None:
    """Write the whole file, or leave what was at ``path``."""
    if format is None:
        ending = Path(path).suffix.lower()
        format = next((name for name, endings in FORMATS.items() if ending in endings), None)
    if format is None or format.lower() not in FORMATS:
        known = listing(f"{name} ({listing(endings)})" for name, endings in FORMATS.items())
        found = f"Cannot tell the format of {path}" if format is None else f"No format {format}"
        raise BaciqError(f"{found}. The formats, by --format or by ending, are {known}.")
    import_module(f".{format.lower()}", __name__).write(contents, Path(path))
