"""Estimating the multiplier m, the ions per unit of signal, from how spectra scatter.

Two spectra of one protein should show the same ratio between two channels. Their log ratios differ
by a Normal amount with variance v / m + s^2, where v is what ion statistics would give if a unit of
signal were one ion, and s is whatever else separates the two spectra. Only the first part shrinks
with signal. The distribution of s is left free, so outliers and disagreeing peptides are not taken
for ion noise.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Bools, Floats, Ints

_SCATTERS = np.append(0, np.geomspace(0.02, 2.6, 12))  # s, in natural log units
_MOST_RATIO = 3.0  # between channels: interference scatters the weak spectra of unlike channels
_MOST_VALUES = 400_000
_STRATA = 5
_BINS = 20
_LEAST_PAIRS = 30


@dataclass(frozen=True, eq=False)
class Scatter:
    """An estimate of the multiplier with its 95% interval, and the binned data behind it.

    ``signal`` is the summed signal of two equal channels that would have a bin's precision;
    ``observed`` and ``fitted`` are robust standard deviations of one spectrum's log ratio there.
    """

    multiplier: float
    low: float
    high: float
    pairs: int
    signal: Floats
    observed: Floats
    fitted: Floats


def estimate_multiplier(plexes: list[tuple[Floats, Ints, Floats | None]]) -> Scatter | None:
    """Fit the multiplier. None if there is too little to fit.

    Each plex is its signal, each spectrum's protein, and the covariance if the signal was unmixed.
    """
    most = _MOST_VALUES // len(plexes)
    parts = [_differences(*plex, most) for plex in plexes]
    values = np.hstack([values for values, _ in parts])
    pairs = sum(count for _, count in parts)
    if pairs < _LEAST_PAIRS or np.count_nonzero(values[0]) < values.shape[1] / 2:
        return None
    difference, v, _, share = values
    guess = np.median(difference**2 / v) / 0.455  # 1 / m, were there no other scatter
    candidates = np.exp(np.linspace(-0.8, 4.0, 33)) / guess
    # Peptides may disagree more in a protein's weak channels. That is no ion noise, so each level
    # of channel gets its own distribution of s.
    count = min(_STRATA, len(share) // 1000 + 1)
    stratum = np.searchsorted(np.quantile(share, np.arange(1, count) / count), share)
    strata = [values[:3, stratum == index] for index in np.unique(stratum)]
    profiles, weights = zip(*(_profile(rows, candidates) for rows in strata), strict=True)
    # A value enters up to four differences, which therefore say less than their number.
    best, low, high = _peak(np.sum(profiles, axis=0) / 2.5, candidates)
    mixture = np.mean(weights, axis=0)[np.abs(np.log(candidates / best)).argmin()]
    return Scatter(best, low, high, pairs, *_points(difference, v, best, mixture))


def least_multiplier(signal: Floats, covariance: Floats | None = None) -> float | None:
    """Return the multiplier if all scatter between the most alike channels were ion noise.

    Two channels with the totals A and B give each spectrum z = (a B - b A) / its standard error,
    and the result is 1 / mean(z^2). Real differences add to that scatter, so this is a lower
    bound, which replicates reach. It needs no protein with several spectra. None if there is too
    little to tell.

    >>> counts = np.random.default_rng(0).poisson(200, (5000, 2))
    >>> round(least_multiplier(counts / 2.0), 1)
    2.0
    """
    rows = np.flatnonzero(signal.any(axis=1))
    if len(rows) < _LEAST_PAIRS:
        return None
    signal = signal[rows]
    levels = signal.sum(axis=0)
    shown = np.count_nonzero(signal, axis=0) > 0.8 * len(signal)
    channels = [channel for channel in np.argsort(levels) if shown[channel]]
    scatters = []
    for i, j in pairwise(channels):
        a, b, total_a, total_b = signal[:, i], signal[:, j], levels[i], levels[j]
        if total_b > _MOST_RATIO * total_a:
            continue
        variance = (a + b) * total_a * total_b
        if covariance is not None:
            weights = np.array([total_b, -total_a])
            unmixed = covariance[np.ix_(rows, [i, j], [i, j])] @ weights @ weights
            variance = np.maximum(variance, unmixed)
        some = a + b > 0
        scatters.append(np.mean((a * total_b - b * total_a)[some] ** 2 / variance[some]))
    # The best pair alone would be chosen partly by chance.
    alike = [scatter for scatter in scatters if 0 < scatter <= 2 * min(scatters)]
    return float(1 / np.mean(alike)) if alike else None


def _differences(
    signal: Floats, group: Ints, covariance: Floats | None, most: int
) -> tuple[Floats, int]:
    """Rows of differences, their v, summed signal and share of the spectra; and the pairs used.

    Spectra are paired with their neighbour in signal within a protein, and channels with their
    neighbour in level.
    """
    total = signal.sum(axis=1)
    order = np.lexsort(
        (signal @ np.sqrt(np.arange(2, signal.shape[1] + 2)), total.astype("f4"), group)
    )
    paired = group[order[1:]] == group[order[:-1]]
    first, second = order[:-1][paired], order[1:][paired]
    step = -(-len(first) * signal.shape[1] // most) or 1
    by_signal = np.argsort(total[first] + total[second], kind="stable")[::step]
    first, second = first[by_signal], second[by_signal]
    channels = np.argsort(signal.sum(axis=0), kind="stable")
    one, two = signal[first][:, channels], signal[second][:, channels]
    a1, b1, a2, b2 = one[:, :-1], one[:, 1:], two[:, :-1], two[:, 1:]
    n1, n2, a, b = a1 + b1, a2 + b2, a1 + a2, b1 + b2
    # Near the detection limit, absent reporters cut the scatter short.
    limit = 2 * np.quantile(signal[signal > 0], 0.002) if signal.any() and not signal.all() else 0
    usable: Bools = (np.minimum(a, b) * _MOST_RATIO > np.maximum(a, b)) & (
        np.minimum(a, b) * np.minimum(n1, n2) > limit * (n1 + n2)
    )
    v = np.zeros(np.count_nonzero(usable))
    for rows, n in ((first, n1[usable]), (second, n2[usable])):
        if covariance is None:
            v += 4 / n
        else:
            i, j, spread = channels[:-1], channels[1:], covariance[rows]
            unmixed = (
                b * b * spread[:, i, i] + a * a * spread[:, j, j] - 2 * a * b * spread[:, i, j]
            )
            v += 4 * np.maximum(unmixed[usable] / (a * b)[usable] / n, 1) / n
    share = ((a + b) / (total[first] + total[second])[:, None])[usable] * signal.shape[1]
    b1, b2, n1, n2, a, b = (values[usable] for values in (b1, b2, n1, n2, a, b))
    # A difference of fractions has its variance exactly, even at a few ions; one of logs has not.
    # This scaling makes it the difference of log ratios where the two channels are level.
    difference = 2 * (b1 / n1 - b2 / n2) * (a + b) / np.sqrt(a * b)
    return np.array([difference, v, a + b, share]), int(usable.any(axis=1).sum())


def _profile(values: Floats, candidates: Floats) -> tuple[Floats, Floats]:
    """For each candidate multiplier, the highest log likelihood and its weights of s."""
    size, v, signal, count = _binned(*values)
    m = candidates[:, None, None]
    # The fraction that scales each difference came from the same N ions: Pearson's N / (N - 1).
    total = (v[:, None] / m + _SCATTERS**2) * (1 + 1 / np.maximum(m * signal[:, None] - 1, 1))
    density = np.exp(-0.5 * np.minimum(size[:, None] ** 2 / total, 200)) / np.sqrt(total)
    weights = np.full((len(candidates), len(_SCATTERS)), 1 / len(_SCATTERS))
    for _ in range(200):  # expectation-maximisation, for all candidates at once
        mixed = (density @ weights[:, :, None])[:, :, 0]
        weights *= ((count / mixed)[:, None, :] @ density)[:, 0] / count.sum()
    return np.log(mixed) @ count, weights


def _binned(difference: Floats, v: Floats, signal: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Merge like values, to a fixed cost: each cell's typical size, v and signal, and its count."""
    z = np.abs(difference) / np.sqrt(v)
    column = np.floor(np.arcsinh(z / (np.median(z) or 1)) * 5).astype(int)
    row = np.floor(np.log(v / v.min()) * 3).astype(int)
    _, cell, count = np.unique(row * 1000 + column, return_inverse=True, return_counts=True)
    variance, squares, inverse = (np.bincount(cell, x) / count for x in (v, z**2, 1 / signal))
    return np.sqrt(squares * variance), variance, 1 / inverse, count.astype(float)


def _peak(profile: Floats, candidates: Floats) -> tuple[float, float, float]:
    """The maximum of the profile likelihood and its 95% interval, which may have no upper end."""
    places = np.linspace(0, len(candidates) - 1, 3201)
    i = np.clip(places.astype(int), 1, len(candidates) - 3)
    t = places - i  # Catmull and Rom's spline
    before, start, end, after = (profile[i + side] for side in (-1, 0, 1, 2))
    bend = 2 * before - 5 * start + 4 * end - after + t * (3 * (start - end) + after - before)
    curve = start + t * (end - before + t * bend) / 2
    values = candidates[0] * (candidates[1] / candidates[0]) ** places
    inside = np.flatnonzero(curve > curve.max() - 1.92)
    high = values[inside[-1]] if inside[-1] < len(places) - 1 else np.inf
    return float(values[curve.argmax()]), float(values[inside[0]]), float(high)


def _points(
    difference: Floats, v: Floats, multiplier: float, weights: Floats
) -> tuple[Floats, Floats, Floats]:
    bins = np.array_split(np.argsort(-v), max(3, min(_BINS, len(v) // 100)))
    typical = np.array([np.median(v[rows]) for rows in bins])
    observed = np.array([np.median(np.abs(difference[rows])) for rows in bins])
    size = np.geomspace(1e-4, 10, 2000)
    total = typical[:, None, None] / multiplier + _SCATTERS**2
    density = (np.exp(-0.5 * size[:, None] ** 2 / total) / np.sqrt(total)) @ weights * size
    below = np.cumsum(density, axis=1)
    fitted = size[(below < below[:, -1:] / 2).sum(axis=1)]
    to_sd = 1 / (0.6745 * np.sqrt(2))
    return 8 / typical, observed * to_sd, fitted * to_sd
