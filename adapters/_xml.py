"""What the XML formats share: recognising them, reading them safely, and naming damage."""

import re
import warnings
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from math import nan
from sys import maxsize
from typing import Any
from urllib.parse import unquote

from baciq_ms.errors import BaciqError
from baciq_ms.files import limits
from baciq_ms.peptides.hits import Hit
from baciq_ms.reading.source import Source
from baciq_ms.runs import run_name

_PROLOG = rb"(?:\xef\xbb\xbf)?(?:\s|<!--.*?-->|<\?.*?\?>)*+"
_ROOT = re.compile(_PROLOG + rb"<(!DOCTYPE\s+)?([\w.-]+)", re.S)
_SCAN = re.compile(r"(?:^|\b(?:scan|scanId|spectrum)=)(\d+)(?:\s|$)")
# Titles of spectra in peak lists. Sciex's "Locus:1.1.1.3846.2" only looks like RUN.FIRST.LAST.Z.
_TITLE = re.compile(r"(?!Locus:)(.*?)\.(\d+)\.\d+\.\d*(?:\s|\.dta|$)")
_TITLE_SCAN = re.compile(r'\bscans?[=: ]+"?(\d+)', re.I)
_TITLE_FILE = re.compile(r'["\[]([^"\[]+\.(?:raw|wiff|d|mzml))["\]]', re.I)
# What parsers raise on malformed content. SyntaxError is lxml's and RuntimeError is OpenMS's.
_DAMAGE = (SyntaxError, RuntimeError, ValueError, LookupError, TypeError, EOFError, zlib.error)


def root_of(source: Source) -> str:
    """Return the name of an XML file's root element, or "" for anything else."""
    match = _ROOT.match(source.head)
    return match[2].decode() if match else ""


@contextmanager
def parsing(source: Source, kind: str) -> Iterator[None]:
    """Refuse a file that could declare entities, and report a parser's failure as the file's."""
    match = _ROOT.match(source.head)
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
        if "Excessive depth" in str(error):  # libxml2 stopped at the limit
            limits.check(source.name, maxsize, limits.XML_DEPTH, "levels of nested elements")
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


def refuse_deep_nesting(document: bytes) -> None:
    """Let libxml2 parse what OpenMS is about to, since OpenMS has no limit on depth."""
    from lxml import etree

    try:
        etree.fromstring(document, etree.XMLParser(resolve_entities=False))
    except etree.XMLSyntaxError as error:
        # A long array is valid. A second pass, allowing such text, has a higher limit on depth.
        if "Excessive depth" in str(error) or "text node" not in str(error).lower():
            raise
        etree.fromstring(document, etree.XMLParser(resolve_entities=False, huge_tree=True))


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
    if "function=" in native_id or "frame=" in native_id:  # Waters and Bruker count within these
        return -1
    if (last := native_id.rpartition(" scan=")[2]).isdecimal():  # Thermo's, without the pattern
        return int(last)
    match = _SCAN.search(native_id)
    return int(match[1]) if match else -1


def titled(title: str) -> tuple[str, int]:
    """Return the run and the scan that a peak list's title names, or "" and -1.

    >>> titled("a.b.0007.0007.2"), titled("3: Scan 7 (rt=1.5) [C:/data/a.raw]")
    (('a.b', 7), ('a', 7))
    """
    dotted, file, scan = _TITLE.match(title), _TITLE_FILE.search(title), _TITLE_SCAN.search(title)
    run = file[1] if file else dotted[1] if dotted else ""
    return run_name(run), int(scan[1] if scan else dotted[2] if dotted else -1)


def unmerged(hits: Sequence[tuple[Hit, str]]) -> list[Hit]:
    """Give each hit the run of its title, where one peak list was merged from several runs."""
    origins: dict[str, set[str]] = defaultdict(set)
    for hit, origin in hits:
        origins[hit.run].add(origin)
    merged = {run for run, names in origins.items() if len(names) > 1 and "" not in names}
    for hit, origin in hits:
        hit.run = origin if hit.run in merged else hit.run
    return [hit for hit, _ in hits]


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
