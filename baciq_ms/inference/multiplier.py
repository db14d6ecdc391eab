"""Estimating the multiplier m, the ions per unit of signal, from how spectra scatter.

Two spectra of one protein should show the same ratio between two channels. Their log ratios differ
by a Normal amount with variance v / m + s^2, where v is what ion statistics would give if a unit of
signal were one ion, and s is whatever else separates the two spectra. Only the first part shrinks
with signal. The distribution of s is left free, so outliers and disagreeing peptides are not taken
for ion noise.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints

_SCATTERS = np.append(0, np.geomspace(0.02, 2.6, 12))  # s, in natural log units
_MOST_RATIO = 3.0  # between channels: interference scatters the weak spectra of unlike channels
_MOST_VALUES = 400_000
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
    difference, v, total = np.hstack([values for values, _ in parts])
    pairs = sum(count for _, count in parts)
    if pairs < _LEAST_PAIRS or np.count_nonzero(difference) < len(difference) / 2:
        return None
    rough = _fit(difference, v, pairs).multiplier
    # The fraction that scales each difference came from the same N ions: Pearson's N / (N - 1).
    return _fit(difference / np.sqrt(1 + 1 / np.maximum(rough * total - 1, 1)), v, pairs)


def _differences(
    signal: Floats, group: Ints, covariance: Floats | None, most: int
) -> tuple[Floats, int]:
    """Rows of differences, their v and their summed signal; and the number of pairs of spectra.

    Spectra are paired with their neighbour in signal within a protein, and channels with their
    neighbour in level.
    """
    total = signal.sum(axis=1)
    order = np.lexsort((signal[:, 0], total, group))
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
    b1, b2, n1, n2, a, b = (values[usable] for values in (b1, b2, n1, n2, a, b))
    # A difference of fractions has its variance exactly, even at a few ions; one of logs has not.
    # This scaling makes it the difference of log ratios where the two channels are level.
    difference = 2 * (b1 / n1 - b2 / n2) * (a + b) / np.sqrt(a * b)
    return np.array([difference, v, a + b]), int(usable.any(axis=1).sum())


def _fit(difference: Floats, v: Floats, pairs: int) -> Scatter:
    """Maximum likelihood, with the interval from the profile."""
    size, variance, count = _binned(np.abs(difference), v)
    guess = np.median(difference**2 / v) / 0.455  # 1 / m, were there no other scatter
    candidates = np.exp(np.linspace(-0.8, 4.0, 33)) / guess
    total = variance[:, None] / candidates[:, None, None] + _SCATTERS**2
    density = np.exp(-0.5 * np.minimum(size[:, None] ** 2 / total, 200)) / np.sqrt(total)
    weights = np.full((len(candidates), len(_SCATTERS)), 1 / len(_SCATTERS))
    for _ in range(200):  # expectation-maximisation, for all candidates at once
        mixed = (density @ weights[:, :, None])[:, :, 0]
        weights *= ((count / mixed)[:, None, :] @ density)[:, 0] / count.sum()
    # A value enters up to four differences, which therefore say less than their number.
    profile = np.log(mixed) @ count / 2.5
    fine = np.linspace(0, len(candidates) - 1, 1001)
    nearest = np.clip(fine.round().astype(int), 1, len(candidates) - 2)
    left, centre, right, t = *(profile[nearest + side] for side in (-1, 0, 1)), fine - nearest
    curve = centre + t * (right - left) / 2 + t * t * (right + left - 2 * centre) / 2
    values = candidates[0] * (candidates[1] / candidates[0]) ** fine
    inside = np.flatnonzero(curve > curve.max() - 1.92)
    best = float(values[curve.argmax()])
    high = float(values[inside[-1]]) if inside[-1] < len(fine) - 1 else np.inf
    points = _points(difference, v, best, weights[nearest[curve.argmax()]])
    return Scatter(best, float(values[inside[0]]), high, pairs, *points)


def _binned(size: Floats, v: Floats) -> tuple[Floats, Floats, Floats]:
    """Merge like values, to a fixed cost: the root mean square size, mean v and count per cell."""
    z = size / np.sqrt(v)
    column = np.floor(np.arcsinh(z / np.median(z[z > 0])) * 8).astype(int)
    row = np.floor(np.log(v / v.min()) * 4).astype(int)
    _, cell, count = np.unique(row * 1000 + column, return_inverse=True, return_counts=True)
    variance = np.bincount(cell, v) / count
    return np.sqrt(np.bincount(cell, z**2) / count * variance), variance, count.astype(float)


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
