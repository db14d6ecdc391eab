"""Dropping the bits of curves and draws that say nothing, so that the archive compresses."""

import numpy as np

from ..arrays import Floats
from ..inference.curves import Curves

# Together these move a quantile by about a millionth of the interval's width.
_OF_GAP = 2.0**-13  # of the distance from a node to its nearest neighbour
_OF_DEPTH = 2.0**-15  # of 1 plus a node's depth below the peak of the log density


def rounded_curves(curves: Curves) -> tuple[Floats, Floats]:
    """Return the nodes, and in single precision the log density."""
    gaps = np.pad(np.diff(curves.x), ((0, 0), (1, 1)), mode="edge")
    x = _rounded(curves.x, _OF_GAP * np.minimum(gaps[:, :-1], gaps[:, 1:]))
    log_density = _rounded(curves.log_density, _OF_DEPTH * (1 - curves.log_density))
    return x, log_density.astype("f4")


def rounded_fractions(fractions: Floats) -> Floats:
    """Round rows of draws to half their mean spacing, and keep their distance from 0 and 1."""
    spacing = np.ptp(fractions, axis=1, keepdims=True) / fractions.shape[1]
    to_end = np.minimum(fractions, 1 - fractions)
    return _rounded(fractions, np.minimum(spacing / 2, 1e-3 * to_end))


def _rounded(values: Floats, tolerance: Floats) -> Floats:
    """Round to multiples of the largest power of two within the tolerance.

    >>> _rounded(np.array([0.3, 100.7]), np.array([0.1, 5.0])).tolist()
    [0.3125, 100.0]
    """
    kind = np.finfo(tolerance.dtype)
    bits = np.maximum(tolerance, 1e-30).view(f"u{tolerance.itemsize}")
    step = (bits >> kind.nmant << kind.nmant).view(kind.dtype)  # without its mantissa
    return np.asarray(np.rint(values / step) * step)
