"""What files say of a spectrum: its run, its scan, and numbers that may be missing or odd."""

import re
from collections import defaultdict
from collections.abc import Sequence
from math import nan
from typing import Any
from urllib.parse import unquote

from baciq_ms.adapter import Hit, run_name

_THERMO = "controllerType=0 controllerNumber=1 scan="
_SCAN = re.compile(r"(?:^|\b(?:scan|scanId|spectrum)=)(\d{1,15})(?:\s|$)")
# Waters, Bruker and Sciex count their scans anew within each of these.
_COUNTED_WITHIN = re.compile(r"(?:function|frame|declaration|jobRun)=")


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
    if (last := native_id.removeprefix(_THERMO)).isdecimal() and len(last) < 16:  # the usual case
        return int(last)
    if _COUNTED_WITHIN.search(native_id):
        return -1
    match = _SCAN.search(native_id)
    return int(match[1]) if match else -1


def unnumbered(native_id: str) -> str:
    """Return an identifier that holds no scan number, as ``Hit.native_id`` takes it; else ""."""
    return native_id if "=" in native_id and scan_number(native_id) < 0 else ""


def titled_id(title: str) -> str:
    """Return the identifier that msconvert quotes in a title, if it holds no scan number."""
    return unnumbered(title.partition('NativeID:"')[2].partition('"')[0])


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
        found = float(value)
    except (TypeError, ValueError):
        return nan
    return found if abs(found) < 1e30 else nan  # larger values would overflow in arithmetic


def whole(value: Any, default: int = 0) -> int:
    """Return a piece of metadata as a whole number, or the default."""
    found = number(value)
    return int(found) if abs(found) < 2**53 else default
