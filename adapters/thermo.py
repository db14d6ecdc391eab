"""Thermo .raw files, through opentfraw."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from math import nan
from typing import Any, NamedTuple

import numpy as np

from baciq_ms.adapter import (
    BaciqError,
    Note,
    Scan,
    Settings,
    Source,
    SpectrumTable,
    extract,
    import_extra,
    run_name,
)

from ._metadata import number, whole

KIND = "spectra"

_SIGNATURE = b"\x01\xa1" + "Finnigan".encode("utf-16-le")
_WAY_ROUND = "Convert it with ThermoRawFileParser --noiseData and give the mzML."
# Misread scan events come out as sector instruments with electron ionisation and the like.
_PLAUSIBLE = re.compile(r"(?:FTMS|ITMS|ASTMS) .*\b[EN]SI\b")
_EXCEPTION = 0x100000  # marks side lobes and electronic noise, which Thermo's library leaves out
_WIDEST_ISOLATION = 100  # Th; some instruments record an MS1's whole range as its isolation


class Trailer(NamedTuple):
    """What the instrument noted after a scan. ``sps`` is None unless it is a tribrid."""

    master: int
    width: float
    monoisotopic_mz: float
    charge: int
    sps: bool | None
    resolution: float


def detect(source: Source) -> int:
    """Recognise the file by its signature."""
    return 2 if source.head.startswith(_SIGNATURE) else 0


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Extract the reporter signal."""
    notes: list[Note] = []
    run = run_name(source.name)
    table = extract(scans(source, notes), settings, source.name, run, source.identifications)
    return replace(table, notes=(*notes, *table.notes))


def scans(source: Source, notes: list[Note] | None = None) -> Iterator[Scan]:
    """Yield the scans in order, and add to ``notes`` if their levels had to be recovered."""
    opentfraw = import_extra("opentfraw", "raw", f"Reading {source.name}")
    assert source.path is not None
    with source.path.open("rb") as file:
        if file.read(len(_SIGNATURE)) != _SIGNATURE:
            raise BaciqError(f"{source.name} is packed. Unpack the .raw file and give that.")
    with _decoding(source):
        raw = opentfraw.RawFile(str(source.path))
        table = raw.scan_table()
        trailers = {n: _trailer(raw.scan_parameters(n) or {}) for n in table["scan_number"]}
        levels = recovered_levels(table["ms_level"], table["filter_string"], trailers, source.name)
        if levels is not None and notes is not None:
            text = (
                f"{source.name}: opentfraw misreads this file's scan events, so MS levels were "
                f"recovered from the trailers, and isolation specificity is unknown. {_WAY_ROUND}"
            )
            notes.append(Note(text, warning=True))
        for values in zip(*table.values(), strict=True):
            row = dict(zip(table, values, strict=True))
            scan = _scan(raw, row, trailers[row["scan_number"]])
            if levels is None:
                _add_event(scan, row)
            else:
                scan.level = levels[scan.number]
                scan.filter = "ITMS" if scan.noise is None and len(scan.mz) else ""
            yield scan


def recovered_levels(
    levels: Sequence[int], filters: Sequence[str | None], trailers: Mapping[int, Trailer], name: str
) -> dict[int, int] | None:
    """Return each scan's MS level from the trailers if the scan events are misread, else None.

    A scan that depends on an MS2 is an MS3 if it has SPS masses or no precursor of its own.
    Otherwise it is a second fragmentation of the same ion, as when HCD triggers ETD.
    """
    found: dict[int, int] = {}
    for scan, trailer in trailers.items():
        if not 0 < trailer.width < _WIDEST_ISOLATION:
            found[scan] = 1
        else:
            dependent = found.get(trailer.master, 1) > 1
            found[scan] = 3 if trailer.sps or (dependent and not trailer.monoisotopic_mz > 0) else 2
    tribrid = all(trailer.sps is not None for trailer in trailers.values())
    misread = not all(_PLAUSIBLE.match(text or "") for text in filters) or any(
        (level == 1 and trailer.master > 0 and trailer.monoisotopic_mz > 0)
        or (tribrid and ((level > 1 and trailer.width < 0) or (trailer.sps and level < 3)))
        for level, trailer in zip(levels, trailers.values(), strict=True)
    )
    if not misread:
        return None
    if not tribrid:
        raise BaciqError(
            f"{name}: opentfraw misreads this file's MS levels, and its trailers do not settle "
            f"them. {_WAY_ROUND}"
        )
    return found


@contextmanager
def _decoding(source: Source) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic of the Rust library is not an Exception.
        panic = type(error).__name__ == "PanicException"
        if not panic and not isinstance(error, OSError | ValueError | RuntimeError | IndexError):
            raise
        raise BaciqError(
            f"{source.name} is truncated or corrupt, or opentfraw cannot decode it ({error}). "
            f"Copy it again, or if it is whole: {_WAY_ROUND}"
        ) from error


def _trailer(values: Mapping[str, Any]) -> Trailer:
    tribrid = "SPS Masses:" in values and "Master Scan Number:" in values
    return Trailer(
        master=whole(values.get("Master Scan Number:"), -1),
        width=number(values.get("MS2 Isolation Width:")),
        monoisotopic_mz=number(values.get("Monoisotopic M/Z:")),
        charge=whole(values.get("Charge State:")),
        sps=bool(re.search("[1-9]", str(values["SPS Masses:"]))) if tribrid else None,
        resolution=number(values.get("Orbitrap Resolution:", values.get("FT Resolution:"))),
    )


def _scan(raw: Any, row: Mapping[str, Any], trailer: Trailer) -> Scan:
    """Return what does not depend on the scan event."""
    labels = raw.centroid_labels(row["scan_number"])
    mz, intensity = labels["mz"], labels["intensity"]
    centroids = True
    if not len(mz):
        mz, intensity = raw.peaks(row["scan_number"])
    if not len(mz) and row["scan_mode"] == "profile":
        mz, intensity = raw.profile(row["scan_number"])
        mz, intensity, centroids = mz[np.isfinite(mz)], intensity[np.isfinite(mz)], False
    order = np.argsort(mz, kind="stable")
    if len(labels["mz"]):
        order = order[labels["descriptor"][order] & _EXCEPTION == 0]
    scan = Scan(
        number=row["scan_number"],
        level=row["ms_level"],
        mz=mz[order],
        intensity=intensity[order],
        centroided=centroids,
        precursor_mz=trailer.monoisotopic_mz if trailer.monoisotopic_mz > 0 else nan,
        charge=trailer.charge,
        parents=(trailer.master,) if trailer.master > 0 else (),
        scan_range=(number(row["low_mz"]), number(row["high_mz"])),
        retention_time=number(row["retention_time"]) * 60,
        injection_time=number(row["ion_injection_time_ms"]),
        resolution=trailer.resolution,
        voltage=number(row["faims_cv"]),
        instrument=raw.instrument_model or "",
    )
    if len(labels["mz"]):
        scan.set_noise(scan.mz, labels["noise"][order])
    return scan


def _add_event(scan: Scan, row: Mapping[str, Any]) -> None:
    scan.filter = row["filter_string"]
    if scan.level == 2:
        # opentfraw's isolation target can be the first isotope peak; the filter has the centre.
        scan.isolation_mz = scan.filter_mz
        if not scan.precursor_mz > 0:
            scan.precursor_mz = number(row["precursor_mz"])
        if (width := number(row["isolation_width"])) > 0:
            scan.isolation_lower = scan.isolation_upper = width / 2
