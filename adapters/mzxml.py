"""mzXML, with the noise and injection times of Monocle's extended form.

It is read with lxml. pyteomics unpacks arrays without limit, and knows only interleaved ones.
"""

import re
from collections.abc import Iterator
from math import isnan, nan
from typing import Any

import numpy as np

from baciq_ms.adapter import (
    Floats,
    Scan,
    Settings,
    Source,
    SpectrumTable,
    extract,
    limits,
    run_name,
)

from ._arrays import Unpacker
from ._metadata import number, whole
from ._xml import parsing, root_of

KIND = "spectra"

_MODEL = re.compile(rb'<msModel\b[^>]*\bvalue="([^"]*)"')
_DURATION = re.compile(r"P(?:0D)?T?(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.eE+-]+)S)?")
_CENTROIDED = {"1": True, "true": True, "0": False, "false": False}


def detect(source: Source) -> int:
    """Recognise mzXML by its root element."""
    return 2 if root_of(source) == "mzXML" else 0


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Extract the reporter signal."""
    run = run_name(source.name)
    return extract(scans(source), settings, source.name, run, source.identifications)


def scans(source: Source) -> Iterator[Scan]:
    """Yield the scans in the file's order. How they are nested is ignored, as it is often wrong."""
    model = match[1].decode(errors="replace") if (match := _MODEL.search(source.head)) else ""
    model = "" if model.lower() == "unknown" else model
    unpacker = Unpacker(source)
    with parsing(source, "mzXML"):
        for element in _scan_elements(source):
            yield _scan(element, model, unpacker)


def _scan_elements(source: Source) -> Iterator[Any]:
    """Yield each scan once its peaks are read: when it ends, or when a scan within it starts."""
    from lxml import etree

    waiting, depth = None, 0
    with source.open() as stream:
        # A profile scan can pass libxml2's usual limit on text. That lifts its limit on depth too.
        events = etree.iterparse(stream, ("start", "end"), resolve_entities=False, huge_tree=True)
        for event, element in events:
            depth += 1 if event == "start" else -1
            limits.check(source.name, depth, limits.XML_DEPTH, "levels of nested elements")
            if element.tag.rpartition("}")[2] != "scan":
                continue
            if waiting is not None:
                yield waiting
            waiting = element if event == "start" else None
            if event == "end":
                element.clear()


def _scan(element: Any, instrument: str, unpacker: Unpacker) -> Scan:
    mz, intensity, ratio = _peaks(element, unpacker)
    if whole(element.get("num"), -1) < 0:
        raise ValueError(f"a scan is numbered {element.get('num')!r}")
    scan = Scan(
        number=whole(element.get("num")),
        level=int(element.attrib["msLevel"]),
        mz=mz,
        intensity=intensity,
        centroided=_CENTROIDED.get(element.get("centroided", "").lower()),
        scan_range=(number(element.get("startMz")), number(element.get("endMz"))),
        retention_time=_seconds(element.get("retentionTime", "")),
        injection_time=number(element.get("ionInjectionTime")),
        filter=element.get("filterLine", ""),
        voltage=number(element.get("compensationVoltage")),
        instrument=instrument,
    )
    precursors = element.findall("{*}precursorMz")
    scan.parents = tuple(whole(precursor.get("precursorScanNum"), -1) for precursor in precursors)
    if scan.level == 2 and precursors:
        _add_precursor(scan, precursors[0])
    if ratio is not None:
        scan.set_signal_to_noise(ratio)
    if scan.level > 1 and (labels := element.find("{*}labelData")) is not None:
        _add_noise(scan, _values(labels, unpacker))
    return scan


def _values(element: Any, unpacker: Unpacker) -> Floats:
    data = unpacker.data(element.text or "", element.get("compressionType") == "zlib")
    order = "<" if element.get("byteOrder") == "little" else ">"
    dtype = order + ("f8" if whole(element.get("precision")) == 64 else "f4")
    return np.frombuffer(data, dtype).astype(np.float64)


def _peaks(element: Any, unpacker: Unpacker) -> tuple[Floats, Floats, Floats | None]:
    """Return m/z, intensity and any S/N, from pairs or from an array each, by rising m/z."""
    arrays = {
        peaks.get("contentType", "m/z-int"): _values(peaks, unpacker)
        for peaks in element.iterfind("{*}peaks")
    }
    pairs = arrays.get("m/z-int", np.empty(0))
    mz, intensity = arrays.get("m/z", pairs[::2]), arrays.get("intensity", pairs[1::2])
    stated = whole(element.get("peaksCount"))
    if len(mz) != len(intensity) or len(mz) < stated:
        raise ValueError(
            f"scan {element.get('num')} has {len(mz)} m/z values and {len(intensity)} "
            f"intensities for its {stated} peaks"
        )
    order, ratio = np.argsort(mz, kind="stable"), arrays.get("S/N")
    ratio = ratio[order] if ratio is not None and len(ratio) == len(mz) else None
    return mz[order], intensity[order], ratio


def _seconds(duration: str) -> float:
    """Return the seconds of an XML duration.

    >>> _seconds("PT90.5S"), _seconds("PT1M30S")
    (90.5, 90.0)
    """
    match = _DURATION.fullmatch(duration.strip())
    if not match or not any(match.groups()):
        return nan
    hours, minutes, seconds = (number(part or 0) for part in match.groups())
    return 3600 * hours + 60 * minutes + seconds


def _add_precursor(scan: Scan, precursor: Any) -> None:
    scan.precursor_mz = number(precursor.text)
    scan.charge = whole(precursor.get("precursorCharge"))
    scan.activation = precursor.get("activationMethod", "")
    # The precursor is the first isotope peak; the filter string has the window's centre.
    centre = number(precursor.get("isolationMz"))
    if not centre > 0:
        centre = scan.filter_mz
    scan.isolation_mz = scan.precursor_mz if isnan(centre) else centre
    width = abs(number(precursor.get("isolationWidth", precursor.get("windowWideness"))))
    if width > 0:
        scan.isolation_lower = scan.isolation_upper = width / 2


def _add_noise(scan: Scan, triples: Floats) -> None:
    """Take triples of m/z, baseline and noise. Eight zero bytes stand for none."""
    if len(triples) > 2:
        mz, _, noise = triples.reshape(-1, 3).T
        order = np.argsort(mz, kind="stable")
        scan.set_noise(mz[order], noise[order])
