"""Numbers as people write them: decimal commas, thousands separators, words for "missing"."""

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints

#: What stands for an empty cell in a column of numbers. "n. def." is NaN on German Windows.
MISSING = (
    *("", "NA", "NaN", "nan", "N/A", "n/a", "#N/A", "#NV", "<NA>", "NULL", "null", "None"),
    *("-", "--", "\u2013", "\u2014", "n. def.", "n.d.", "ND", "n.a."),
    *("---", "Value Missing", "No Values", "Filtered"),  # Mascot, Scaffold and SpectroMine
)
_MISSING = frozenset(word.casefold() for word in MISSING)
_SPACES = " '\u2019\u00a0\u202f\u2009"


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    group = f"[{other}{_SPACES}]"
    western, indian = rf"[1-9]\d{{0,2}}(?:{group}\d{{3}})+", r"[1-9]\d?(?:,\d\d)+,\d{3}"
    whole = rf"\d+|{western}" + (f"|{indian}" if other == "," else "")
    decimals = rf"(?:[{mark}]\d*)?"
    # A number with an exponent has no thousands separator.
    return re.compile(
        rf"[+-]?(?:(?:{whole}){decimals}|(?:\d+{decimals}|[{mark}]\d+)(?:[eE][+-]?\d+)?)", re.ASCII
    )


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
#: A spreadsheet with decimal commas leaves 5.7e-19 as it is, so these may have either mark.
_SCIENTIFIC = re.compile(r"[+-]?\d[.,]\d+[eE][+-]?\d+", re.ASCII)
_TO_PYTHON = {
    ".": str.maketrans("", "", "," + _SPACES),
    ",": str.maketrans(",", ".", "." + _SPACES),
}


def _bare(cell: str) -> str:
    return cell.strip().removeprefix("'").replace("\u2212", "-")


def is_missing(cell: str) -> bool:
    """Tell whether a cell of a numeric column holds nothing."""
    return cell.strip().casefold() in _MISSING


def marks_of(cell: str) -> str:
    """Return the decimal marks under which a cell is a number.

    >>> [marks_of(cell) for cell in ("1.5", "1.234,5", "1,234", "12", "P1")]
    ['.', ',', '.,', '.,', '']
    """
    cell = _bare(cell)
    return "".join(mark for mark, number in _NUMBER.items() if number.fullmatch(cell))


def evident_mark(cells: Iterable[str]) -> str | None:
    """Return the decimal mark that most cells prove; None if none proves one."""
    votes = {".": 0.0, ",": 0.0}
    for cell in cells:
        if ("." in cell or "," in cell) and (mark := marks_of(cell)) in votes:
            votes[mark] += 0.01 if _SCIENTIFIC.fullmatch(cell) else 1
            if votes[mark] >= 50:
                break
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def likely_mark(columns: Sequence[Sequence[str]], delimiter: str) -> tuple[str | None, str]:
    """Choose a mark for cells that prove none. Also return one that depends on it, or "".

    >>> likely_mark([["1.234", "5.678"]], "\\t"), likely_mark([["1.234", "987"]], ";")
    (('.', ''), (None, '1.234'))
    """
    ambiguous: list[str] = []
    bare: list[str] = []
    for column in columns:
        if marked := [cell for cell in column if ("." in cell or "," in cell) and marks_of(cell)]:
            ambiguous += marked
            # Three fixed decimals leave no bare number but 0; a thousands separator leaves many.
            bare += filter(str.isdigit, (cell.strip().lstrip("0") for cell in column))
    commas = [cell for cell in ambiguous if "," in cell]
    if not ambiguous or (not commas and (delimiter in (",", "") or not (bare or delimiter == ";"))):
        return ".", ""
    example = (commas or ambiguous)[0].strip()
    # Of numbers rounded to three decimals, one in ten would show two, and one in 1,000 none.
    grouped = len(ambiguous) >= 20 and len(bare) >= 3 and max(map(len, bare)) <= 3
    if delimiter == "," or (grouped and len(commas) in (0, len(ambiguous))):
        return ("." if commas else ","), example
    return None, example


def parse_numbers(cells: "np.typing.NDArray[np.object_]", mark: str) -> tuple[Floats, Ints]:
    """Return the values of cells, NaN where there is none, and where the text is no number.

    >>> parse_numbers(np.array(["1.234,5", "NA", "high"], object), ",")
    (array([1234.5,    nan,    nan]), array([2]))
    """
    codes, distinct = pd.factorize(cells)
    number, plain = _NUMBER[mark].fullmatch, _TO_PYTHON[mark]
    values, wrong = np.full(len(distinct), math.nan), np.zeros(len(distinct), bool)
    for index, cell in enumerate(distinct):
        if not isinstance(cell, str):  # a workbook's own numbers
            values[index] = cell
        elif number(cell) or number(cell := _bare(cell)):
            values[index] = float(cell.translate(plain))
        elif _SCIENTIFIC.fullmatch(cell):
            values[index] = float(cell.replace(",", "."))
        else:
            wrong[index] = not is_missing(cell)
    return values[codes], np.flatnonzero(wrong[codes])
