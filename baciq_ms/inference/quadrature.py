"""Numerical integration of one protein's posterior over x = logit mu and u = log kappa.

``survey`` needs no prior on kappa. For each point of the coarse lattice it finds where the
likelihood peaks in x, how wide the peak is, and its integral. Priors are learned from those
integrals. ``trace`` then evaluates the marginal density of x where the survey says the mass is,
adding points where a spline through them is least sure. Neither uses a fixed window, because
one-sided proteins have long tails and proteins with many spectra are sharp in both parameters.

The code is plain loops on purpose: NumPy's functions take numba seconds to compile.
"""

import math

import numpy as np

from ..arrays import Floats, Ints
from .curves import NODES
from .lattice import COARSE, FINE, LOG_KAPPA_MAX, LOG_KAPPA_MIN
from .likelihood import TABLE_SIZE, compiled, inlined, internal, log_rising, look_up, tabulate

_SPAN = LOG_KAPPA_MAX - LOG_KAPPA_MIN
# The trapezoid rule after a sinh stretch, in units of a peak's width: good to about 0.5%.
_OFFSETS = 1.6 * np.sinh(0.68 * np.arange(-3, 4))
_WEIGHTS = 1.6 * 0.68 * np.cosh(0.68 * np.arange(-3, 4))
_DEPTH = 10.0  # a sum over u stops this far, in log density, below its largest term
_MOST_CONFLICT = 400.0  # curvature in u that a prior at odds with the data may add
_FIRST_NODES = 34
_NODES_PER_ROUND = 10
_REACH = 14.0  # the uniform prior alone makes the density of x fall by e per unit

# The tables of R_b and R_a, how many counts of each are above zero, and the weight of a
# Normal(0.5, 1) on mu: 0 for the paper's uniform prior, 1 for the authors' program.
_Protein = tuple[Floats, Floats, float, float, float]


def workspace(starts: Ints) -> Floats:
    """Return the scratch rows that ``survey`` and ``trace`` need for these proteins."""
    longest = int(np.diff(starts).max())
    return np.empty((6, TABLE_SIZE + int(_SPAN * math.sqrt(longest + 8 + _MOST_CONFLICT))))


@inlined
def _clip(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


@inlined
def _small_exp(value: float) -> float:
    """The exponential from -_DEPTH to 0, to six digits, in a third of libm's time."""
    y = value / 32
    square = y * y
    y = (
        1
        + y
        + square * (1 / 2 + y * (1 / 6) + square * (1 / 24 + y * (1 / 120) + square * (1 / 740)))
    )
    for _ in range(5):
        y *= y
    return y


@inlined
def _sides(x: float, normal: float) -> tuple[float, float, float]:
    """Log mu, log(1 - mu), and the log prior of x."""
    odds = math.exp(x)
    log_rest, off_centre = -math.log(1 + odds), 0.5 - 1 / (1 + odds)
    return x + log_rest, log_rest, x + 2 * log_rest - 0.5 * normal * off_centre * off_centre


@internal
def _log_density(protein: _Protein, x: float, u: float) -> float:
    """The terms of the log posterior that depend on x."""
    table_b, table_a, in_b, in_a, normal = protein
    log_mu, log_rest, log_prior = _sides(x, normal)
    return log_prior + look_up(table_b, in_b, u + log_mu) + look_up(table_a, in_a, u + log_rest)


@compiled
def survey(
    b: Floats, a: Floats, n: Floats, starts: Ints, work: Floats, normal: float, peaks: Floats
) -> None:
    """Fill ``peaks[protein, what, kappa]`` with mode, width and log marginal likelihood."""
    kappa, marginal = work[2][: len(COARSE)], work[3]
    for j in range(len(starts) - 1):
        first, last = starts[j], starts[j + 1]
        in_b, in_a = (
            tabulate(b[first:last], work[0], work[4]),
            tabulate(a[first:last], work[1], work[4]),
        )
        protein = work[0], work[1], in_b, in_a, normal
        for k in range(len(COARSE)):
            kappa[k] = math.exp(COARSE[k])
        log_rising(n[first:last], kappa, marginal)
        ions_b, ions_a = 1.0, 1.0
        for i in range(first, last):
            ions_b, ions_a = ions_b + b[i], ions_a + a[i]
        mode, width, best = math.log(ions_b / ions_a), math.sqrt(1 / ions_b + 1 / ions_a), -1e300
        for k in range(len(COARSE) - 1, -1, -1):  # each peak is near the one before
            u, top = COARSE[k], 0.0
            for _ in range(100):  # climb by parabolas through three points
                left = _log_density(protein, mode - width, u)
                right = _log_density(protein, mode + width, u)
                top = _log_density(protein, mode, u)
                bend = _clip(2 * top - left - right, 0.1, 1e300)
                step = (right - left) / 2 / bend
                top += bend * step * step / 2
                mode += _clip(step * width, -1.5, 1.5)
                width = _clip(width / math.sqrt(bend), 0.0, 2.0)
                if -0.7 < step < 0.7 and 0.4 < bend < 2.5:
                    break
            area = math.sqrt(2 * math.pi)  # a narrow peak is Gaussian, a remote one unimportant
            if width > 0.2 and top - marginal[k] > best - 25:
                area = 0.0
                for point in range(len(_OFFSETS)):
                    f = _log_density(protein, mode + width * _OFFSETS[point], u)
                    area += _WEIGHTS[point] * math.exp(f - top)
            peaks[j, 0, k], peaks[j, 1, k] = mode, width
            peaks[j, 2, k] = top + math.log(area * width) - marginal[k]
            best = _clip(peaks[j, 2, k], best, 1e300)


@internal
def _kappa_terms(n: Floats, log_prior: Floats, steps: int, terms: Floats, kappa: Floats) -> None:
    """Fill in the terms that lack x, on an even lattice of u."""
    for j in range(steps + 1):
        kappa[j] = math.exp(LOG_KAPPA_MIN + _SPAN * j / steps)
    log_rising(n, kappa[: steps + 1], terms)
    for j in range(steps + 1):
        position = j / steps * (len(FINE) - 1)
        i = int(_clip(position, 1.0, len(FINE) - 3.0))
        t = position - i  # Lagrange's cubic through the four nearest points
        outer = (t + 1) * log_prior[i + 2] - (t - 2) * log_prior[i - 1]
        inner = (t - 1) * log_prior[i] - t * log_prior[i + 1]
        terms[j] = t * (t - 1) * outer / 6 + (t + 1) * (t - 2) * inner / 2 - terms[j]
    terms[0] -= math.log(2.0)
    terms[steps] -= math.log(2.0)


@internal
def _log_marginal(
    protein: _Protein, x: float, terms: Floats, peaks: Floats, height: Floats, guess: Floats
) -> float:
    """Sum over u at one x: from where Gaussian peaks would put the mass, outward until it ends."""
    for k in range(len(COARSE)):
        z = (x - peaks[0, k]) / peaks[1, k]
        guess[k] = height[k] - 0.5 * z * z
    best, most = 0, -1e300
    for k in range(len(COARSE)):
        if guess[k] > most:
            best, most = k, guess[k]
    low, high = 0, len(COARSE) - 1
    while guess[low] < most - _DEPTH:
        low += 1
    while guess[high] < most - _DEPTH:
        high -= 1
    table_b, table_a, in_b, in_a, normal = protein
    log_mu, log_rest, log_prior = _sides(x, normal)
    steps = len(terms) - 1
    scale, step = steps / (len(COARSE) - 1), _SPAN / steps
    top, total = -1e300, 0.0
    for direction in (1, -1):
        j = int(best * scale) + (direction - 1) // 2
        while 0 <= j <= steps:
            u = LOG_KAPPA_MIN + j * step
            f = terms[j] + look_up(table_b, in_b, u + log_mu) + look_up(table_a, in_a, u + log_rest)
            if f > top:
                top, total = f, total * math.exp(top - f) + 1
            elif f > top - _DEPTH:
                total += _small_exp(f - top)
            elif not low * scale < j < high * scale:
                break
            j += direction
    return log_prior + top + math.log(total)


@internal
def _least_sure(x: Floats, f: Floats, new: Floats, fourth: Floats, error: Floats) -> None:
    """Put into ``new`` the midpoints of the intervals where a cubic's error matters most."""
    n, top = len(x), -1e300
    for i in range(n):
        fourth[i] = f[i]
    for order in range(1, 5):
        for i in range(n - order):
            fourth[i] = (fourth[i + 1] - fourth[i]) / (x[i + order] - x[i])
    for i in range(n - 1):
        error[i] = _clip(f[i], f[i + 1], 1e300) + math.log(x[i + 1] - x[i])
        top = _clip(error[i], top, 1e300)
    size = abs(fourth[0])
    for i in range(n - 1):
        before, size = size, abs(fourth[i - 1]) if 0 < i < n - 3 else size
        square, depth = (x[i + 1] - x[i]) * (x[i + 1] - x[i]), top - error[i]
        # Quantiles need the bulk; p-values need the tails to a share of their logarithm.
        weight = math.exp(-0.6 * depth) + 0.01 / (1 + depth * depth / 144)
        error[i] = ((before + size) * square * square + 1e-4) * weight
    for chosen in range(_NODES_PER_ROUND):
        worst = 0
        for i in range(n - 1):
            if error[i] > error[worst]:
                worst = i
        new[chosen], error[worst] = (x[worst] + x[worst + 1]) / 2, -1.0


@compiled
def trace(
    b: Floats,
    a: Floats,
    n: Floats,
    starts: Ints,
    work: Floats,
    normal: float,
    peaks: Floats,
    log_prior: Floats,
    x: Floats,
    f: Floats,
) -> None:
    """Fill ``x[protein]`` with rising nodes and ``f[protein]`` with the log density there."""
    height, new, scratch, more = work[3], work[3][len(COARSE) :], work[4], work[5]
    for j in range(len(starts) - 1):
        first, last = starts[j], starts[j + 1]
        in_b, in_a = tabulate(b[first:last], work[0], more), tabulate(a[first:last], work[1], more)
        protein = work[0], work[1], in_b, in_a, normal
        tallest = 0
        for k in range(len(COARSE)):
            height[k] = peaks[j, 2, k] + log_prior[j, 2 * k] - math.log(peaks[j, 1, k])
            if height[k] > height[tallest]:
                tallest = k
        # The trapezoid rule is good to 1e-4 with steps of 1.4 standard deviations. Each spectrum
        # adds at most 1 to the curvature in u, and a conflict with the prior adds what we see.
        seen, least = 0.0, last - first + 8.0
        if 0 < tallest < len(COARSE) - 1:
            seen = 4 * (2 * height[tallest] - height[tallest - 1] - height[tallest + 1])
        steps = int(_SPAN * math.sqrt(_clip(2 * seen, least, least + _MOST_CONFLICT)) / 1.4) + 1
        terms = work[2][: steps + 1]
        _kappa_terms(n[first:last], log_prior[j], steps, terms, scratch)
        centre, scale = peaks[j, 0, tallest], 1.5 * peaks[j, 1, tallest]
        # The curve always reaches past a ratio of 1, so that no p-value is extrapolated.
        reach = _clip(200 * scale, 3.0, _REACH)
        low = math.asinh(_clip(-2 - centre, -1e300, -reach) / scale)
        high = math.asinh(_clip(2 - centre, reach, 1e300) / scale)
        for i in range(_FIRST_NODES):
            new[i] = centre + scale * math.sinh(low + (high - low) * i / (_FIRST_NODES - 1))
        turn = 0
        for filled in range(NODES):
            if filled >= _FIRST_NODES and (filled - _FIRST_NODES) % _NODES_PER_ROUND == 0:
                _least_sure(x[j][:filled], f[j], new, scratch, more)
                turn = 0
            node, place = new[turn], filled
            while place and x[j, place - 1] > node:
                x[j, place], f[j, place] = x[j, place - 1], f[j, place - 1]
                place -= 1
            x[j, place] = node
            f[j, place] = _log_marginal(protein, node, terms, peaks[j], height, scratch)
            turn += 1
