"""What the XML formats share: recognising them, reading them safely, and naming damage."""

import re
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from sys import maxsize
from typing import Any

from baciq_ms.adapter import BaciqError, Source, limits

_PROLOG = rb"(?:\xef\xbb\xbf)?(?:\s|<!--.*?-->|<\?.*?\?>)*+"
_ROOT = re.compile(_PROLOG + rb"<(!DOCTYPE\s+)?([\w.-]+)", re.S)
# What parsers raise on malformed content. SyntaxError is lxml's and RuntimeError is OpenMS's.
_DAMAGE = (
    SyntaxError,
    RuntimeError,
    ValueError,
    ArithmeticError,
    LookupError,
    TypeError,
    EOFError,
    zlib.error,
)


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
        cause = str(error)
        if "OpenMS::" in cause or "file 'memory'" in cause:  # neither says what is wrong
            cause = "OpenMS could not parse it"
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
