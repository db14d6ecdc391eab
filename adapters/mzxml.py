"""mzXML, with the noise and injection times of Monocle's extended form."""

import base64
import re
import zlib
from collections.abc import Iterator
from math import isnan
from typing import Any

import numpy as np

from baciq_ms.reading.source import Source
from baciq_ms.runs import run_name
from baciq_ms.settings import Settings
from baciq_ms.spectra.extraction import extract
from baciq_ms.spectra.scan import Scan
from baciq_ms.table import SpectrumTable

from ._xml import number, parsing, pyteomics, root_of, whole

KIND = "spectra"

_MODEL = re.compile(rb'<msModel\b[^>]*\bvalue="([^"]*)"')


def detect(source: Source) -> int:
    """Recognise mzXML by its root element."""
    return 2 if root_of(source) == "mzXML" else 0


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Extract the reporter signal."""
    run = run_name(source.name)
    return extract(scans(source), settings, source.name, run, source.identifications)


def scans(source: Source) -> Iterator[Scan]:
    """Yield the scans by number. How they are nested is ignored, as it is often wrong."""
    reader = pyteomics("mzxml").MzXML
    model = match[1].decode(errors="replace") if (match := _MODEL.search(source.head)) else ""
    model = "" if model.lower() == "unknown" else model
    with parsing(source, "mzXML"), source.open() as stream:
        for entry in reader(stream, use_index=False, read_schema=False, huge_tree=True):
            yield _scan(entry, model)


def _scan(entry: dict[str, Any], instrument: str) -> Scan:
    mz = np.asarray(entry.get("m/z array", ()), dtype=np.float64)
    intensity = np.asarray(entry.get("intensity array", ()), dtype=np.float64)
    if len(mz) < whole(entry.get("peaksCount")):
        raise ValueError(f"scan {entry['num']} has {len(mz)} of its {entry['peaksCount']} peaks")
    order = np.argsort(mz, kind="stable")
    scan = Scan(
        number=int(entry["num"]),
        level=int(entry["msLevel"]),
        mz=mz[order],
        intensity=intensity[order],
        centroided=entry.get("centroided"),
        scan_range=(number(entry.get("startMz")), number(entry.get("endMz"))),
        retention_time=number(entry.get("retentionTime")) * 60,  # pyteomics gives minutes
        injection_time=number(entry.get("ionInjectionTime")),
        filter=entry.get("filterLine", ""),
        voltage=number(entry.get("compensationVoltage")),
        instrument=instrument,
    )
    precursors = [
        precursor if isinstance(precursor, dict) else {"precursorMz": precursor}
        for precursor in entry.get("precursorMz", ())
    ]
    scan.parents = tuple(whole(precursor.get("precursorScanNum"), -1) for precursor in precursors)
    if scan.level == 2 and precursors:
        _add_precursor(scan, precursors[0])
    if scan.level > 1 and (labels := entry.get("labelData")):
        _add_noise(scan, labels[0] if isinstance(labels, list) else labels)
    return scan


def _add_precursor(scan: Scan, precursor: dict[str, Any]) -> None:
    scan.precursor_mz = number(precursor.get("precursorMz"))
    scan.charge = whole(precursor.get("precursorCharge"))
    # The precursor is the first isotope peak; the filter string has the window's centre.
    centre = number(precursor.get("isolationMz"))
    if not centre > 0:
        centre = scan.filter_mz
    scan.isolation_mz = scan.precursor_mz if isnan(centre) else centre
    width = abs(number(precursor.get("isolationWidth", precursor.get("windowWideness"))))
    if width > 0:
        scan.isolation_lower = scan.isolation_upper = width / 2


def _add_noise(scan: Scan, labels: dict[str, Any]) -> None:
    """Decode big-endian triples of m/z, baseline and noise. Eight zero bytes stand for none."""
    data = base64.b64decode(labels.get("labelData", ""))
    if labels.get("compressionType") == "zlib":
        data = zlib.decompressobj().decompress(data, 24 * len(scan.mz) + 2**16)
    if len(data) > 8:
        triples = np.frombuffer(data, ">f8" if whole(labels.get("precision")) == 64 else ">f4")
        mz, _, noise = triples.astype(np.float64).reshape(-1, 3).T
        order = np.argsort(mz, kind="stable")
        scan.set_noise(mz[order], noise[order])
