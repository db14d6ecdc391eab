"""Telling the kit of tags from the peaks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..channels import LABELS, smallest_kit
from ..peptides.modifications import ISOTOPE_STEP
from .peaks import Peaks
from .reporters import (
    HIGHEST_REPORTER,
    ORBITRAP_TOLERANCE,
    Accuracy,
    match_reporters,
    tag_mz,
    values_of,
)

PAIR_SPACING = 0.0063  # Th between the N and C tags of one nominal mass
_LEAST_SHARE_OF_SCANS = 0.05  # fewer scans with reporters than this are chance
_SAMPLE = 20_000  # scans; more would not change the answer
#: One tag for each nominal mass of TMTpro.
_NOMINAL = (*LABELS["tmt6"], "132C", "133N", "134N", "135N")
#: Where neither TMT nor iTRAQ has a reporter or an isotope of one, but noise has peaks alike.
_BLANK_MZ = np.array([123.125, 124.125, 136.155, 137.158, 138.16])
_LEAST_CONTRAST = 3.0
_ITRAQ_CHANCE = 0.02  # Th; from this tolerance on, immonium ions pass for its reporters


class Detected(NamedTuple):
    """The smallest kit that explains the peaks, and whether no other is as likely."""

    kit: str
    sure: bool


def detect_kit(peaks: Peaks, n_scans: int, accuracy: Accuracy) -> Detected | None:
    """Return the kit that the peaks show, or None if they are not reporters."""
    stride = -(-n_scans // _SAMPLE)
    peaks = peaks.take(peaks.row % stride == 0)
    peaks = Peaks(peaks.row // stride, peaks.mz, peaks.intensity, peaks.noise)
    n_scans = -(-n_scans // stride)
    coarse = accuracy.tolerance > PAIR_SPACING

    def signal_at(centres: Floats, within: Accuracy = accuracy) -> Floats:
        return values_of(peaks.intensity, match_reporters(peaks, n_scans, centres, within))

    def median_level(signal: Floats) -> float:
        return float(np.median(signal.sum(axis=0)))

    best, found = 0.0, None
    for tags in (_NOMINAL if coarse else LABELS["tmt35"], LABELS["itraq8"]):
        signal = signal_at(tag_mz(tags))
        several = np.count_nonzero(signal, axis=1) >= 2
        signal = signal[several]
        # Reporters stand out in their region. Noise matches tags by chance, and with a wide
        # tolerance so do the immonium ions of any peptide.
        share = 0.6 if accuracy.tolerance > 0.015 else 0.2
        least = share * peaks.intensity[several[peaks.row] & (peaks.mz < HIGHEST_REPORTER)].sum()
        if len(signal) < _LEAST_SHARE_OF_SCANS * n_scans or signal.sum() <= max(best, least):
            continue
        used = tags_in_use(signal, tags)
        kit = smallest_kit(used) if used else None
        if kit is None:
            continue
        blank = median_level(signal_at(_BLANK_MZ))
        if median_level(signal[:, np.isin(tags, used)]) > _LEAST_CONTRAST * blank:
            # A wide tolerance finds some tags in any spectrum, so it must find all of a kit.
            narrow = accuracy.tolerance < (_ITRAQ_CHANCE if "itraq" in kit else PAIR_SPACING)
            best, found = signal.sum(), Detected(kit, narrow or set(used) == set(LABELS[kit]))
    if found and found.kit.startswith("tmt6") and accuracy.tolerance > ORBITRAP_TOLERANCE:
        # In a TOF, merged N and C peaks lie between their tags and can escape the tolerance.
        wide = Accuracy(accuracy.offset, max(accuracy.tolerance, 2 * PAIR_SPACING))
        if not set(tags_in_use(signal_at(tag_mz(_NOMINAL), wide), _NOMINAL)) <= set(_NOMINAL[:6]):
            return Detected("tmt16", sure=False)
    return found


def tags_in_use(signal: Floats, tags: Sequence[str]) -> list[str]:
    """Return the tags that show more than their neighbours' impurities and side lobes explain."""
    mz = tag_mz(tags)
    gap = mz[:, None] - mz[None, :]
    itraq = mz[0] < 126
    slack = 0.02 if np.diff(mz).min() > 0.5 else 0.0015  # one tag per nominal mass, or several
    # Upper bounds. A reporter gains a 13C less often the more of its eight carbons are 13C.
    heavier = 0.12 if itraq else (0.12 - 0.01 * (np.rint(mz) - 127))[:, None]
    leak = np.select(
        [
            gap == 0,
            np.abs(gap - ISOTOPE_STEP) < slack,
            np.abs(gap + ISOTOPE_STEP) < slack,
            np.abs(gap) < 0.004,
            np.abs(gap) < 2.1,
        ],
        [0.0, heavier, 0.06, 0.08, 0.004],
    )
    total = signal.sum(axis=0)
    used = (total > leak @ total) & (np.count_nonzero(signal, axis=0) >= 0.2 * len(signal))
    return [tag for tag, is_used in zip(tags, used, strict=True) if is_used]
