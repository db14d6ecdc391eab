"""mzML, also gzipped, and pyOpenMS's MSExperiment."""

import re
from collections.abc import Iterator
from functools import cache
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
    import_extra,
    run_name,
)

from ._arrays import INTENSITY, MZ, NOISE, SAMPLED_MZ, SAMPLED_NOISE, SIGNAL_TO_NOISE
from ._metadata import number, scan_number
from ._mzml_pieces import Arrays, documents
from ._openms import is_openms, quietly, text
from ._xml import parsing, root_of

KIND = "spectra"

#: As OpenMS numbers them. The list in pyOpenMS 3.3 is out of step with that.
_ACTIVATIONS = {
    0: "CID",
    5: "ECD",
    8: "HCID",
    9: "LCID",
    11: "ETD",
    12: "ETciD",
    13: "EThcD",
    14: "PQD",
    15: "TRAP",
    16: "HCD",
}
_EMPTY = np.empty(0)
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
        position, positions = 0, dict[str, int]()  # of the scans whose IDs hold no number
        parts = [(source.origin, None)] if source.path is None else _experiments(source, method)
        for experiment, batch in parts:
            model = text(experiment.getInstrument().getName())
            model = "" if "instrument model" in model else model
            for spectrum, arrays in zip(
                experiment, batch or [None] * experiment.size(), strict=True
            ):
                position += 1
                yield _scan(
                    spectrum,
                    _arrays_of(spectrum) if arrays is None else arrays,
                    position,
                    positions,
                    model,
                )


def _experiments(source: Source, method: str | None) -> Iterator[tuple[Any, list[Arrays]]]:
    pyopenms = import_extra("pyopenms", None, "Reading mzML")
    reader = pyopenms.MzMLFile()
    for document, batch in documents(source, method):
        experiment = pyopenms.MSExperiment()
        with quietly():
            try:
                reader.loadBuffer(document, experiment)
            except RuntimeError:
                # Some converters sign the isolation window's lower offset, which OpenMS refuses.
                mended, count = _NEGATIVE_OFFSET.subn(rb"\1", document)
                if not count:
                    raise
                reader.loadBuffer(mended, experiment)
        yield experiment, batch


def _arrays_of(spectrum: Any) -> dict[str, Floats]:
    """Return the arrays that OpenMS decoded. It keeps sampled noise as meta values."""
    arrays = dict(zip((MZ, INTENSITY), spectrum.get_peaks(), strict=True))
    for stored in spectrum.getFloatDataArrays():
        arrays[text(stored.getName())] = np.array(stored.get_data())
    for name in (SAMPLED_MZ, SAMPLED_NOISE):
        if (values := spectrum.getMetaValue(name)) is not None:
            arrays[name] = np.array(values)
    return arrays


def _scan(
    spectrum: Any,
    arrays: dict[str, Floats],
    position: int,
    positions: dict[str, int],
    instrument: str,
) -> Scan:
    mz = arrays.get(MZ, _EMPTY)
    if (mz[1:] < mz[:-1]).any():
        order = np.argsort(mz, kind="stable")
        for name in (MZ, INTENSITY, NOISE, SIGNAL_TO_NOISE):
            if len(arrays.get(name, ())) == len(order):
                arrays[name] = arrays[name][order]
    native_id = text(spectrum.getNativeID())
    if (found := scan_number(native_id)) < 0:
        positions[native_id] = position
    kind, time = spectrum.getType(), number(spectrum.getRT())
    scan = Scan(
        number=found if found >= 0 else position,
        level=spectrum.getMSLevel(),
        native_id="" if found >= 0 else native_id,
        mz=arrays.get(MZ, _EMPTY),
        intensity=arrays.get(INTENSITY, _EMPTY),
        centroided=_centroided(kind),
        retention_time=time if time >= 0 else nan,
        filter=text(spectrum.getMetaValue("filter string")),
        instrument=instrument,
    )
    if (voltage := spectrum.getDriftTime()) != -1 and _is_faims(spectrum):
        scan.voltage = voltage
    if scan.level > 1:
        _add_acquisition(scan, spectrum)
        _add_precursors(scan, spectrum.getPrecursors(), positions)
        if not scan.filter.startswith("ITMS"):
            _add_noise(scan, arrays)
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


def _add_precursors(scan: Scan, precursors: list[Any], positions: dict[str, int]) -> None:
    references = [text(precursor.getMetaValue("spectrum_ref")) for precursor in precursors]
    scan.parents = tuple(positions.get(one) or scan_number(one) for one in references if one)
    if scan.level == 2 and precursors:
        precursor = precursors[0]
        scan.precursor_mz = number(precursor.getMZ()) or nan
        scan.charge = precursor.getCharge()
        if not scan.filter:
            scan.activation = " ".join(sorted(map(_activation, precursor.getActivationMethods())))
        centre = number(precursor.getMetaValue("isolation window target m/z"))
        scan.isolation_mz = centre if centre > 0 else scan.precursor_mz
        if isnan(scan.precursor_mz):
            scan.precursor_mz = scan.isolation_mz
        lower = number(precursor.getIsolationWindowLowerOffset())
        upper = number(precursor.getIsolationWindowUpperOffset())
        if lower + upper > 0:
            scan.isolation_lower, scan.isolation_upper = lower, upper


def _activation(kind: Any) -> str:
    """Name a method of activation, which before pyOpenMS 3.6 is a bare number."""
    return str(kind.name) if hasattr(kind, "name") else _ACTIVATIONS.get(kind, "")


def _add_noise(scan: Scan, arrays: dict[str, Floats]) -> None:
    if SAMPLED_NOISE in arrays:
        scan.set_noise(arrays.get(SAMPLED_MZ, _EMPTY), arrays[SAMPLED_NOISE])
    elif NOISE in arrays:
        scan.set_noise(scan.mz, arrays[NOISE])
    elif SIGNAL_TO_NOISE in arrays:
        scan.set_signal_to_noise(arrays[SIGNAL_TO_NOISE])
