"""Fingerprints of input files and of the code that reads them."""

import hashlib
import os
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from ..errors import BaciqError
from ..version import __version__

_PACKAGES = ("baciq_ms", "baciq_adapters", "baciq_stan")


def sha256_of(path: str | os.PathLike[str]) -> str:
    """Return the SHA-256 of a file's bytes, in hexadecimal."""
    try:
        with Path(path).open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise BaciqError(f"Cannot read {path}: {error.strerror or error}.") from error


@cache
def code_version() -> str:
    """Return our version with a digest of our source, since installs from git share a version."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        spec = find_spec(package)
        for folder in (spec.submodule_search_locations or ()) if spec else ():
            files = [file for kind in ("*.py", "*.stan") for file in Path(folder).rglob(kind)]
            for file in sorted(files, key=Path.as_posix):
                # Git on Windows changes line ends, and nothing else.
                digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__}+{digest.hexdigest()[:12]}"
