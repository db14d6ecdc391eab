"""The paper's calibration (its Figure 2B): the CV of a constant fraction against signal.

If every peptide has the fraction theta, a spectrum of signal s counts n = m s ions, and its
fraction has CV = sqrt((1 - theta) / (n theta)). The one parameter m is fitted by least squares.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats

LEAST_SPECTRA = 100
_PER_BIN = 500  # as in the paper; smaller data still gets _LEAST_BINS
_LEAST_BINS = 10
_RESAMPLES = 400


@dataclass(frozen=True, eq=False)
class BinnedFit:
    """The multiplier with its 95% bootstrap interval, and each bin's signal and CV."""

    multiplier: float
    low: float
    high: float
    theta: float
    signal: Floats
    cv: Floats

    def expected_cv(self, signal: Floats) -> Floats:
        """Return the fitted curve."""
        return np.sqrt((1 - self.theta) / (self.multiplier * signal * self.theta))


def fit_binned_cv(b: Floats, a: Floats, rng: np.random.Generator) -> BinnedFit | None:
    """Fit to the signal of two channels. None if the fraction never varies."""
    order = np.lexsort((b, a + b))
    total, fraction = (a + b)[order], (b / (a + b))[order]
    if np.ptp(fraction) < 1e-12:
        return None
    theta = float(fraction.mean())
    bins = np.array_split(np.arange(len(total)), max(_LEAST_BINS, len(total) // _PER_BIN))
    # A bin's variance is the mean of 1/n over its spectra, so its signal is their harmonic mean.
    signal = np.array([1 / np.mean(1 / total[rows]) for rows in bins])
    cv = np.array([fraction[rows].std(ddof=1) for rows in bins]) / theta
    resampled = [
        rng.choice(fraction[rows], (_RESAMPLES, len(rows))).std(1, ddof=1) for rows in bins
    ]
    at_one = np.sqrt((1 - theta) / (signal * theta))
    best, *others = (
        at_one @ at_one / (at_one @ np.column_stack([cv, np.array(resampled) / theta]))
    ) ** 2
    low, high = np.quantile(others, [0.025, 0.975])
    return BinnedFit(float(best), float(low), float(high), theta, signal, cv)
