"""Finding the complement cluster of each identified scan."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arrays import Bools, Floats
from ...peptides.modifications import ISOTOPE_STEP, PROTON
from ...peptides.unimod import ELEMENTS
from ...settings import Settings
from ...table import SpectrumTable
from ..peaks import PeakCollector, Peaks
from ..scan import Scan
from .mixing import POSITIONS
from .peptides import Peptide, compose, isotope_error
from .tags import FAMILIES, Family

NO_WINDOW = "scans with no isolation window"

# A place in the cluster holds ions with different numbers of 15N, each 6.3 mDa lighter than
# 13C. It is looked for at their middle, and half of that step is added to the tolerance.
_NITROGEN_GAP = 0.00632
_TOLERANCE = 15e-6
# Another ion this close merges with the peak at a resolution of 30,000 and pulls it out of place.
_UNRESOLVED = 80e-6
_REPORTER_RANGE = (126.1, 135.2)


class _Row(NamedTuple):
    """One place to look for a scan's cluster. Masses are m/z of the cluster unless named."""

    scan: int
    precursor_mz: float
    retention_time: float
    injection_time: float
    resolution: float
    family: str
    tags: int
    charge: int
    isotope_error: int
    moved: bool  # laid at the precursor's mass, not the sequence's
    offset: float  # of the monoisotopic precursor from the window's centre, in Th
    reach_down: float
    reach_up: float
    origin: float  # of position 0
    first_mz: float
    last_mz: float
    lowest_peak: float  # the scan's least intensity


@dataclass(frozen=True)
class Clusters:
    """The clusters of a run.

    A scan whose precursor is whole neutrons away from its peptide has two rows. Usually the
    instrument picked a heavier isotope, but the molecule may truly have that mass, as after a
    deamidation that was not searched for. The fit decides.

    Attributes
    ----------
    rows
        The fields of ``_Row``, and the peptide's atoms under their ``ELEMENTS``. As shares of the
        cluster: ``faintest``, the scan's lowest peak, and ``displaced``, peaks that just miss.
    intensity, signal_to_noise
        Rows by ``POSITIONS``. S/N is NaN for a peak without noise.
    reporters
        The low-mass peaks, by row, which tell the tags in use.
    skipped
        Identified scans that have no row, by reason.
    """

    rows: pd.DataFrame
    intensity: Floats
    signal_to_noise: Floats
    reporters: Peaks
    skipped: Counter[str]


def position_mz(rows: pd.DataFrame) -> Floats:
    """Return the m/z of each row's ``POSITIONS``."""
    steps = POSITIONS * ISOTOPE_STEP / (rows[["charge"]].to_numpy() - 1)
    return np.asarray(rows[["origin"]].to_numpy() + steps)


def find_clusters(
    scans: Iterable[Scan],
    identifications: SpectrumTable,
    families: Sequence[Family],
    settings: Settings,
) -> Clusters:
    """Read the scans once, and keep only the peaks near each cluster and near the reporters."""
    known = identifications.spectra
    sequences = known["modified"].where(known["modified"] != "", known["peptide"])
    precursors = zip(
        sequences, known["charge"].tolist(), known["precursor_mz"].tolist(), strict=True
    )
    matches = dict(zip(known["scan"].tolist(), precursors, strict=True))
    rows: list[tuple[object, ...]] = []
    near, reporters, skipped = PeakCollector(), PeakCollector(), Counter[str]()
    for scan in scans:
        sequence, charge, precursor_mz = matches.pop(scan.number, ("", 0, 0.0))
        if not sequence:
            skipped["unidentified scans, which have no known cluster"] += 1
            continue
        charge = charge or scan.charge
        # The instrument's guess at the first isotope can be daltons off; the search's comes next.
        known_mz = [mz for mz in (scan.precursor_mz, precursor_mz, scan.isolation_mz) if mz > 0]
        for precursor_mz in known_mz[:2] or [np.nan]:
            peptide = _obstacle(scan, charge, precursor_mz, settings) or compose(
                sequence, (precursor_mz - PROTON) * charge, families
            )
            if not isinstance(peptide, str):
                break
        if isinstance(peptide, str):
            skipped[peptide] += 1
            continue
        low, high = scan.mz.searchsorted(_REPORTER_RANGE)
        reporters.add(len(rows), scan.mz[low:high], scan.intensity[low:high])
        for row in _places(scan, peptide, charge, precursor_mz, settings):
            span = [
                row.origin + end / (charge - 1) for end in (POSITIONS[0] - 1, POSITIONS[-1] + 1)
            ]
            low, high = scan.mz.searchsorted(span)
            mz = scan.mz[low:high]
            near.add(len(rows), mz, scan.intensity[low:high], scan.noise_at(mz))
            rows.append((*row, *peptide.atoms))
    frame = pd.DataFrame(rows, columns=[*_Row._fields, *ELEMENTS])
    intensity, signal_to_noise, beside = _binned(near.peaks(), frame)
    total = np.maximum(intensity.sum(axis=1), 1e-100)
    frame["faintest"] = frame["lowest_peak"] / total
    frame["displaced"] = _displaced(frame, intensity, beside) / total
    return Clusters(frame, intensity, signal_to_noise, reporters.peaks(), skipped)


def _obstacle(scan: Scan, charge: int, precursor_mz: float, settings: Settings) -> str | None:
    if scan.filter.startswith("ITMS"):
        return "ion-trap scans, too coarse for complement clusters"
    if charge < 1 or not isfinite(precursor_mz):
        return "precursors of unknown charge or m/z"
    if charge == 1:
        return "singly charged precursors, whose complement is neutral"
    stated = settings.window is not None or settings.transmission is not None
    return None if stated or scan.isolation_lower + scan.isolation_upper > 0 else NO_WINDOW


def _places(
    scan: Scan, peptide: Peptide, charge: int, precursor_mz: float, settings: Settings
) -> list[_Row]:
    family = peptide.family
    assert family is not None
    precursor_mass = (precursor_mz - PROTON) * charge
    error = isotope_error(peptide.mass, precursor_mass) or 0
    centre = scan.isolation_mz if scan.isolation_mz > 0 else precursor_mz
    reach = (scan.isolation_lower, scan.isolation_upper)
    if settings.window is not None:
        reach = (settings.window / 2, settings.window / 2)
    lost = family.mass - family.balancer_mass + (family.balancer["N"] - 0.5) * _NITROGEN_GAP
    return [
        _Row(
            scan.number,
            precursor_mz,
            scan.retention_time,
            scan.injection_time,
            scan.resolution,
            family.name,
            peptide.tags,
            charge,
            error,
            moved,
            mass / charge + PROTON - centre,
            *reach,
            (mass - lost) / (charge - 1) + PROTON,
            *scan.scan_range,
            scan.intensity.min(initial=np.inf, where=scan.intensity > 0),
        )
        for moved, mass in [(False, peptide.mass), (True, precursor_mass)][: 2 if error else 1]
    ]


def _binned(peaks: Peaks, rows: pd.DataFrame) -> tuple[Floats, Floats, Floats]:
    """Return the intensity and the S/N at each position, and the intensity just beside it.

    Peaks are added up, because at high resolution the 13C and 15N forms part.
    """
    charge = rows["charge"].to_numpy(np.float64)[peaks.row] - 1
    mass = (peaks.mz - rows["origin"].to_numpy(np.float64)[peaks.row]) * charge
    position = np.rint(mass / ISOTOPE_STEP).astype(np.int64)
    distance = np.abs(mass - position * ISOTOPE_STEP) - _NITROGEN_GAP / 2
    distance = np.where(np.isin(position, POSITIONS), distance / (peaks.mz * charge), np.inf)
    cells = peaks.row.astype(np.int64) * len(POSITIONS) + position - POSITIONS[0]

    def summed(values: Floats, which: Bools) -> Floats:
        sums = np.bincount(cells[which], values[which], len(rows) * len(POSITIONS))
        return sums.reshape(-1, len(POSITIONS)).astype(np.float64)

    hit, noise = distance <= _TOLERANCE, np.where(peaks.noise > 0, peaks.noise, np.nan)
    return (
        summed(peaks.intensity, hit),
        summed(peaks.intensity / noise, hit),
        summed(peaks.intensity, ~hit & (distance <= _UNRESOLVED)),
    )


def _displaced(rows: pd.DataFrame, intensity: Floats, beside: Floats) -> Floats:
    """Return the intensity just beside the empty ones among the channels' main positions."""
    isolated = np.rint(-(rows["offset"] * rows["charge"]).to_numpy(np.float64))[:, None]
    top = rows["family"].map({one.name: one.tags["126"].position for one in FAMILIES})
    main = (POSITIONS >= 0) & (isolated + top.to_numpy(np.float64)[:, None] >= POSITIONS)
    return np.asarray((beside * (main & (intensity == 0))).sum(axis=1))
