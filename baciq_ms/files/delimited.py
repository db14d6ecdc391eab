"""The cells of a text table."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Ints
from ..errors import BaciqError
from ..notes import Note
from . import limits
from .decoding import text_blocks
from .headers import clean_cell, extent, find_header, has_row_names
from .inputs import HEAD_BYTES, Input
from .numerals import MISSING
from .records import regular_lines, split_rows, whole_records

_DELIMITERS = ("\t", ";", ",")  # a tie goes to the one that is rarest inside cells
_SAMPLE_ROWS = 250
_NO_DATA = ("# ", "END OF FILE")  # a comment, and the last line of a Scaffold report
_HINT = re.compile(r'\A"?sep=(.)"?[ \t;,]*(?=\n)', re.I)  # Excel's way to name the delimiter


class Delimited:
    """Finds the delimiter and header in the first rows, and parses columns block by block."""

    place = "line"

    def __init__(self, source: Input, expect: Collection[str]) -> None:
        self._source, self._name = source, source.name
        self.notes: list[Note] = []
        text = self._beginning()
        hint = _HINT.match(text)
        text = _HINT.sub("", text)
        self.delimiter = hint[1] if hint and hint[1] in "\t;,| " else _delimiter(text, expect)
        found = list(split_rows(text, self.delimiter))
        if not found:
            raise BaciqError(f"{self._name} is empty. Export or copy it again.")
        self.first_rows = [cells for _, cells in found]
        at, _ = find_header(self.first_rows, expect)
        line, self._header = found[at]
        limits.check(self._name, len(self._header), limits.COLUMNS, "columns")
        self._header_text = text.split("\n")[line].encode()
        self._first_line = line + 2 + "".join(self._header).count("\n")
        rows = [cells for _, cells in found[at + 1 :] if cells != self._header]
        # With commas, a cell too many is more likely a decimal comma; write.csv heads its numbers.
        numbered = self.delimiter != "," and has_row_names(self._header, rows)
        self.headers = list(map(clean_cell, ["", *self._header] if numbered else self._header))
        # Rows may end in a delimiter that the header lacks.
        usual = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
        self._width = max(len(self.headers), min(usual, limits.COLUMNS))
        self.sample = [row + [""] * (len(self.headers) - len(row)) for row in rows]

    def _beginning(self) -> str:
        text, size = "", 0
        for block in text_blocks(self._source, self.notes, HEAD_BYTES):
            text += block.decode()
            size += len(block)
            if len(text.strip().split("\n", 20)) > 20 or size > limits.LINE_BYTES // 4:
                break
        blank = len(text) - len(text.lstrip("\n"))
        return "\n".join(text.split("\n", blank + _SAMPLE_ROWS)[: blank + _SAMPLE_ROWS]) + "\n"

    def rows(self) -> Iterator[list[str]]:
        """Yield every non-empty row, titles and header included."""
        cells = 0
        for block in whole_records(text_blocks(self._source, self.notes)):
            cells += block.count(self.delimiter.encode()) + block.count(b"\n")
            limits.check(self._name, cells, limits.CELLS_IN_MEMORY, "cells")
            yield from (row for _, row in split_rows(_HINT.sub("", block.decode()), self.delimiter))

    def blocks(
        self, text: Sequence[int], numbers: Sequence[int], mark: str | None
    ) -> Iterator[tuple[Ints, dict[int, Any]]]:
        """Yield line numbers and columns. Numbers that need a closer look come as text."""
        line, total = 1, 0
        short: list[tuple[int, int]] = []  # line, and number of cells
        for block in whole_records(text_blocks(self._source, self.notes)):
            while line < self._first_line and block:
                block, line = block.partition(b"\n")[2], line + 1
            count = regular_lines(block, self.delimiter, self._width)
            if count and self._width == len(self.headers) and self._header_text not in block:
                lines: Ints = np.arange(line, line + count)
            else:
                count = block.count(b"\n")
                lines, block = self._regularised(block, line, short)
            line, total = line + count, total + len(lines)
            limits.check(self._name, total, limits.ROWS, "rows")
            if len(lines):
                yield lines, self._parse(block, text, numbers, mark)
        last_used = max([*text, *numbers])
        if lacking := [line for line, cells in short if cells <= last_used]:
            self.notes.append(
                Note(
                    f"{self._name}: {len(lacking):,} rows have fewer cells than the header (first: "
                    f"line {lacking[0]}). Their last cells were taken as empty.",
                    warning=True,
                )
            )

    def _regularised(
        self, block: bytes, start: int, short: list[tuple[int, int]]
    ) -> tuple[Ints, bytes]:
        """Write a block again without empty rows and repeated headers, all rows equally wide."""
        width, lines, output = len(self.headers), [], io.StringIO()
        writer = csv.writer(output, delimiter=self.delimiter, lineterminator="\n")
        unended = -1 if block.endswith(b"\n") else block.count(b"\n")
        for index, cells in split_rows(block.decode(), self.delimiter, self._width):
            if cells == self._header:
                continue
            if len(cells) > width and extent(cells) > width:
                raise BaciqError(
                    f"{self._name}, line {start + index}: {extent(cells)} cells under {width} "
                    f"headers. Put quotes around cells that hold {self.delimiter!r}, or give "
                    "every column a header."
                )
            if len(cells) < width:
                if extent(cells) == 1 < width and cells[0].lstrip().startswith(_NO_DATA):
                    continue
                if index == unended and not short and len(cells) > 1:
                    raise BaciqError(
                        f"{self._name} ends in the middle of line {start + index}, so it was "
                        "probably cut off. Copy or export it again, or complete that line."
                    )
                short.append((start + index, len(cells)))
            lines.append(start + index)
            writer.writerow(cells[:width] + [""] * (width - len(cells)))
        return np.array(lines, np.int64), output.getvalue().encode()

    def _parse(
        self, block: bytes, text: Sequence[int], numbers: Sequence[int], mark: str | None
    ) -> dict[int, Any]:
        def parse(kind: type) -> dict[int, Any]:
            types: dict[Any, Any] = dict.fromkeys(numbers, kind) | dict.fromkeys(text, object)
            floats: Any = {column: MISSING for column in types if types[column] is float}
            frame = pd.read_csv(
                io.BytesIO(block),
                sep=self.delimiter,
                header=None,
                usecols=list(types),
                dtype=types,
                keep_default_na=False,
                na_values=floats,
                skip_blank_lines=False,
                # While the mark is unknown, only whole numbers may pass.
                decimal=mark or "\x01",
                low_memory=False,
            )
            return {column: frame[column].to_numpy() for column in types}

        # pandas would take a column of True and False for numbers.
        flags = any(r[at].lower() in ("true", "false") for r in self.sample[:9] for at in numbers)
        try:
            return parse(object if flags or (numbers and _has_huge_exponent(block)) else float)
        except (ValueError, TypeError):
            return parse(object)


def _has_huge_exponent(block: bytes) -> bool:
    """Find numbers such as 1e2147483648, on which the parser of pandas 2 kills the process."""
    data = np.frombuffer(block, np.uint8)
    at = np.flatnonzero(data[:-9] | 0x20 == ord("e"))
    for step in range(2, 10):  # the first place may hold a sign
        at = at[data[at + step] - ord("0") < 10]
    return bool((data[at - 1] <= ord("9")).any())


def _delimiter(text: str, expect: Collection[str]) -> str:
    """Return the delimiter that shows expected headers and splits the rows most evenly."""

    def score(delimiter: str) -> tuple[int, int, int]:
        rows = [cells for _, cells in split_rows(text, delimiter)] if delimiter in text else []
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            return 0, 0, 0
        at, hits = find_header(rows, expect)
        spaced = len(rows) > at + 1 and min(map(len, rows[at:])) > 2 and len(widths) < 3
        if len(rows[at]) < 2 or (delimiter == " " and not spaced):
            return 0, 0, 0
        below = [len(row) > 1 for row in rows[at + 1 :]]
        return hits * (any(below) or not below), widths.total(), max(widths.values())

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    if any(scores[best]):
        return best
    # R's write.table separates by spaces, and quotes its headers.
    hits, rows, _ = score(" ")
    return " " if hits or (rows and text.startswith('"')) else best
