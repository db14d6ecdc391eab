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
