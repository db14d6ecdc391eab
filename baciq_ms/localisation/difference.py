"""The difference between two posteriors. Arrays in, arrays out.

P(treated > control) = integral of density_control(x) P(treated > x) dx
shift = expit(x_treated) - expit(x_control),    where x = ln(nucleus / cytoplasm)
"""

import numpy as np
from scipy.special import ndtr

from ..arrays import Floats
from ..inference.curves import Curves, expit

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_BLOCK = 128  # proteins at a time, to stay in the processor's cache
#: Standard normal values at which quantiles are tabulated, and those that are summed over.
_SCORES = np.linspace(-7, 7, 113)
_ACROSS, _ALONG = np.linspace(-5.6, 5.6, 29), np.linspace(-6, 6, 49)


def order_probabilities(control: Curves, treated: Curves) -> tuple[Floats, Floats]:
    """Return P(treated < control) and P(treated > control) for independent posteriors.

    As in the supplement, each is the integral of one density times a tail of the other. Neither
    is found as 1 minus the other, so both keep their digits however small they are.
    """
    parts = [_order(control.take(rows), treated.take(rows)) for rows in _blocks(len(control))]
    down, up = np.hstack(parts)
    return down / (down + up), up / (down + up)


def _order(control: Curves, treated: Curves) -> Floats:
    # Between the nodes of both curves the integrand is smooth. For curves far apart its weight
    # lies between them, where their own nodes are sparse.
    peaks = [c.x[np.arange(len(c)), c.log_density.argmax(axis=1)] for c in (control, treated)]
    between = np.linspace(peaks[0], peaks[1], 48, axis=1)
    edges = np.sort(np.hstack([control.x, treated.x, between]), axis=1)
    half = np.diff(edges)[:, :, None] / 2
    x = (edges[:, :-1, None] + half * (1 + _POINTS)).reshape(len(edges), -1)
    mass = np.exp(control.log_pdf(x)) * (half * _WEIGHTS).reshape(x.shape)
    inside = np.array([(mass * tail).sum(axis=1) for tail in treated.tails(x)])
    # Beyond the edges both are exponential, and the steeper one lies nearer more often.
    ends = edges[:, [0, -1]]
    (c, c_rate), (t, t_rate) = (_beyond(curves, ends) for curves in (control, treated))
    farther = c * t * c_rate / (c_rate + t_rate)
    nearer = c - farther
    return np.asarray(inside + [farther[:, 0] + nearer[:, 1], nearer[:, 0] + farther[:, 1]])  # noqa: RUF005


def _beyond(curves: Curves, ends: Floats) -> tuple[Floats, Floats]:
    """The mass outside each of two ends, and how fast the log density falls there."""
    below, above = curves.tails(ends)
    rate = curves.log_pdf(ends) - curves.log_pdf(ends + np.array([-1.0, 1.0]))
    return np.column_stack([below[:, 0], above[:, 1]]), rate


def shift_quantiles(
    control: Curves, treated: Curves, correlation: Floats, probabilities: Floats
) -> Floats:
    """Return quantiles of expit(treated) - expit(control), one row per protein.

    Each posterior is its quantile function of a standard normal score, and the two scores have
    this ``correlation``. Across the diagonal the shift rises steadily, so its distribution is a
    smooth sum along the diagonal.
    """
    return np.vstack(
        [
            _quantiles(control.take(rows), treated.take(rows), correlation[rows], probabilities)
            for rows in _blocks(len(control))
        ]
    )


def _quantiles(control: Curves, treated: Curves, correlation: Floats, wanted: Floats) -> Floats:
    common = np.sqrt((1 + correlation) / 2)[:, None, None] * _ACROSS[:, None]
    apart = np.sqrt((1 - correlation) / 2)[:, None, None] * _ALONG
    shifts = expit(at_scores(treated, common + apart)) - expit(at_scores(control, common - apart))
    count, lines, _ = shifts.shape
    # Shifts lie within 1 of 0, so all lines can be searched as one rising row.
    line = np.arange(count * lines).reshape(count, lines, 1)
    rising, scores = (shifts + 3 * line).ravel(), np.tile(_ALONG, count * lines)
    first, last = shifts[:, :, :1], shifts[:, :, -1:]
    weights = np.exp(-(_ACROSS**2) / 2) / np.exp(-(_ACROSS**2) / 2).sum()
    low, high = first.min(axis=1, keepdims=True), last.max(axis=1, keepdims=True)
    for _ in range(20):  # bisection
        middle = (low + high) / 2
        below = weights @ ndtr(np.interp(np.clip(middle, first, last) + 3 * line, rising, scores))
        short = (below < wanted)[:, None]
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.asarray((low + high) / 2)[:, 0]


def at_scores(curves: Curves, scores: Floats) -> Floats:
    """Return the quantiles at standard normal scores, whose first axis is that of the curves."""
    table = np.maximum.accumulate(curves.quantiles(ndtr(_SCORES), polish=0), axis=1)
    place = (np.clip(scores, _SCORES[0], _SCORES[-1]) - _SCORES[0]) / (_SCORES[1] - _SCORES[0])
    left = np.minimum(place.astype(int), len(_SCORES) - 2)
    at = left + len(_SCORES) * np.arange(len(curves)).reshape(-1, *[1] * (scores.ndim - 1))
    start = table.take(at)
    return np.asarray(start + (place - left) * (table.take(at + 1) - start))


def centre_and_spread(curves: Curves) -> tuple[Floats, Floats]:
    """Return the median, and the SD of a normal distribution with as wide a 95% interval."""
    low, middle, high = curves.quantiles(np.array([0.025, 0.5, 0.975])).T
    return middle, (high - low) / (2 * 1.959964)


def _blocks(count: int) -> list[slice]:
    return [slice(at, at + _BLOCK) for at in range(0, count, _BLOCK)]
