"""What the XML formats share: recognising them, reading them safely, and naming damage."""

import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from math import nan
from typing import Any
from urllib.parse import unquote

from baciq_ms.errors import BaciqError
from baciq_ms.reading.source import Source
from baciq_ms.runs import run_name

_COMMENT = re.compile(rb"<!--.*?-->|<\?.*?\?>", re.S)
_ROOT = re.compile(rb"(?:\xef\xbb\xbf)?\s*<(!DOCTYPE\s+)?([\w.-]+)")
_SCAN = re.compile(r"(?:^|\b(?:scan|scanId|spectrum)=)(\d+)(?:\s|$)")
# What parsers raise on malformed content. SyntaxError is lxml's and RuntimeError is OpenMS's.
_DAMAGE = (SyntaxError, RuntimeError, ValueError, LookupError, TypeError, EOFError, zlib.error)


def root_of(source: Source) -> str:
    """Return the name of an XML file's root element, or "" for anything else."""
    match = _ROOT.match(_COMMENT.sub(b"", source.head))
    return match[2].decode() if match else ""


@contextmanager
def parsing(source: Source, kind: str) -> Iterator[None]:
    """Refuse a file that could declare entities, and report a parser's failure as the file's."""
    match = _ROOT.match(_COMMENT.sub(b"", source.head))
    if match and match[1]:
        raise BaciqError(
            f"{source.name} has a DOCTYPE, which {kind} does not use and which could pull in other "
            "files as entities. Remove it, or export the file again."
        )
    try:
        yield
    except Exception as error:
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PyteomicsError":
            raise
        cause = "OpenMS could not parse it" if "OpenMS::" in str(error) else str(error)
        if isinstance(error, KeyError):
            cause = f"{error} is missing"
        raise damaged(source, kind, cause) from error


def damaged(source: Source, kind: str, cause: str) -> BaciqError:
    """Return the error for a file that is truncated or corrupt."""
    return BaciqError(
        f"{source.name} is truncated or corrupt, or not valid {kind} ({cause[:200]}). "
        "Copy, convert or export it again."
    )


def elements(source: Source, *names: str) -> Iterator[tuple[str, Any]]:
    """Yield the elements of these names as they end, with the name, and free each afterwards."""
    from lxml import etree

    with source.open() as stream:
        tags = [f"{{*}}{name}" for name in names]
        for _, element in etree.iterparse(stream, tag=tags, resolve_entities=False):
            yield element.tag.rpartition("}")[2], element
            element.clear()


def pyteomics(module: str) -> Any:
    """Import a reader of pyteomics, without the warning of psims about a plug-in it lacks."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="hdf5plugin")
        return import_module(f"pyteomics.{module}")


def run_at(location: str) -> str:
    """Return the run at a path or a URI, or "" for a writer's placeholder.

    >>> run_at("file:///data/my%20run.mzML"), run_at("UNKNOWN")
    ('my run', '')
    """
    run = run_name(unquote(location) if location.startswith("file:") else location)
    return "" if run in ("UNKNOWN", "null") else run


def scan_number(native_id: str) -> int:
    """Return the scan number in a spectrum's identifier, or -1.

    >>> scan_number("controllerType=0 controllerNumber=1 scan=7"), scan_number("index=3")
    (7, -1)
    """
    if (last := native_id.rpartition(" scan=")[2]).isdecimal():  # Thermo's, without the pattern
        return int(last)
    match = _SCAN.search(native_id)
    return int(match[1]) if match else -1


def number(value: Any) -> float:
    """Return a piece of metadata as a number, or NaN: odd metadata must not block the signal."""
    try:
        return float(value)
    except (TypeError, ValueError):
        return nan


def whole(value: Any, default: int = 0) -> int:
    """Return a piece of metadata as a whole number, or the default."""
    found = number(value)
    return int(found) if abs(found) < 2**53 else default
