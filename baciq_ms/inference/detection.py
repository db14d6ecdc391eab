"""Absent reporters as counts below a detection limit.

A reporter with mean count m that was not seen is known only to be below the limit L. In the
likelihood's equations it takes the place of its expectation

    E[n | n < L] = m P(n < L - 1) / P(n < L),    n ~ Poisson(m)

where m is the spectrum's depth times its protein's share in that channel. The two are found in
turn, which is the EM algorithm for censored counts.
"""

import numpy as np

from ..arrays import Floats, Ints

#: Ions. A weakest reporter above this says that the data are strong, not where the limit is.
_HIGHEST_LIMIT = 20
_STEPS = 12


def detection_limit(ions: Floats, scale: Floats) -> Floats:
    """Return each spectrum's limit in ions, given its ions per unit of signal."""
    signal = ions / scale[:, None]
    # Not the very least: correcting impurities leaves a few values below the instrument's limit.
    least = np.quantile(signal[signal > 0], 0.002, method="lower")
    return np.clip(least * scale, 1, _HIGHEST_LIMIT)


def expected_below(mean: Floats, limit: Floats) -> Floats:
    """Return E[n | n < limit]. Between whole limits, the last count enters in part.

    >>> expected_below(np.array([2.0, 2.0, 1e3]), np.array([1.0, 3.0, 3.0])).round(2)
    array([0. , 1.2, 2. ])
    """
    term, total, first_moment = np.ones_like(mean), np.ones_like(mean), np.zeros_like(mean)
    for count in range(1, int(np.ceil(limit.max(initial=1)))):
        term = term * mean / count
        part = term * np.clip(limit - count, 0, 1)
        total += part
        first_moment += count * part
    return first_moment / total


def with_absent_counts(ions: Floats, starts: Ints, limit: Floats) -> Floats:
    """Return spectra by channels, with each absent reporter at its expected count."""
    sizes = np.diff(starts)
    affected = np.add.reduceat((ions == 0).any(axis=1), starts[:-1]) > 0
    rows = np.flatnonzero(np.repeat(affected, sizes))
    if not len(rows):
        return ions
    sizes, part = sizes[affected], ions[rows]
    spectrum, channel = np.nonzero(part == 0)
    protein = np.repeat(np.arange(len(sizes)), sizes)[spectrum]
    own_limit, seen_depth = limit[rows][spectrum], part.sum(axis=1)
    seen = np.add.reduceat(part, np.cumsum(sizes) - sizes)
    counts: Floats = (own_limit - 1) / 2
    for _ in range(_STEPS):
        cell = protein * ions.shape[1] + channel
        totals = seen + np.bincount(cell, counts, seen.size).reshape(seen.shape)
        depth = seen_depth + np.bincount(spectrum, counts, len(part))
        mean = depth[spectrum] * totals[protein, channel] / totals.sum(axis=1)[protein]
        counts = expected_below(mean, own_limit)
    result = ions.copy()
    result[rows[spectrum], channel] = counts
    return result
