"""Corrections for testing many proteins. NaN is no test and stays NaN."""

import numpy as np

from ..arrays import Floats


def benjamini_hochberg(p_values: Floats) -> Floats:
    """Return q-values: the least false discovery rate at which each test is called."""
    tested = np.flatnonzero(~np.isnan(p_values))
    falling = tested[np.argsort(-p_values[tested])]
    scaled = p_values[falling] * len(tested) / np.arange(len(tested), 0, -1)
    q_values = np.full(len(p_values), np.nan)
    q_values[falling] = np.minimum.accumulate(scaled)
    return q_values


def bonferroni(p_values: Floats) -> Floats:
    """Return p-values that hold the chance of even one false call."""
    adjusted: Floats = np.minimum(p_values * np.count_nonzero(~np.isnan(p_values)), 1.0)
    return adjusted


def simes(p_values: Floats) -> Floats:
    """Return for each row one p-value, against all of its hypotheses being true.

    Simes, Biometrika 73, 751 (1986). It holds for tests that are positively dependent.

    >>> simes(np.array([[0.04, 0.01, np.nan], [0.04, 0.04, 0.04]]))
    array([0.02, 0.04])
    """
    tests = np.count_nonzero(~np.isnan(p_values), axis=1)[:, None]
    scaled = np.sort(p_values, axis=1) * tests / np.arange(1, p_values.shape[1] + 1)
    return np.asarray(np.fmin.reduce(scaled, axis=1))
