"""Cutting text into rows and cells, and checking that each row has the table's width.

pandas does not check widths when it parses only some columns, and a row with a cell too many
would put values under the wrong headers.
"""

import csv
from collections.abc import Iterable, Iterator

import numpy as np

from ..arrays import Ints

_MOST_LINES_IN_A_CELL = 50
_QUOTE, _NEWLINE = b'"\n'


def whole_records(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Move the ends of blocks so that none falls inside a quoted cell."""
    held = b""
    for block in blocks:
        block, held = held + block, b""
        if b'"' in block and block.count(b'"') % 2:
            cut, quotes = len(block), 0
            for _ in range(_MOST_LINES_IN_A_CELL):
                start = block.rfind(b"\n", 0, max(cut - 1, 0)) + 1
                quotes += block.count(b'"', start, cut)
                cut = start
                if quotes % 2:
                    block, held = block[:cut], block[cut:]
                    break
        if block:
            yield block
    if held:
        yield held


def regular_lines(block: bytes, delimiter: str, width: int) -> int | None:
    """Count a block's lines if each is one row of ``width`` cells, not all empty; else None."""
    if not block.endswith(b"\n") or width < 2:
        return None
    data = np.frombuffer(block, np.uint8)
    ends = np.flatnonzero(data == _NEWLINE)
    gaps = np.flatnonzero(data == ord(delimiter))
    filled = np.diff(ends, prepend=-1) - width
    if b'"' in block:
        quotes = np.flatnonzero(data == _QUOTE)
        before = np.searchsorted(quotes, ends)
        if (before & 1).any() or not _paired(data, quotes, delimiter):
            return None
        gaps = gaps[np.searchsorted(quotes, gaps) & 1 == 0]
        filled -= np.diff(before, prepend=0)
    step = width - 1
    if len(gaps) != len(ends) * step or (gaps[step - 1 :: step] > ends).any():
        return None
    if (gaps[step::step] < ends[:-1]).any() or filled.min() <= 0:
        return None
    return len(ends)


def _paired(data: "np.typing.NDArray[np.uint8]", quotes: Ints, delimiter: str) -> bool:
    """Tell whether quotes stand only around cells, or doubled inside them."""
    edge = np.zeros(256, bool)
    edge[[_QUOTE, _NEWLINE, ord(delimiter)]] = True
    return bool(edge[data[quotes[::2] - 1]].all() and edge[data[quotes[1::2] + 1]].all())


def split_rows(text: str, delimiter: str, width: int = 0) -> Iterator[tuple[int, list[str]]]:
    r"""Yield each non-empty row with the index of its first line.

    A quote that opens no proper cell is taken as text, so that it cannot swallow other rows.

    >>> list(split_rows('a,"b,\nc"\n\n"5 prime,d\n', ","))
    [(0, ['a', 'b,\nc']), (3, ['"5 prime', 'd'])]
    """
    lines = text.split("\n")
    resume = 0
    for index, line in enumerate(lines):
        if not line or index < resume or line.startswith("```"):  # a README's code fence
            continue
        if '"' in line:
            cells, count = _quoted(lines[index : index + _MOST_LINES_IN_A_CELL], delimiter, width)
            resume = index + count
        else:
            cells = line.split(delimiter)
        if "".join(cells).strip():
            yield index, cells


def _quoted(lines: list[str], delimiter: str, width: int) -> tuple[list[str], int]:
    """Return the cells of the row that starts these lines, and how many lines it takes."""
    literal = lines[0].split(delimiter)
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=delimiter, strict=True, skipinitialspace=True
    )
    try:
        cells = next(reader)
    except csv.Error:
        return _leniently(lines[0], delimiter, width), 1
    if reader.line_num > 1 and len(literal) == width == lines[1].count(delimiter) + 1:
        return literal, 1  # two rows in their own right, each with a stray quote
    return cells, reader.line_num


def _leniently(line: str, delimiter: str, width: int) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = []
    if line.count('"') % 2 == 0 and cells and width in (0, len(cells)):
        return cells
    return [
        cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell
        for cell in line.split(delimiter)
    ]
