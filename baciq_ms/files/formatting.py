"""A table as delimited text, by array operations: several times as fast as cell by cell.

Each column becomes a matrix of bytes, one row per cell, with a filler where a cell is shorter. The
matrices are put side by side, and the filler is taken out.
"""

import re
from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

from ..arrays import Floats

_FILLER = b"\xff"  # UTF-8 has no such byte
_BYTES_AT_ONCE = 1 << 21
_FARTHEST = 60  # the decimal exponents that have templates


def delimited_text(frame: pd.DataFrame, separator: str, digits: int) -> Iterator[bytes]:
    r"""Yield the header and the rows as UTF-8, with floats as ``%.{digits}g`` and NaN empty.

    >>> b"".join(delimited_text(pd.DataFrame({"a": ["x,y", ""], "b": [2 / 3, 1e-9]}), ",", 3))
    b'a,b\n"x,y",0.667\n,1e-09\n'
    """
    special = re.compile(f'["\r\n{re.escape(separator)}]')
    yield separator.encode().join(_quoted(str(name), special) for name in frame.columns) + b"\n"
    columns: list[tuple[np.ndarray, np.ndarray | None]] = []
    for _, column in frame.items():
        if column.dtype in (np.float64, np.float32):
            columns.append((column.to_numpy(), None))
        else:  # each distinct value is formatted once; a missing one has the code -1
            codes, levels = pd.factorize(column)
            texts = [*(_quoted(str(level), special) for level in levels.tolist()), b""]
            columns.append((codes.astype(np.int32), np.array(texts, dtype=object)))
    widths = [2 * digits + 10 if cells is None else max(map(len, cells)) for _, cells in columns]
    step = max(1, _BYTES_AT_ONCE // (sum(widths) + len(widths)))
    for first in range(0, len(frame), step):
        parts = []
        for values, cells in columns:
            some = values[first : first + step]
            if cells is None:
                parts.append(_numbers(some.astype(float), digits))
            else:
                used, rows = np.unique(some, return_inverse=True)
                parts.append(_matrix(cells[used].tolist())[rows])
            parts.append(np.full((len(some), 1), ord(separator), np.uint8))
        parts[-1][:] = ord("\n")
        yield np.hstack(parts).tobytes().translate(None, _FILLER)


def _quoted(text: str, special: re.Pattern[str]) -> bytes:
    if special.search(text):
        text = '"' + text.replace('"', '""') + '"'
    return text.encode(errors="replace")


def _matrix(cells: list[bytes], width: int = 0) -> np.ndarray:
    lengths = np.fromiter(map(len, cells), np.intp, len(cells))
    width = max(width, lengths.max(), 1)
    matrix = np.array(cells, dtype=f"S{width}").view(np.uint8).reshape(len(cells), width)
    matrix[np.arange(width) >= lengths[:, None]] = ord(_FILLER)
    return matrix


def _numbers(values: Floats, digits: int) -> np.ndarray:
    """Put each number's digits into the template for its exponent and its count of digits."""
    with np.errstate(all="ignore"):
        exponent = np.floor(np.log10(np.abs(values)))
        scaled = np.abs(values) * 10.0 ** (digits - 1 - exponent)
        whole = np.rint(scaled)
        # Python formats the rest: 0, infinity, the extremes, and what lies at a tie or a decade.
        usual = (np.abs(exponent) < _FARTHEST) & (np.abs(scaled - whole) < 0.5 - 1e-15 * scaled)
        usual &= (whole >= 10 ** (digits - 1)) & (whole < 10**digits)
    left = np.where(usual, whole, 0).astype(np.int64)
    figures, zeros, trailing = [], np.zeros(len(values), np.intp), usual.copy()
    for _ in range(digits):  # from the last digit to the first
        shorter = left // 10
        figures.append((left - 10 * shorter).astype(np.uint8))
        trailing &= figures[-1] == 0
        zeros += trailing
        left = shorter
    rows = np.where(usual, exponent + _FARTHEST, 0).astype(np.intp) * digits + zeros
    text = _templates(digits).take(rows, axis=0)
    for place, figure in enumerate(reversed(figures)):
        text[:, 6 + 2 * place] |= figure
    text[values < 0, 0] = ord("-")
    text[~usual] = ord(_FILLER)
    if len(rest := np.flatnonzero(~usual & ~np.isnan(values))):
        cells = [b"%.*g" % (digits, value) for value in values[rest].tolist()]
        text[rest] = _matrix(cells, text.shape[1])
    return text


@cache
def _templates(digits: int) -> np.ndarray:
    """By exponent and trailing zeros: a sign, ``0.000``, digits with gaps for a point, ``e-05``."""
    cells = []
    for exponent in range(-_FARTHEST, _FARTHEST):
        plain = -4 <= exponent < digits
        before = max(exponent + 1, 0) if plain else 1  # digits before the point
        lead = b"0.".ljust(1 - exponent, b"0") if before == 0 else b""
        end = b"" if plain else b"e%+03d" % exponent
        for zeros in range(digits):
            slots = [b"0" + _FILLER] * max(digits - zeros, before)
            if 0 < before < len(slots):
                slots[before - 1] = b"0."
            middle = b"".join(slots).ljust(2 * digits, _FILLER)
            cells.append(_FILLER + lead.ljust(5, _FILLER) + middle + end)
    return _matrix(cells)
