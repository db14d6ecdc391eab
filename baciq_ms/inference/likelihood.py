"""The beta-binomial likelihood of one protein, in a form that is cheap to evaluate anywhere.

With the peptide fractions theta integrated out, spectra with counts (b, a) and n = a + b give

    log L(mu, kappa) = R_b(mu kappa) + R_a((1 - mu) kappa) - R_n(kappa),
    R_c(shape) = sum over spectra of lgamma(shape + c) - lgamma(shape).

Each R is a smooth function of the log shape alone. It is tabulated once as polynomials, good to
13 digits, after which a point of the posterior costs the same for one spectrum or a thousand.
"""

import math
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from ..arrays import Floats

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums are not reordered: the likelihood is a small difference of large terms. Compiled code gets
# all its arrays from the caller, so it can do without numba's reference counts (_nrt).
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "nsz"},
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_LN2 = math.log(2)
_STIRLING_FROM = 3.0  # the series below is then good to 4e-8

# Polynomials of 16 terms, each over two units of log shape. Below them R is a straight line.
_LOWEST, _PIECES, _TERMS = -16.0, 16, 16
_ROOTS = np.polynomial.chebyshev.chebpts1(_TERMS)
_SHAPES = np.exp(_LOWEST + 1 + 2 * np.arange(_PIECES) + _ROOTS[:, None]).ravel()
TABLE_SIZE = _PIECES * _TERMS
# Values to Chebyshev coefficients to powers. As one matrix, the two would lose five digits.
_TO_CHEBYSHEV = np.linalg.inv(np.polynomial.chebyshev.chebvander(_ROOTS, _TERMS - 1))
_TO_POWERS = np.zeros((_TERMS, _TERMS))
for _degree in range(_TERMS):
    _TO_POWERS[: _degree + 1, _degree] = np.polynomial.chebyshev.cheb2poly([0] * _degree + [1])


def compiled(function: _Function) -> _Function:
    """Compile on first use, and keep the machine code on disk if there is a place for it."""
    # numba notices changes to the function's own file only, and finds kept code by this name.
    here = Path(__file__)
    called = here.read_bytes() + here.with_name("lattice.py").read_bytes()
    function.__qualname__ += f"_{zlib.crc32(called):08x}"
    try:
        # numba unpickles its cache: no input, archive or --cache may ever choose that folder.
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(_Function, numba.njit(**_OPTIONS)(function))


def internal(function: _Function) -> _Function:
    """Compile a function that only compiled code calls."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    decorate = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
    return cast(_Function, decorate(function))


@inlined
def _log(z: float) -> float:
    """A logarithm that vectorises, as libm's does not: the power of two, then atanh's series."""
    bits = np.float64(z).view(np.int64) + 0x00095F619980C433  # centres the mantissa on 1
    exponent = np.int64((bits >> 52) | 0x4330000000000000).view(np.float64) - (2.0**52 + 1023)
    mantissa = np.int64((bits & 0x000FFFFFFFFFFFFF) + 0x3FE6A09E667F3BCD).view(np.float64)
    s = (mantissa - 1) / (mantissa + 1)
    t = s * s
    t2 = t * t
    low = (2 + t * (2 / 3)) + t2 * (2 / 5 + t * (2 / 7))
    high = (2 / 9 + t * (2 / 11)) + t2 * (2 / 13 + t * (2 / 15) + t2 * (2 / 17))
    return np.float64(exponent * _LN2 + s * (low + t2 * t2 * high))


@inlined
def _stirling(z: float) -> float:
    """Log gamma, without the constant that cancels in R."""
    r = 1 / z
    t = r * r
    return (z - 0.5) * _log(z) - z + r * (1 / 12 - t * (1 / 360 - t * (1 / 1260 - t * (1 / 1680))))


@internal
def log_rising(counts: Floats, shapes: Floats, total: Floats) -> None:
    """Fill ``total`` with R for these counts at each shape."""
    for k in range(len(shapes)):
        total[k] = 0.0
    terms = 0.0
    for i in range(len(counts) + 1):
        count, weight = (counts[i], 1.0) if i < len(counts) else (0.0, -terms)
        if count >= _STIRLING_FROM:
            for k in range(len(shapes)):
                total[k] += _stirling(shapes[k] + count)
        elif count > 0 or i == len(counts):
            for k in range(len(shapes)):
                z = shapes[k] + count
                total[k] += weight * (_stirling(z + 3) - _log(z * (z + 1) * (z + 2)))
        terms += count > 0


@internal
def _transform(matrix: Floats, values: Floats, result: Floats) -> None:
    for row in range(_TERMS):
        for piece in range(_PIECES):
            total = 0.0
            for column in range(_TERMS):
                total += matrix[row, column] * values[column * _PIECES + piece]
            result[row * _PIECES + piece] = total


@internal
def tabulate(counts: Floats, table: Floats, scratch: Floats) -> float:
    """Fill the table of R, by power and then by piece. Returns the number of counts above zero."""
    for k in range(TABLE_SIZE):
        scratch[k] = _SHAPES[k]
    log_rising(counts, scratch[:TABLE_SIZE], table)
    _transform(_TO_CHEBYSHEV, table, scratch)
    _transform(_TO_POWERS, scratch, table)
    present = 0.0
    for i in range(len(counts)):
        present += counts[i] > 0
    return present


@inlined
def look_up(table: Floats, present: float, log_shape: float) -> float:
    """Return R at a log shape. ``present`` is the number of counts above zero."""
    below = log_shape - _LOWEST if log_shape < _LOWEST else 0.0
    position = log_shape - below - _LOWEST
    piece = int(position / 2)
    t = position - 2 * piece - 1
    square, even, odd = t * t, 0.0, 0.0
    for power in range(_TERMS - 2, -1, -2):
        even = even * square + table[np.uint64(power * _PIECES + piece)]
        odd = odd * square + table[np.uint64((power + 1) * _PIECES + piece)]
    return even + t * odd + present * below
