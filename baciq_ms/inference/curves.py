"""Posteriors as curves: the log density of x = ln(B/A) = logit(fraction), at 64 nodes each.

Between its nodes a curve is a cubic spline, and beyond them a straight line. Every quantile, tail
probability and draw is read from it, whichever model made it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from statistics import NormalDist

import numpy as np

from ..arrays import Bools, Floats, Ints

NODES = 64
CHAINS = 4
DRAWS = 1000  # of one posterior, unless --draws says otherwise
#: A posterior in brief is its quantiles at the probabilities of these Normal scores.
SCORES = np.concatenate([[-5, -4.5, -4, -3.6], np.linspace(-3.2, 3.2, 33), [3.6, 4, 4.5, 5]])

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_POINTS, _WEIGHTS = (_POINTS + 1) / 2, _WEIGHTS / 2
_POWERS = np.vander(_POINTS, 4, increasing=True)
_TINY = 1e-300
_BLOCK = 1024  # curves at a time: the arrays then stay in the processor's cache


def draws_per_chain(draws: int | None) -> int:
    """Return the length of a stored chain, for ``Settings.draws``."""
    return -(-(draws or DRAWS) // CHAINS)


def expit(x: Floats) -> Floats:
    """Return the fraction B/(A+B) for x = ln(B/A)."""
    with np.errstate(over="ignore"):
        fraction: Floats = 1 / (1 + np.exp(-x))
    return fraction


def logit(fraction: Floats) -> Floats:
    """Return x = ln(B/A) for the fraction B/(A+B)."""
    with np.errstate(divide="ignore"):
        x: Floats = np.log(fraction) - np.log1p(-fraction)
    return x


@dataclass(frozen=True, eq=False)
class Curves:
    """A stack of curves. ``x`` rises along each row; ``log_density`` may lack its constant.

    Methods that take values accept one number, a row of them for all curves, or one row per curve,
    and return one row per curve. A curve of NaN, which stands for no estimate, gives NaN.
    """

    x: Floats
    log_density: Floats

    def __post_init__(self) -> None:
        f = np.asarray(self.log_density, dtype=float)
        object.__setattr__(self, "x", np.ascontiguousarray(self.x, dtype=float))
        object.__setattr__(self, "log_density", f - f.max(axis=1, keepdims=True))

    def __len__(self) -> int:
        return len(self.x)

    def take(self, rows: Ints | Bools | slice) -> "Curves":
        """Return these curves."""
        return Curves(self.x[rows], self.log_density[rows])

    def spread(self, rows: Ints, size: int) -> "Curves":
        """Return ``size`` curves: these at ``rows``, and no estimate elsewhere."""
        x, f = (np.full((size, self.x.shape[1]), np.nan) for _ in range(2))
        x[rows], f[rows] = self.x, self.log_density
        return Curves(x, f)

    def blocks(self) -> Iterator["Curves"]:
        """Split a tall stack. Work on the parts is faster and needs little memory."""
        return (self.take(slice(at, at + _BLOCK)) for at in range(0, max(len(self), 1), _BLOCK))

    def log_pdf(self, x: Floats | float) -> Floats:
        """Return the normalised log density of x."""
        x = self._per_curve(x)
        piece, t = self._locate(x)
        below, above = np.maximum(self.x[:, :1] - x, 0), np.maximum(x - self.x[:, -1:], 0)
        left, right = self._decay
        f = _cubic(self._pieces(piece), t) - below * left[:, None] - above * right[:, None]
        normalised: Floats = f - np.log(self._masses[2])[:, None]
        return normalised

    def tails(self, x: Floats | float) -> tuple[Floats, Floats]:
        """Return the probabilities below and above x, each accurate however small it is."""
        x = self._per_curve(x)
        piece, t = self._locate(x)
        cubic, (below, above, total) = self._pieces(piece), self._masses
        width = self._widths.take(piece)
        lower = below.take(piece) + width * _integral(cubic, 0.0, t)
        upper = above.take(piece + len(self)) + width * _integral(cubic, t, 1.0)
        left, right = self._decay
        kept_left = np.exp(-left[:, None] * np.maximum(self.x[:, :1] - x, 0))
        kept_right = np.exp(-right[:, None] * np.maximum(x - self.x[:, -1:], 0))
        lower, upper = lower * kept_left / total[:, None], upper * kept_right / total[:, None]
        return np.where(lower < upper, lower, 1 - upper), np.where(lower < upper, 1 - lower, upper)

    def quantiles(self, probabilities: Floats | float, polish: int = 1) -> Floats:
        """Return quantiles of x. Without ``polish``, they are good to 0.1% of the width."""
        below, above, total = self._masses
        wanted = self._per_curve(logit(np.asarray(probabilities, dtype=float)))
        # x is a gentle function of the log odds of its cumulative probability.
        odds = np.log((below + _TINY) / (above + _TINY))
        slope = (below + _TINY) * (above + _TINY) / total / (np.exp(self._nodes[1]) + _TINY)
        wanted = wanted.astype(odds.dtype)
        piece = _search(odds, wanted)
        after = piece + len(self)
        least = odds.take(piece)
        rise = np.maximum(odds.take(after) - least, 1e-12)
        t = np.clip((wanted - least) / rise, 0, 1)
        start, width = self._nodes[0].take(piece), self._widths.take(piece)
        first, last = (np.minimum(slope.take(end) * rise, 3 * width) for end in (piece, after))
        x = _cubic(_hermite(start, width, first, last), t)
        for _ in range(polish):  # Newton's method
            lower, upper = self.tails(x)
            miss = wanted - (np.log(lower + _TINY) - np.log(upper + _TINY))
            x = x + np.clip(miss * lower * upper / (np.exp(self.log_pdf(x)) + _TINY), -width, width)
        return x

    def at_scores(self) -> Floats:
        """Return the quantiles at ``SCORES``, from which draws are made and densities drawn."""
        wanted = np.array([NormalDist().cdf(score) for score in SCORES])
        blocks = (_Rough(block.x, block.log_density) for block in self.blocks())
        return np.vstack([b.quantiles(wanted, polish=0) + b.centre for b in blocks])

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        """Return ``count`` draws of x per curve: evenly spaced quantiles, in random order."""
        return draws_from(self.at_scores(), count, rng)

    def _per_curve(self, values: Floats | float) -> Floats:
        rows = np.atleast_2d(np.asarray(values, dtype=float))
        return np.broadcast_to(rows, (len(self), rows.shape[1]))

    def _locate(self, x: Floats) -> tuple[Ints, Floats]:
        piece = _search(self._nodes[0], x)
        return piece, np.clip((x - self._nodes[0].take(piece)) / self._widths.take(piece), 0, 1)

    def _pieces(self, piece: Ints) -> list[Floats]:
        return [coefficient.take(piece) for coefficient in self._spline]

    # What follows is nodes by curves, so that each step along the nodes is one run of memory. A
    # piece is a flat index into such an array, and the next piece of its curve lies len(self) on.

    @cached_property
    def _nodes(self) -> tuple[Floats, Floats]:
        return self.x.T.copy(), self.log_density.T.copy()

    @cached_property
    def _widths(self) -> Floats:
        return np.diff(self._nodes[0], axis=0)

    @cached_property
    def _spline(self) -> Floats:
        """Each piece as a cubic in t from 0 to 1. The outermost two are parabolas."""
        f, h = self._nodes[1], self._widths
        rise = np.diff(f, axis=0)
        chord = rise / h
        diagonal, right = 2 * (h[:-1] + h[1:]), 3 * (h[1:] * chord[:-1] + h[:-1] * chord[1:])
        slopes, carry = np.empty((2, *f.shape), f.dtype)
        slopes[0], carry[0] = 2 * chord[0], 1
        for i in range(1, len(h)):  # the tridiagonal system, by elimination
            pivot = diagonal[i - 1] - h[i] * carry[i - 1]
            carry[i] = h[i - 1] / pivot
            slopes[i] = (right[i - 1] - h[i] * slopes[i - 1]) / pivot
        slopes[-1] = (2 * chord[-1] - slopes[-2]) / (1 - carry[-2])
        for i in range(len(h) - 1, -1, -1):
            slopes[i] -= carry[i] * slopes[i + 1]
        # Ringing from a sharp bend must not raise a false peak in a long, empty piece.
        most = 3 * np.abs(rise) + 4
        first, last = (np.clip(h * end, -most, most) for end in (slopes[:-1], slopes[1:]))
        return np.array(_hermite(f[:-1], rise, first, last))

    @cached_property
    def _decay(self) -> tuple[Floats, Floats]:
        """How fast the log density falls beyond the first and the last node."""
        f, h = self._nodes[1], self._widths
        left, right = (f[1] - f[0]) / h[0], (f[-2] - f[-1]) / h[-1]
        least = 0.02 / h.sum(axis=0)  # by the span, so that the units of a slope do not matter
        return np.maximum(left, least), np.maximum(right, least)

    @cached_property
    def _masses(self) -> tuple[Floats, Floats, Floats]:
        """The mass below each node, above each node, and in all."""
        f, (left, right) = self._nodes[1], self._decay
        density = _POWERS.astype(f.dtype) @ self._spline.reshape(4, -1)
        means = _WEIGHTS.astype(f.dtype) @ np.exp(density, out=density)
        inner = self._widths * means.reshape(self._widths.shape)
        below, above = np.empty((2, *f.shape), f.dtype)
        below[0], above[-1] = np.exp(f[0]) / left, np.exp(f[-1]) / right
        for i in range(len(inner)):  # several times as fast as cumsum along this axis
            np.add(below[i], inner[i], out=below[i + 1])
            np.add(above[-1 - i], inner[-1 - i], out=above[-2 - i])
        return below, above, below[-1] + above[-1]


class _Rough(Curves):
    """Curves less their ``centre``, in single precision. They are for unpolished quantiles only."""

    @cached_property
    def centre(self) -> Floats:
        return np.take_along_axis(self.x, self.log_density.argmax(axis=1)[:, None], axis=1)

    @cached_property
    def _nodes(self) -> tuple[Floats, Floats]:
        x, f = self.x - self.centre, np.maximum(self.log_density, -50)  # exp must not underflow
        return x.T.astype("f4", order="C"), f.T.astype("f4", order="C")


def draws_from(at_scores: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Return ``count`` draws for each row of ``Curves.at_scores``, in single precision."""
    draws = at_scores.astype("f4") @ _interpolation(count)
    return rng.permuted(draws, axis=1, out=draws)


@cache
def _interpolation(count: int) -> Floats:
    """The matrix that takes the quantiles at ``SCORES`` to ``count`` evenly spaced ones."""
    wanted = [NormalDist().inv_cdf((rank + 0.5) / count) for rank in range(count)]
    return np.array([np.interp(wanted, SCORES, row) for row in np.eye(len(SCORES))], dtype="f4")


def _hermite(start: Floats, rise: Floats, first: Floats, last: Floats) -> list[Floats]:
    """Coefficients of the cubic with this start, rise, and slopes at t = 0 and t = 1."""
    return [start, first, 3 * rise - 2 * first - last, first + last - 2 * rise]


def _cubic(c: list[Floats], t: Floats | float) -> Floats:
    return c[0] + t * (c[1] + t * (c[2] + t * c[3]))


def _integral(cubic: list[Floats], start: Floats | float, end: Floats | float) -> Floats:
    total = np.zeros(cubic[0].shape)
    for point, weight in zip(_POINTS, _WEIGHTS, strict=True):
        total += weight * np.exp(_cubic(cubic, start + point * (end - start)))
    return total * (end - start)


def _search(nodes: Floats, values: Floats) -> Ints:
    """For each curve's values, the piece of its rising column that holds them, or the nearest."""
    count, curves = nodes.shape
    piece = np.repeat(np.arange(curves)[:, None], values.shape[1], axis=1)
    last = piece + (count - 2) * curves
    for bit in reversed(range((count - 2).bit_length())):
        further = np.minimum(piece + (1 << bit) * curves, last)
        piece += (further - piece) * (nodes.take(further) <= values)  # faster than a masked copy
    return piece
