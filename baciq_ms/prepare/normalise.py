"""Unequal loading of the channels: measuring it, and removing it without creating ions."""

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..inference.centre import FAR, LEAST_TO_SET_ASIDE, weighted_median


def median_loading(totals: Floats, spectra: Ints) -> Floats | None:
    """Return the loading of each channel, with mean 1, from proteins by channels of summed signal.

    After division by it, the median protein has the same share in every channel; for two, its
    ratio is 1. A protein weighs the square root of its number of ``spectra``: more for being better
    measured, but not so much that one bait or albumin decides. Proteins that have plainly changed
    are then set aside and the median is taken again, because changes in one direction drag it
    along. Zeros count as low values. None if some channel lacks even most of the strong proteins.

    >>> median_loading(np.array([[10.0, 30], [20, 60], [50, 50]]), np.ones(3)).round(3)
    array([0.5, 1.5])
    """
    rows = np.argsort(-totals.sum(axis=1), kind="stable")[: np.count_nonzero(totals.any(axis=1))]
    # Where reporters are often absent, the median of the weak proteins is no measure.
    absent = np.cumsum(totals[rows] == 0, axis=0).max(axis=1) / np.arange(1, len(rows) + 1)
    least = absent[min(max(len(rows) // 10, 4), len(rows) - 1) :].min(initial=1)
    if least >= 0.5:
        return None
    rows = rows[: np.flatnonzero(absent <= max(0.1, least))[-1] + 1]
    totals, weights = totals[rows], np.sqrt(spectra[rows])
    loading = _balance(totals, weights, totals.sum(axis=0))
    for _ in range(2 if len(totals) >= LEAST_TO_SET_ASIDE else 0):
        if loading is None:
            break
        # Square roots keep a zero at a finite distance.
        distance = np.sqrt(_shares(totals, loading)).std(axis=1, keepdims=True)
        near = (distance <= FAR * weighted_median(distance, weights))[:, 0]
        loading = _balance(totals[near], weights[near], loading)
    return loading


def sparse_loading(totals: Floats, spectra: Ints) -> tuple[Floats, Bools]:
    """Where ``median_loading`` fails: the loading, and which channels had to go by their sums."""
    loading, summed = totals.sum(axis=0), (totals == 0).mean(axis=0) >= 0.5
    others = median_loading(totals[:, ~summed], spectra) if not summed.all() else None
    if others is None or not summed.any():
        summed[:] = True
    else:
        loading[~summed] = others * loading[~summed].mean()
    return loading / loading.mean(), summed


def _shares(totals: Floats, loading: Floats) -> Floats:
    levels = totals / loading
    return np.asarray(levels / levels.mean(axis=1, keepdims=True))


def _balance(totals: Floats, weights: Floats, loading: Floats) -> Floats | None:
    for _ in range(12):
        change = weighted_median(_shares(totals, loading), weights)
        if not change.all():
            return None
        loading = loading * change
        if np.ptp(change) < 1e-7:
            break
    return np.asarray(loading / loading.mean())


def normalised_counts(
    b: Floats, a: Floats, loading_b: float, loading_a: float, protein: Ints
) -> tuple[Floats, Floats]:
    """Return counts whose ratio is corrected for loading and whose log ratio is as noisy as before.

    Dividing by the loading alone would make a weak channel look well counted. So both counts of a
    protein are also scaled by the one factor that leaves 1/a + 1/b as it was.

    >>> normalised_counts(np.array([80.0]), np.array([20.0]), 4.0, 1.0, np.array([0]))
    (array([32.]), array([32.]))
    """
    # One more ion, split as the loading would split it, steadies the factor for weak proteins.
    in_b = np.bincount(protein, b) + loading_b / (loading_a + loading_b)
    in_a = np.bincount(protein, a) + loading_a / (loading_a + loading_b)
    factor = ((loading_a * in_b + loading_b * in_a) / (in_a + in_b))[protein]
    return b * (factor / loading_b), a * (factor / loading_a)
