"""Unequal loading of the tubes: measuring it, and removing it without creating ions."""

import numpy as np

from ..arrays import Floats, Ints


def median_loading(totals: Floats) -> Floats | None:
    """Return the loading of each tube, with mean 1, from proteins by tubes of summed signal.

    After division by it, the median protein has the same share in every tube; for two tubes, its
    ratio is 1. Zeros count as low values. None if some tube lacks even most strong proteins.

    >>> median_loading(np.array([[10.0, 30], [20, 60], [50, 50]])).round(3)
    array([0.5, 1.5])
    """
    totals = totals[totals.any(axis=1)]
    totals = totals[np.argsort(-totals.sum(axis=1), kind="stable")]
    # Where reporters are often absent, the median of the weak proteins is no measure.
    absent = np.cumsum(totals == 0, axis=0).max(axis=1) / np.arange(1, len(totals) + 1)
    if not (absent < 0.5).any():
        return None
    totals = totals[: np.flatnonzero(absent <= max(0.1, absent[len(absent) // 10 :].min()))[-1] + 1]
    loading = totals.sum(axis=0)
    for _ in range(50):
        shares = totals / loading
        change = np.median(shares / shares.mean(axis=1, keepdims=True), axis=0)
        if not change.all():
            return None
        loading = loading * change
        if np.ptp(change) < 1e-9:
            break
    return np.asarray(loading / loading.mean())


def levelled(
    b: Floats, a: Floats, loading_b: float, loading_a: float, protein: Ints
) -> tuple[Floats, Floats]:
    """Return counts whose ratio is corrected for loading and whose log ratio is as noisy as before.

    Dividing by the loading alone would make a weak channel look well counted. So both counts of a
    protein are also scaled by the one factor that leaves 1/a + 1/b as it was.

    >>> levelled(np.array([80.0]), np.array([20.0]), 4.0, 1.0, np.array([0]))
    (array([32.]), array([32.]))
    """
    # One more ion, split as the loading would split it, steadies the factor for weak proteins.
    in_b = np.bincount(protein, b) + loading_b / (loading_a + loading_b)
    in_a = np.bincount(protein, a) + loading_a / (loading_a + loading_b)
    factor = ((loading_a * in_b + loading_b * in_a) / (in_a + in_b))[protein]
    return b * (factor / loading_b), a * (factor / loading_a)
