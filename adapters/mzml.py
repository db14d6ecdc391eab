"""mzML, also gzipped, and pyOpenMS's MSExperiment."""

import re
import struct
from collections.abc import Iterator, Sequence
from functools import cache
from math import isnan, nan
from typing import Any

import numpy as np

from baciq_ms.arrays import Floats
from baciq_ms.reading.source import Source
from baciq_ms.runs import run_name
from baciq_ms.settings import Settings
from baciq_ms.spectra.extraction import extract
from baciq_ms.spectra.scan import Scan
from baciq_ms.table import SpectrumTable

from ._mzml_pieces import documents
from ._openms import is_openms, text
from ._xml import number, parsing, root_of, scan_number

KIND = "spectra"

_NEGATIVE_OFFSET = re.compile(rb'(<cvParam (?=[^>]*"MS:100082[89]")[^>]*value=")-')


def detect(source: Source) -> int:
    """Recognise mzML by its root element, and an MSExperiment by its class."""
    known = root_of(source) in ("mzML", "indexedmzML") or is_openms(source.origin, "MSExperiment")
    return 2 if known else 0


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Extract the reporter signal."""
    if source.path is not None:
        run = run_name(source.name)
    else:
        paths = [source.origin.getLoadedFilePath()]
        paths += [file.getNameOfFile() for file in source.origin.getSourceFiles()]
        run = run_name(next(filter(None, map(text, paths)), ""))
    stream = scans(source, settings.method)
    return extract(stream, settings, source.name, run, source.identifications)


def scans(source: Source, method: str | None = "tmtc") -> Iterator[Scan]:
    """Yield the scans in the file's order.

    They may lack what ``method`` has no use for. TMTc+ uses everything.
    """
    with parsing(source, "mzML"):
        position = 0
        parts = [source.origin] if source.path is None else _experiments(source, method)
        for experiment in parts:
            model = text(experiment.getInstrument().getName())
            model = "" if "instrument model" in model else model
            for spectrum in experiment:
                position += 1
                if source.path is None and not spectrum.isSorted():
                    spectrum = type(spectrum)(spectrum)
                    spectrum.sortByPosition()
                yield _scan(spectrum, position, model)


def _experiments(source: Source, method: str | None) -> Iterator[Any]:
    import pyopenms

    reader = pyopenms.MzMLFile()
    for document in documents(source, method):
        experiment = pyopenms.MSExperiment()
        try:
            reader.loadBuffer(document, experiment)
        except RuntimeError:
            # Some converters sign the lower offset of the isolation window, which OpenMS refuses.
            mended, count = _NEGATIVE_OFFSET.subn(rb"\1", document)
            if not count:
                raise
            reader.loadBuffer(mended, experiment)
        yield experiment


def _scan(spectrum: Any, position: int, instrument: str) -> Scan:
    mz, intensity = spectrum.get_peaks()
    found = scan_number(text(spectrum.getNativeID()))
    kind, time = spectrum.getType(), spectrum.getRT()
    scan = Scan(
        number=found if found >= 0 else position,
        level=spectrum.getMSLevel(),
        mz=mz,
        intensity=intensity,
        centroided=_centroided(kind),
        retention_time=time if time >= 0 else nan,
        filter=text(spectrum.getMetaValue("filter string")),
        instrument=instrument,
    )
    if (voltage := spectrum.getDriftTime()) != -1 and _is_faims(spectrum):
        scan.voltage = voltage
    if scan.level > 1:
        _add_acquisition(scan, spectrum)
        _add_precursors(scan, spectrum.getPrecursors())
        if not scan.filter.startswith("ITMS"):
            _add_noise(scan, spectrum)
    return scan


@cache
def _centroided(kind: Any) -> bool | None:
    return {1: True, 2: False}.get(getattr(kind, "value", kind))  # OpenMS's SpectrumType


def _is_faims(spectrum: Any) -> bool:
    unit = spectrum.getDriftTimeUnit()
    return bool(getattr(unit, "value", unit) == 3)  # OpenMS's FAIMS_COMPENSATION_VOLTAGE


def _add_acquisition(scan: Scan, spectrum: Any) -> None:
    acquisitions = spectrum.getAcquisitionInfo()
    if acquisitions.size():
        scan.injection_time = number(acquisitions[0].getMetaValue("MS:1000927"))
    if (resolution := spectrum.getMetaValue("mass resolving power")) is not None:
        scan.resolution = number(resolution)
    windows = spectrum.getInstrumentSettings().getScanWindows()
    if windows and windows[-1].end > 0:
        scan.scan_range = (windows[0].begin, windows[-1].end)


def _add_precursors(scan: Scan, precursors: list[Any]) -> None:
    references = [text(precursor.getMetaValue("spectrum_ref")) for precursor in precursors]
    scan.parents = tuple([scan_number(reference) for reference in references if reference])
    if scan.level == 2 and precursors:
        precursor = precursors[0]
        scan.precursor_mz = precursor.getMZ() or nan
        scan.charge = precursor.getCharge()
        centre = precursor.getMetaValue("isolation window target m/z")
        scan.isolation_mz = scan.precursor_mz if centre is None else number(centre)
        if isnan(scan.precursor_mz):
            scan.precursor_mz = scan.isolation_mz
        lower = precursor.getIsolationWindowLowerOffset()
        upper = precursor.getIsolationWindowUpperOffset()
        if lower + upper > 0:
            scan.isolation_lower, scan.isolation_upper = lower, upper


def _array(values: Sequence[float]) -> Floats:
    """Convert a list, at three times the speed of ``np.array``."""
    return np.frombuffer(struct.pack(f"{len(values)}d", *values))


def _add_noise(scan: Scan, spectrum: Any) -> None:
    if (noise := spectrum.getMetaValue("sampled noise intensity array")) is not None:
        mz = spectrum.getMetaValue("sampled noise m/z array") or ()
        scan.set_noise(_array(mz), _array(noise))
    elif stored := spectrum.getFloatDataArrays():
        arrays = {text(array.getName()): np.array(array.get_data()) for array in stored}
        if "noise array" in arrays:
            scan.set_noise(scan.mz, arrays["noise array"])
        elif len(ratio := arrays.get("signal to noise array", np.empty(0))) == len(scan.mz):
            scan.set_noise(scan.mz, scan.intensity / np.where(ratio > 0, ratio, np.inf))
