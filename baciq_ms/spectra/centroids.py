"""Turning a profile into peaks."""

import numpy as np

from ..arrays import Floats
from .scan import Scan

# Samples of one profile are closer than this in any analyser; isotope peaks up to 6+ are not.
_WIDEST_STEP = 0.15  # Th


def centroided(scan: Scan) -> Scan:
    """Make the scan's peaks centroids, in place, if they are a profile, and return it.

    Converters leave "profile" on spectra that they have centroided, and picking those again would
    lose peaks. So the data decide, unless the file says "centroid".
    """
    if not scan.centroided:
        if is_profile(scan.mz):
            scan.mz, scan.intensity = pick_peaks(scan.mz, scan.intensity)
        scan.centroided = True
    return scan


def is_profile(mz: Floats) -> bool:
    """Return whether most points lie on an even grid, as only samples of a profile do."""
    steps = np.diff(mz)
    if len(steps) < 4:
        return False
    even = (np.abs(steps[1:] - steps[:-1]) < 0.08 * steps[1:]) & (steps[1:] < _WIDEST_STEP)
    return bool(np.count_nonzero(even) > 0.4 * len(even))


def pick_peaks(mz: Floats, intensity: Floats) -> tuple[Floats, Floats]:
    """Return the apex of each local maximum, from a Gaussian through its three highest points.

    The height is kept, not the area, because Thermo's centroids and noise levels are heights.

    >>> x = np.arange(9.0)
    >>> [round(float(v[0]), 6) for v in pick_peaks(x, 7 * np.exp(-((x - 4.3) ** 2)))]
    [4.3, 7.0]
    """
    y = intensity.astype(np.float64)
    top = np.flatnonzero((y[1:-1] > y[:-2]) & (y[1:-1] >= y[2:]) & (y[1:-1] > 0)) + 1
    apex, height = mz[top].astype(np.float64), y[top]
    left, right = mz[top - 1] - apex, mz[top + 1] - apex
    # Zeros are often left out of a profile, so a neighbour may belong to another peak.
    fit = (y[top - 1] > 0) & (y[top + 1] > 0) & (right < -2 * left) & (-left < 2 * right)
    left, right, top = left[fit], right[fit], top[fit]
    slope_left = np.log(y[top - 1] / y[top]) / left
    slope_right = np.log(y[top + 1] / y[top]) / right
    curvature = (slope_right - slope_left) / (right - left)
    slope = slope_left - curvature * left
    shift = -slope / (2 * curvature)
    apex[fit] += shift
    height[fit] *= np.exp(slope * shift / 2)
    return apex, height
