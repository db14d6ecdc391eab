"""Posteriors as curves: the log density of x = ln(B/A) = logit(fraction), at 64 nodes each.

Between its nodes a curve is a cubic spline, and beyond them a straight line. Every quantile, tail
probability and draw is read from it, whichever model made it.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints

NODES = 64
CHAINS = 4

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_POINTS, _WEIGHTS = (_POINTS + 1) / 2, _WEIGHTS / 2
_TINY = 1e-300
_BLOCK = 1024  # curves at a time: the arrays then stay in the processor's cache


def draws_per_chain(draws: int) -> int:
    """Return the length of a stored chain, for ``Settings.draws``."""
    return -(-draws // CHAINS)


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
        x, f = np.full((2, size, self.x.shape[1]), np.nan)
        x[rows], f[rows] = self.x, self.log_density
        return Curves(x, f)

    def blocks(self) -> list["Curves"]:
        """Split a tall stack. Work on the parts is faster and needs little memory."""
        return [self.take(slice(at, at + _BLOCK)) for at in range(0, max(len(self), 1), _BLOCK)]

    def log_pdf(self, x: Floats | float) -> Floats:
        """Return the normalised log density of x."""
        x = self._per_curve(x)
        piece, t = self._locate(x)
        below, above = np.maximum(self.x[:, :1] - x, 0), np.maximum(x - self.x[:, -1:], 0)
        left, right = self._decay
        f = _cubic(self._pieces(piece), t) - below * left - above * right
        normalised: Floats = f - np.log(self._masses[2])
        return normalised

    def tails(self, x: Floats | float) -> tuple[Floats, Floats]:
        """Return the probabilities below and above x, each accurate however small it is."""
        x = self._per_curve(x)
        piece, t = self._locate(x)
        cubic, (below, above, total) = self._pieces(piece), self._masses
        width = _at(np.diff(self.x), piece)
        lower = _at(below, piece) + width * _integral(cubic, 0.0, t)
        upper = _at(above, piece + 1) + width * _integral(cubic, t, 1.0)
        left, right = self._decay
        kept_left = np.exp(-left * np.maximum(self.x[:, :1] - x, 0))
        kept_right = np.exp(-right * np.maximum(x - self.x[:, -1:], 0))
        lower, upper = lower * kept_left / total, upper * kept_right / total
        return np.where(lower < upper, lower, 1 - upper), np.where(lower < upper, 1 - lower, upper)

    def quantiles(self, probabilities: Floats | float, polish: int = 1) -> Floats:
        """Return quantiles of x. Without ``polish``, they are good to 0.1% of the width."""
        below, above, total = self._masses
        # x is a gentle function of the log odds of its cumulative probability.
        odds = np.log(below + _TINY) - np.log(above + _TINY)
        wanted = self._per_curve(logit(np.asarray(probabilities, dtype=float)))
        piece = _search(odds, wanted)
        slope = (below + _TINY) * (above + _TINY) / total / (np.exp(self.log_density) + _TINY)
        rise = np.maximum(_at(odds, piece + 1) - _at(odds, piece), 1e-12)
        t = np.clip((wanted - _at(odds, piece)) / rise, 0, 1)
        start, width = _at(self.x, piece), _at(np.diff(self.x), piece)
        first, last = (np.minimum(_at(slope, piece + end) * rise, 3 * width) for end in (0, 1))
        x = _cubic(_hermite(start, width, first, last), t)
        for _ in range(polish):  # Newton's method
            lower, upper = self.tails(x)
            miss = wanted - (np.log(lower + _TINY) - np.log(upper + _TINY))
            x = x + np.clip(miss * lower * upper / (np.exp(self.log_pdf(x)) + _TINY), -width, width)
        return x

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        """Return ``count`` draws of x per curve: evenly spaced quantiles, in random order."""
        probabilities, basis = _interpolation(count)
        draws = self.quantiles(probabilities, polish=0).astype("f4") @ basis
        return rng.permuted(draws, axis=1, out=draws)

    def _per_curve(self, values: Floats | float) -> Floats:
        rows = np.atleast_2d(np.asarray(values, dtype=float))
        return np.broadcast_to(rows, (len(self), rows.shape[1]))

    def _locate(self, x: Floats) -> tuple[Ints, Floats]:
        piece = _search(self.x, x)
        return piece, np.clip((x - _at(self.x, piece)) / _at(np.diff(self.x), piece), 0, 1)

    def _pieces(self, piece: Ints) -> list[Floats]:
        return [_at(coefficient, piece) for coefficient in self._spline]

    @cached_property
    def _spline(self) -> list[Floats]:
        """Each piece as a cubic in t from 0 to 1. The outermost two are parabolas."""
        width, rise = np.diff(self.x), np.diff(self.log_density)
        h, chord = width.T.copy(), (rise / width).T.copy()
        slopes, carry = np.empty((2, len(h) + 1, len(self)))
        slopes[0], carry[0] = 2 * chord[0], 1
        for i in range(1, len(h)):  # the tridiagonal system, by elimination
            pivot = 2 * (h[i - 1] + h[i]) - h[i] * carry[i - 1]
            carry[i] = h[i - 1] / pivot
            right = 3 * (h[i] * chord[i - 1] + h[i - 1] * chord[i])
            slopes[i] = (right - h[i] * slopes[i - 1]) / pivot
        slopes[-1] = (2 * chord[-1] - slopes[-2]) / (1 - carry[-2])
        for i in range(len(h) - 1, -1, -1):
            slopes[i] -= carry[i] * slopes[i + 1]
        first, last = width * slopes[:-1].T, width * slopes[1:].T
        # Ringing from a sharp bend must not raise a false peak in a long, empty piece.
        limit = 3 * np.abs(rise) + 4
        first, last = np.clip(first, -limit, limit), np.clip(last, -limit, limit)
        return _hermite(self.log_density[:, :-1], rise, first, last)

    @cached_property
    def _decay(self) -> tuple[Floats, Floats]:
        """How fast the log density falls beyond the first and the last node."""
        x, f = self.x, self.log_density
        left, right = (f[:, 1] - f[:, 0]) / (x[:, 1] - x[:, 0]), f[:, -2] - f[:, -1]
        right = right / (x[:, -1] - x[:, -2])
        return np.maximum(left, 1e-3)[:, None], np.maximum(right, 1e-3)[:, None]

    @cached_property
    def _masses(self) -> tuple[Floats, Floats, Floats]:
        """The mass below each node, above each node, and in all."""
        ends = np.exp(self.log_density[:, [0, -1]]) / np.hstack(self._decay)
        inner = np.diff(self.x) * _integral(self._spline, 0.0, 1.0)
        below = np.cumsum(np.hstack([ends[:, :1], inner]), axis=1)
        above = np.cumsum(np.hstack([inner, ends[:, 1:]])[:, ::-1], axis=1)[:, ::-1]
        return below, above, below[:, -1:] + ends[:, 1:]


@cache
def _interpolation(count: int) -> tuple[Floats, Floats]:
    """A few probabilities, and the matrix that takes their quantiles to ``count`` even ones."""
    wanted = logit((np.arange(count) + 0.5) / count)
    known = np.sinh(np.linspace(-1, 1, 41) * np.arcsinh(wanted[-1] + 0.1))
    basis = np.array([np.interp(wanted, known, row) for row in np.eye(len(known))], dtype="f4")
    return expit(known), basis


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


def _at(rows: Floats, columns: Ints) -> Floats:
    """As ``take_along_axis``, in half its time."""
    return rows.take(columns + np.arange(0, rows.size, rows.shape[1])[:, None])


def _search(rows: Floats, values: Floats) -> Ints:
    """For each value, the piece of its rising row that holds it, or the nearest piece."""
    first = np.arange(0, rows.size, rows.shape[1])[:, None]
    last, piece = first + rows.shape[1] - 2, np.repeat(first, values.shape[1], axis=1)
    for bit in reversed(range((rows.shape[1] - 2).bit_length())):
        further = np.minimum(piece + (1 << bit), last)
        np.copyto(piece, further, where=rows.take(further) <= values)
    return piece - first
