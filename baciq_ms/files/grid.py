"""The cells of a table in memory: a DataFrame or a workbook."""

import datetime
import io
import numbers as number_types
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Ints
from ..errors import BaciqError, listing
from ..notes import Note
from . import limits
from .headers import clean_cell, extent, find_header
from .inputs import Input

_SAMPLE_ROWS = 250


def _as_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if pd.isna(value) is True:
        return ""
    if isinstance(value, float | np.floating) and value.is_integer() and -1e15 < value < 1e15:
        return str(int(value))
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    return str(value).removesuffix(" 00:00:00")


def _as_number(value: Any) -> Any:
    real = isinstance(value, number_types.Real) and not isinstance(value, bool)
    return float(value) if real and value == value else _as_text(value)


class Grid:
    """Cells that have their own types. Only those that are text are parsed as numbers."""

    place = "row"
    delimiter = ""

    def __init__(self, name: str, frame: pd.DataFrame, above: list[list[str]], lines: Ints) -> None:
        limits.check(name, frame.shape[1], limits.COLUMNS, "columns")
        self._name, self._frame, self._above, self._lines = name, frame, above, lines
        self.notes: list[Note] = []
        self.headers = [clean_cell(header) for header in above[-1]]
        self.sample = self._text_rows(frame.head(_SAMPLE_ROWS))
        self.first_rows = [*above, *self.sample]

    @staticmethod
    def _text_rows(frame: pd.DataFrame) -> list[list[str]]:
        return [list(map(_as_text, row)) for row in frame.itertuples(index=False, name=None)]

    def rows(self) -> list[list[str]]:
        """Return every non-empty row, titles and header included."""
        return [*map(list, self._above), *self._text_rows(self._frame)]

    def blocks(
        self, text: Sequence[int], numbers: Sequence[int], mark: str | None
    ) -> Iterator[tuple[Ints, dict[int, Any]]]:
        """Yield the row numbers and the wanted columns, all in one block."""
        columns: dict[int, Any] = {}
        for position in {*text, *numbers}:
            column = self._frame.iloc[:, position]
            if position not in text and column.dtype.kind in "iuf":
                columns[position] = column.to_numpy(float, na_value=np.nan)
                continue
            cells = column.to_numpy(object)
            convert = _as_text if position in text else _as_number
            columns[position] = np.fromiter(map(convert, cells), object, len(cells))
            self._warn_of_dates(position, cells)
        yield self._lines, columns

    def _warn_of_dates(self, position: int, cells: Any) -> None:
        if datetime.datetime in (kinds := set(map(type, cells))) and str in kinds:
            text = (
                f"{self._name}: some cells under {self.headers[position]} are dates. Excel turns "
                "names such as SEPT7 into dates; format the column as text and paste it again."
            )
            self.notes.append(Note(text, warning=True))


def frame_grid(name: str, frame: pd.DataFrame) -> Grid:
    """Take a DataFrame. A named index counts as columns."""
    if named := [level for level in frame.index.names if level not in (None, *frame.columns)]:
        frame = frame.reset_index(level=named)
    headers = [
        " ".join(map(_as_text, label)) if isinstance(label, tuple) else _as_text(label)
        for label in frame.columns
    ]
    if not headers:
        raise BaciqError(f"{name} is empty: it has no columns.")
    filled = np.flatnonzero(frame.notna().any(axis=1))
    return Grid(name, frame.iloc[filled], [headers], filled + 1)


def workbook_grid(source: Input, expect: Collection[str]) -> Grid:
    """Take the visible sheet that has most of the expected headers; the first, in a tie."""
    try:
        with source.open() as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl speaks of styles that it does not know
            data = stream.read(limits.WORKBOOK_BYTES // 4)
            return _read_workbook(source.name, io.BytesIO(data), expect)
    except BaciqError:
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl each have their own
        raise BaciqError(
            f"{source.name} is a damaged or cut-off workbook or zip file ({error}). Save it "
            "again, or export it as text."
        ) from error


def _read_workbook(name: str, data: io.BytesIO, expect: Collection[str]) -> Grid:
    with zipfile.ZipFile(data) as archive:  # zipfile unpacks no more than a member declares
        unpacked = sum(member.file_size for member in archive.infolist())
        limits.check_unpacking(name, data.getbuffer().nbytes, unpacked)
        limits.check(name, unpacked, limits.WORKBOOK_BYTES, "bytes in a workbook")
        if "xl/workbook.xml" not in archive.namelist():
            raise BaciqError(
                f"{name} is a zip file but not an .xlsx workbook. Unpack it, or save it as .xlsx."
            )
        uncalculated = _has_bare_formulas(archive)
    from openpyxl import load_workbook

    book = load_workbook(data, read_only=True, data_only=True)
    found, lines_of_headers = {}, {}
    for page in book.worksheets:
        page.reset_dimensions()  # some writers state a wrong size
        first = dict(_filled_rows(name, page, _SAMPLE_ROWS))
        top = [list(map(_as_text, row)) for row in first.values()]
        if top and page.sheet_state == "visible":
            at, hits = find_header(top, expect)
            found[page.title] = ((len(top) > at + 1, hits), top[: at + 1])
            lines_of_headers[page.title] = list(first)[at]
    if not found:
        raise BaciqError(f"{name} is empty. Export or copy it again.")
    title = max(found, key=lambda title: found[title][0])
    above = found[title][1]
    if uncalculated:  # their text is then all there is, and must not pass for an empty cell
        book = load_workbook(data, read_only=True)
        book[title].reset_dimensions()
    header_line = lines_of_headers[title]
    body = [row for row in _filled_rows(name, book[title], limits.ROWS) if row[0] > header_line]
    width = max([extent(above[-1]), *(len(row) for _, row in body)])
    limits.check(name, width * len(body), limits.CELLS_IN_MEMORY, "cells")
    above[-1] = (above[-1] + [""] * width)[:width]
    cells = np.full((len(body), width), None, object)
    for index, (_, row) in enumerate(body):
        cells[index, : len(row)] = row
    lines = np.array([line for line, _ in body], np.int64)
    grid = Grid(name, pd.DataFrame(cells, dtype=object), above, lines)
    if others := [other for other in found if other != title]:
        alike = any(found[other][0] == found[title][0] for other in others)
        text = f"{name}: read the sheet {title} and not {listing(others)}."
        grid.notes.append(Note(text + " To read another, save it as its own file.", alike))
    return grid


def _has_bare_formulas(archive: zipfile.ZipFile) -> bool:
    """Tell whether a script wrote formulas that no spreadsheet has calculated yet."""
    for member in archive.namelist():
        if member.startswith("xl/worksheets/"):
            with archive.open(member) as stream:
                while chunk := stream.read(2**22):
                    if re.search(rb"(?<!\"str\">)<f>[^<]*</f>(?:<v ?/>|<v></v>|</c>)", chunk):
                        return True
    return False


def _filled_rows(name: str, page: Any, most: int) -> Iterator[tuple[int, tuple[Any, ...]]]:
    cells = 0
    for line, row in enumerate(page.iter_rows(values_only=True), 1):
        cells += len(row)
        limits.check(name, cells, limits.CELLS_IN_MEMORY, "cells")
        limits.check(name, line, 2**20, "rows in a workbook")
        if any(value is not None and str(value).strip() for value in row):
            yield line, row
            if (most := most - 1) == 0:
                return
