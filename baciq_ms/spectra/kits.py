"""Telling the kit of tags from the peaks, and whether the analyser could resolve it."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..arrays import Floats
from ..channels import LABELS
from ..errors import BaciqError
from ..peptides.modifications import ISOTOPE_STEP
from .peaks import Peaks
from .reporters import Accuracy, match_reporters, nearest_tag, tag_mz, values_of

_PAIR_SPACING = 0.0063  # Th between the N and C tags of one nominal mass
_LEAST_SHARE_OF_SCANS = 0.05  # fewer scans with reporters than this are chance
_SAMPLE = 20_000  # scans; more would not change the answer


def smallest_kit(tags: Iterable[str]) -> str | None:
    """Return the smallest kit that holds all these tags, if one does.

    >>> smallest_kit(["126", "131C"]), smallest_kit(["126", "114"])
    ('tmt11', None)
    """
    wanted = set(tags)
    fitting = [kit for kit, held in LABELS.items() if wanted.issubset(held)]
    return min(fitting, key=lambda kit: len(LABELS[kit]), default=None)


def is_coarse(accuracy: Accuracy) -> bool:
    """Return whether peaks scatter too much to tell N tags from C tags."""
    return accuracy.tolerance > _PAIR_SPACING


def detect_kit(peaks: Peaks, n_scans: int, accuracy: Accuracy) -> str | None:
    """Return the smallest kit that explains the peaks, or None if they are not reporters."""
    stride = -(-n_scans // _SAMPLE)
    peaks = peaks.take(peaks.row % stride == 0)
    peaks = Peaks(peaks.row // stride, peaks.mz, peaks.intensity, peaks.noise)
    n_scans = -(-n_scans // stride)
    best, kit = 0.0, None
    for family in ("tmt6" if is_coarse(accuracy) else "tmt35", "itraq8"):
        tags = LABELS[family]
        signal = values_of(peaks.intensity, match_reporters(peaks, n_scans, tags, accuracy))
        several = np.count_nonzero(signal, axis=1) >= 2
        signal = signal[several]
        # Reporters stand out in their region. Noise matches tags by chance, and with a wide
        # tolerance so do the immonium ions of any peptide.
        share = 0.6 if accuracy.tolerance > 0.015 else 0.2
        least = share * peaks.intensity[several[peaks.row]].sum()
        if len(signal) < _LEAST_SHARE_OF_SCANS * n_scans or signal.sum() <= max(best, least):
            continue
        if used := tags_in_use(signal, tags):
            best, kit = signal.sum(), smallest_kit(used)
    return kit


def tags_in_use(signal: Floats, tags: Sequence[str]) -> list[str]:
    """Return the tags that show more than their neighbours' impurities and side lobes explain."""
    mz = tag_mz(tags)
    gap = mz[:, None] - mz[None, :]
    itraq = mz[0] < 126
    slack = 0.02 if itraq else 0.0015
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


def check_resolved(peaks: Peaks, kit: str, accuracy: Accuracy, name: str) -> None:
    """Refuse a kit with close tags if the peaks do not lie on them."""
    tags = LABELS[kit]
    centres = tag_mz(tags)
    steps = np.diff(centres)
    if steps.min() > 0.5:
        return
    mz = peaks.mz - accuracy.offset
    # Unresolved neighbours give one peak between them; resolved ones stay out of the middle.
    below = np.clip(np.searchsorted(centres, mz) - 1, 0, len(steps) - 1)
    place = (mz - centres[below]) / steps[below]
    between = (steps[below] < 0.5) & (np.abs(place - 0.5) < 0.2)
    matched = nearest_tag(mz, tags)[1] < _PAIR_SPACING
    merged = peaks.intensity[between].sum() > 0.15 * peaks.intensity[matched].sum()
    if merged or _one_peak_per_mass(peaks.take(matched & (mz > 127)), tags):
        raise BaciqError(
            f"{name}: the neighbouring tags of {kit} (127N and 127C, ...) are not resolved, so "
            "their channels cannot be told apart. That takes an Orbitrap resolution of about "
            "30,000, or 60,000 with deuterated tags. If the kit is another, such as tmt6 with "
            "one tag per nominal mass, give --label."
        )


def _one_peak_per_mass(peaks: Peaks, tags: Sequence[str]) -> bool:
    """Return whether deuterated tags are what merged N and C peaks have been taken for."""
    if "128ND" not in tags:
        return False
    between = np.char.endswith(np.array(tags), "ND")[nearest_tag(peaks.mz, tags)[0]]
    cells = len(np.unique(peaks.row * 1000.0 + np.rint(peaks.mz)))
    middle = peaks.intensity[between].sum() / max(peaks.intensity.sum(), 1e-300)
    return bool(middle > 0.3 and len(peaks.mz) < 1.3 * cells)
