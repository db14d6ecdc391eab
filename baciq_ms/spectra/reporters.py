"""Matching peaks to tags."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..channels import LABELS, REPORTER_MZ
from .peaks import Peaks

# All in Th. In real Orbitrap scans 98% of reporters lie within 0.0008 of their tag.
ORBITRAP_TOLERANCE = 0.002
ION_TRAP_TOLERANCE = 0.3
HIGHEST_REPORTER = 135.7  # of any kit, at an ion trap's accuracy
_LARGEST_OFFSET = 0.012  # beyond it lie the immonium ions of plain peptides
#: Tags with no neighbour at their nominal mass, whose error therefore shows the calibration.
_LONE_TAGS = ("126", "114", "117")
_COMB_SHIFTS, _COMB_WIDTH = np.arange(-60, 61) * 1e-4, 0.0007
_COMB_PEAKS = 5000  # more would not change the answer


@dataclass(frozen=True)
class Accuracy:
    """Where a run's reporters lie: at their tag plus ``offset``, give or take ``tolerance``."""

    offset: float
    tolerance: float


def tag_mz(tags: Sequence[str]) -> Floats:
    """Return the m/z of these tags."""
    return np.array([REPORTER_MZ[tag] for tag in tags])


def nearest_tag(mz: Floats, centres: Floats) -> tuple[Ints, Floats]:
    """Return each peak's nearest tag and its distance. The tags' m/z, ``centres``, must rise."""
    nearest = np.searchsorted((centres[1:] + centres[:-1]) / 2, mz)
    return nearest, np.abs(mz - centres[nearest])


def match_reporters(peaks: Peaks, n_scans: int, centres: Floats, accuracy: Accuracy) -> Ints:
    """Return, for each scan and tag, the index of its peak or -1.

    A peak can feed only the tag nearest to it. Of several, the highest counts: the others are
    side lobes or noise.
    """
    nearest, distance = nearest_tag(peaks.mz - accuracy.offset, centres)
    close = np.flatnonzero(distance <= accuracy.tolerance)
    cell = peaks.row[close].astype(np.int64) * len(centres) + nearest[close]
    highest = np.zeros(n_scans * len(centres))
    np.maximum.at(highest, cell, peaks.intensity[close])
    wins = peaks.intensity[close] == highest[cell]
    chosen = np.full(n_scans * len(centres), -1, np.int32)
    chosen[cell[wins]] = close[wins]
    return chosen.reshape(n_scans, len(centres))


def values_of(values: Floats, chosen: Ints) -> Floats:
    """Return the values of the chosen peaks, and 0 where there is none."""
    return np.append(values, 0.0)[chosen]


def measure_accuracy(
    peaks: Peaks, n_scans: int, ion_trap: bool, asked: float | None, custom: Floats | None = None
) -> Accuracy:
    """Measure a run's calibration error and scatter on a tag that has no neighbour.

    Without such a tag, or with a handful of scans, all tags together give the error alone.

    ``asked`` is the user's tolerance in mTh, which is then counted from the tags themselves.
    ``custom`` has the m/z of the user's own tags, which replace TMT and iTRAQ.
    """
    if asked is not None:
        return Accuracy(0.0, asked / 1000)
    if ion_trap:
        return Accuracy(0.0, ION_TRAP_TOLERANCE)
    lone, comb = tag_mz(_LONE_TAGS), tag_mz(LABELS["tmt35"])
    if custom is not None:
        lone, comb = custom[(np.abs(custom - custom[:, None]) < 0.5).sum(axis=1) == 1], custom
    errors = _lone_errors(peaks, n_scans, lone, _LARGEST_OFFSET)
    if errors is None:
        return Accuracy(_comb_offset(peaks, comb), ORBITRAP_TOLERANCE)
    accuracy = _accuracy_of(errors)
    # Peaks that fill the window reach beyond it: a TOF, or an ion trap that the file does not name.
    if accuracy.tolerance > _LARGEST_OFFSET:
        wider = _lone_errors(peaks, n_scans, lone, ION_TRAP_TOLERANCE)
        return accuracy if wider is None else _accuracy_of(wider)
    return accuracy


def _accuracy_of(errors: Floats) -> Accuracy:
    offset = float(np.median(errors))
    scatter = 1.4826 * float(np.median(np.abs(errors - offset)))
    return Accuracy(offset, float(np.clip(4 * scatter, ORBITRAP_TOLERANCE, ION_TRAP_TOLERANCE)))


def _lone_errors(peaks: Peaks, n_scans: int, lone: Floats, reach: float) -> Floats | None:
    """Return the m/z errors of the strongest lone tag, or None if there are too few to tell."""
    found = [(0.0, np.empty(0))]
    for centre in lone:
        near = peaks.take(np.abs(peaks.mz - centre) < reach)
        chosen = match_reporters(near, n_scans, np.array([centre]), Accuracy(0.0, reach))[:, 0]
        chosen = chosen[chosen >= 0]
        found.append((near.intensity[chosen].sum(), near.mz[chosen] - centre))
    intensity, errors = max(found, key=lambda pair: pair[0])
    # If the tag was left out of the experiment, what lies near it is noise.
    rare = len(errors) < max(5, 0.1 * len(np.unique(peaks.row)))
    return None if rare or intensity < 0.002 * peaks.intensity.sum() else errors


def _comb_offset(peaks: Peaks, centres: Floats) -> float:
    """Return the shift that lays the most signal on the tags, or 0 if none lays much there.

    The tags are nearly evenly spaced, so several shifts may do. The smallest of them counts.
    """
    stride = len(peaks.mz) // _COMB_PEAKS + 1
    mz, intensity = peaks.mz[::stride], peaks.intensity[::stride]
    distance = nearest_tag(mz - _COMB_SHIFTS[:, None], centres)[1]
    score = np.exp(-0.5 * (distance / _COMB_WIDTH) ** 2) @ intensity
    tops = (score >= np.roll(score, 1)) & (score >= np.roll(score, -1))
    if not score.max() > 0.2 * intensity.sum():
        return 0.0
    return float(min(_COMB_SHIFTS[tops & (score >= 0.97 * score.max())], key=abs))
