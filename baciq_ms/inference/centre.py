"""The centre of the proteins that do not change, and how well it is known."""

import numpy as np

from ..arrays import Bools, Floats

#: A protein has plainly changed at this many times the median protein's distance from the centre.
FAR = 3.0
#: With fewer proteins than this, none is set aside.
LEAST_TO_SET_ASIDE = 8


def weighted_median(values: Floats, weights: Floats) -> Floats:
    """Return the weighted median of each column."""
    order = np.argsort(values, axis=0)
    below = np.cumsum(weights[order], axis=0) - weights[order] / 2
    columns = zip(below.T, np.take_along_axis(values, order, axis=0).T, strict=True)
    return np.array([np.interp(weights.sum() / 2, *column) for column in columns])


def corrected_centre(
    before: Floats, after: Floats, variance: Floats, weights: Floats
) -> tuple[float, float]:
    """Return where a correction moves the proteins that lay around 0, and the standard error.

    ``before`` and ``after`` are their log ratios. The error is that of a median: it follows from
    how the values scatter, or from their own ``variance`` if that is more.

    >>> before = np.r_[-4:5, 30, 40, 50.0]
    >>> centre, error = corrected_centre(before, before - 0.5, np.ones(12), np.ones(12))
    >>> centre, round(error, 1)
    (-0.5, 1.2)
    """

    def median(of: Floats, rows: Bools) -> float:
        return float(weighted_median(of[rows, None], weights[rows])[0])

    every = nearer = near = np.ones(len(before), dtype=bool)
    if len(before) >= LEAST_TO_SET_ASIDE:
        usual = median(np.abs(before), every)
        nearer, near = np.abs(before) <= usual, np.abs(before) <= FAR * usual
    centre = median(after, nearer)
    spread = max((1.4826 * median(np.abs(after - centre), near)) ** 2, median(variance, near))
    count = weights[near].sum() ** 2 / (weights[near] ** 2).sum()
    # Of many values, the median has pi / 2 times the variance of the mean; of one, the same.
    inefficiency = np.pi / 2 - (np.pi / 2 - 1) / count
    return centre, float(np.sqrt(inefficiency * spread / count))
