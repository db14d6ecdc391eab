"""Isolation specificity: how much of what the MS1 shows in the window is the precursor.

purity = intensity of the precursor's isotope peaks / all intensity in the isolation window
"""

import numpy as np

from ..arrays import Floats, Ints
from ..peptides.modifications import ISOTOPE_STEP
from .peaks import Peaks

_TOLERANCE = 20e-6  # of the m/z
_LIKELY_CHARGES = (2, 3, 4)


def isolation_specificity(window: Peaks, precursor_mz: Floats, charge: Ints) -> Floats:
    """Return, per MS2 scan, the share of the window's intensity in the precursor's isotope peaks.

    It is NaN where the window shows nothing. An unknown charge (0) counts as the likely one that
    explains the most.

    >>> peaks = Peaks(np.zeros(3, int), np.array([500, 500.2, 500.5017]), np.ones(3), np.ones(3))
    >>> isolation_specificity(peaks, np.array([500.0]), np.array([2])).round(2)
    array([0.67])
    """
    size = len(precursor_mz)
    offset = window.mz - precursor_mz[window.row]
    own = np.zeros(size)
    for guess in _LIKELY_CHARGES if (charge == 0).any() else _LIKELY_CHARGES[:1]:
        step = ISOTOPE_STEP / np.where(charge == 0, guess, np.abs(charge))[window.row]
        isotope = np.rint(offset / step)
        # One step down is still the precursor: tags carry light impurities.
        fits = (np.abs(offset - isotope * step) < _TOLERANCE * window.mz) & (isotope >= -1)
        own = np.maximum(own, np.bincount(window.row, window.intensity * fits, size))
    total = np.bincount(window.row, window.intensity, size)
    known = (total > 0) & np.isfinite(precursor_mz)
    return np.asarray(np.divide(own, total, out=np.full(size, np.nan), where=known))
