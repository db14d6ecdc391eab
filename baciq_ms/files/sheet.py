"""The one table reader, under every adapter and under designs, lists and impurity sheets."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from ..errors import BaciqError, listing
from ..notes import Note
from ..settings import Settings
from .delimited import Delimited
from .grid import Grid, frame_grid, workbook_grid
from .headers import clean_cell, header_key
from .inputs import Input
from .numerals import evident_mark, likely_mark, marks_of, parse_numbers

Texts = NDArray[np.object_]
#: A column's header or, where headers repeat, its position.
Column = str | int

_MARKS = {"point": ".", "comma": ",", None: None}
_UNTIDY = ("\n ", " \n", "\n'", '\n="', "\t")


def open_sheet(
    origin: Any, settings: Settings | None = None, *, expect: Collection[str] = ()
) -> "Sheet":
    """Open delimited text (gzipped or not), an ``.xlsx`` workbook or a DataFrame.

    Parameters
    ----------
    origin
        A path, a DataFrame or a ``Input``.
    settings
        Its ``decimal`` and ``encoding`` overrule detection.
    expect
        Headers that help to tell the header row from titles, and the right sheet from others.

    Examples
    --------
    >>> sheet = open_sheet(pd.DataFrame({"Protein.ID": ["007"], "a": ["1.234,5"]}))
    >>> sheet.text(sheet.find("protein id")), sheet.numbers(["a"])
    (array(['007'], dtype=object), array([[1234.5]]))
    """
    source = origin if isinstance(origin, Input) else Input(origin, settings)
    cells: Delimited | Grid
    if isinstance(source.origin, pd.DataFrame):
        cells = frame_grid(source.name, source.origin)
    elif source.head.startswith(b"PK\x03\x04"):
        cells = workbook_grid(source, expect)
    else:
        cells = Delimited(source, expect)
    return Sheet(source.name, cells, _MARKS[source.settings.decimal])


class Sheet:
    """A table whose columns are parsed when they are asked for.

    Attributes
    ----------
    name
        How messages name it.
    headers
        As written, without the space around them. They may be empty, and may repeat.
    first_rows
        The first rows of cells, titles and header included.
    delimiter
        What separates cells; "" for a workbook or DataFrame.
    """

    def __init__(self, name: str, cells: Delimited | Grid, mark: str | None) -> None:
        self.name, self.headers, self.delimiter = name, cells.headers, cells.delimiter
        self.first_rows, self._cells, self._mark = cells.first_rows, cells, mark
        self._by_key: dict[str, list[str]] = {}
        for header in filter(header_key, self.headers):
            self._by_key.setdefault(header_key(header), []).append(header)
        self._at: dict[str, list[int]] = {}
        for position, header in enumerate(self.headers):
            self._at.setdefault(header, []).append(position)
        self._lines: Ints | None = None
        self._text: dict[int, Texts] = {}
        self._numbers: dict[int, Floats] = {}
        self._wrong: dict[int, tuple[int, str]] = {}  # a column's first cell that is no number

    def __len__(self) -> int:
        return len(self._line_numbers())

    @property
    def notes(self) -> tuple[Note, ...]:
        """What reading has had to say so far."""
        return tuple(dict.fromkeys(self._cells.notes))

    def add_note(self, note: Note) -> None:
        """Add to ``notes``."""
        self._cells.notes.append(note)

    def find(self, *spellings: str) -> str | None:
        """Return the header of the first spelling that is there, in any case and punctuation."""
        for spelling in spellings:
            if found := self._by_key.get(header_key(spelling)):
                return spelling if spelling in found else found[0]
        return None

    def require(self, *columns: str | Sequence[str], hint: str = "") -> list[str]:
        """Return the header of each column, given as a name or a tuple of its spellings."""
        wanted = [(column,) if isinstance(column, str) else column for column in columns]
        found = [self.find(*spellings) for spellings in wanted]
        if lacking := [names[0] for names, at in zip(wanted, found, strict=True) if at is None]:
            raise BaciqError(
                f"{self.name} lacks the {'columns' if lacking[1:] else 'column'} "
                f"{listing(lacking)}. It has {listing(filter(None, self.headers))}. "
                f"{hint or 'Add or rename columns.'}"
            )
        return [header for header in found if header is not None]

    def preview(self, column: Column) -> list[str]:
        """Return a column's first cells, without reading the file."""
        position = self._positions(column)[0]
        return [row[position].strip() for row in self._cells.sample]

    def rows(self) -> list[list[str]]:
        """Return the cells of every non-empty row, titles and header included."""
        return [list(map(clean_cell, row)) for row in self._cells.rows()]

    def raw_rows(self) -> Iterable[list[str]]:
        """Return the same rows one at a time, with their cells as they were written."""
        return self._cells.rows()

    def reshaped(self, frame: pd.DataFrame) -> "Sheet":
        """Return a table made from this one's rows, with its name, notes and decimal mark."""
        cells = frame_grid(self.name, frame)
        cells.notes += self.notes
        return Sheet(self.name, cells, self._mark)

    def where(self, row: int) -> str:
        """Name a row for a message, as ``psms.txt, line 12``."""
        return f"{self.name}, {self._cells.place} {self._line_numbers()[row]}"

    def text(self, column: Column) -> Texts:
        """Return a column as text. ``NA``, ``1E5`` and ``007`` stay as they are."""
        self.load(text=[column])
        return self._single(column, self._text).copy()

    def numbers(self, columns: Column | Sequence[Column], *, strict: bool = True) -> Floats:
        """Return one column as a vector, or a list of them as a matrix; NaN where empty.

        Text that is no number is an error, or NaN if not ``strict``.
        """
        if isinstance(columns, str | int):
            return self.numbers([columns], strict=strict)[:, 0]
        self.load(numbers=columns)
        values = np.empty((len(columns), len(self)))
        for index, column in enumerate(columns):
            values[index] = self._single(column, self._numbers)
            position = self._positions(column)[0]
            if strict and position in self._wrong:
                row, cell = self._wrong[position]
                fix = "Correct the cell, or leave it empty."
                if marks_of(cell):
                    fix = "Use one decimal mark throughout, or name it with --decimal."
                raise BaciqError(
                    f"{self.where(row)}: expected a number under {self.headers[position]}, "
                    f"found {cell[:60]!r}. {fix}"
                )
        return values.T

    def first_text(self, column: Column) -> tuple[int, str] | None:
        """Return the row and content of a numeric column's first cell that is no number."""
        self.load(numbers=[column])
        return self._wrong.get(self._positions(column)[0])

    def load(
        self, text: Iterable[Column | None] = (), numbers: Iterable[Column | None] = ()
    ) -> None:
        """Parse these columns in one pass; each later call would read the file again."""
        texts, floats = self._unread(text, self._text), self._unread(numbers, self._numbers)
        if not texts and not floats:
            return
        mark = self._mark or self._sampled_mark(floats)
        lines: list[Ints] = [np.empty(0, np.int64)]
        words: dict[int, list[Texts]] = {at: [np.empty(0, object)] for at in texts}
        parts: dict[int, list[Any]] = {at: [] for at in floats}
        start = 0
        for block_lines, columns in self._cells.blocks(texts, floats, mark):
            for at in texts:
                words[at].append(_tidied(columns[at]))
            for at in floats:
                part = columns[at]
                parts[at].append(self._parsed(at, part, start, mark) if mark else part)
            lines.append(block_lines)
            start += len(block_lines)
        self._lines = np.concatenate(lines)
        self._text |= {at: np.concatenate(blocks) for at, blocks in words.items()}
        mark = mark or self._settled_mark(parts)
        for at in floats:
            blocks, start = [np.empty(0)], 0
            for part in parts.pop(at):
                blocks.append(self._parsed(at, part, start, mark))
                start += len(part)
            self._numbers[at] = np.concatenate(blocks)

    def _parsed(self, position: int, cells: Any, start: int, mark: str) -> Any:
        if cells.dtype != object:
            return cells
        values, wrong = parse_numbers(cells, mark)
        if len(wrong):
            self._wrong.setdefault(position, (start + wrong[0], cells[wrong[0]]))
        return values

    def _sampled_mark(self, positions: list[int]) -> str | None:
        if isinstance(self._cells, Grid):  # its sample does not tell text from true numbers
            return None
        return evident_mark(row[at] for row in self._cells.sample for at in positions)

    def _settled_mark(self, parts: dict[int, list[Any]]) -> str:
        """Decide from whole columns, where their first rows proved no decimal mark."""
        columns = [
            [c for part in blocks if part.dtype == object for c in part if isinstance(c, str)]
            for blocks in parts.values()
        ]
        mark = evident_mark(chain.from_iterable(columns))
        if mark is None and self.delimiter not in (",", ""):
            mark = evident_mark(chain.from_iterable(self._cells.sample))
        if mark is not None:
            return mark
        mark, cell = likely_mark(columns, self.delimiter)
        whole = re.sub("[.,]", "", cell)
        if mark is None:
            raise BaciqError(
                f"{self.name}: {cell} could be {whole} or have three decimals, "
                "and no other number settles it. Add --decimal point or --decimal comma."
            )
        if cell:
            text = f"{self.name}: read {cell} as {whole}. If that is wrong, add --decimal"
            self.add_note(Note(f"{text} {'comma' if mark == '.' else 'point'}.", warning=True))
        return mark

    def _line_numbers(self) -> Ints:
        if self._lines is None:
            self.load(text=[0])
        assert self._lines is not None
        return self._lines

    def _positions(self, column: Column) -> list[int]:
        if isinstance(column, int):
            return [column]
        return self._at.get(column) or self._at[self.require(column)[0]]

    def _unread(self, columns: Iterable[Column | None], done: dict[int, Any]) -> list[int]:
        wanted = {at for column in columns if column is not None for at in self._positions(column)}
        return sorted(wanted - done.keys())

    def _single(self, column: Column, done: dict[int, Any]) -> NDArray[Any]:
        first, *others = (done[at] for at in self._positions(column))
        if not all(pd.Series(first).equals(pd.Series(other)) for other in others):
            raise BaciqError(
                f"{self.name} has {len(others) + 1} columns named {column}, and they differ. "
                "Rename or remove all but one."
            )
        return np.asarray(first)


def _tidied(cells: Texts) -> Texts:
    # One search of the joined text is much faster than a call per cell.
    joined = "\n" + "\n".join(cells.tolist()) + "\n"
    if not joined.isascii() or any(
        sign.strip("\n")[0] in joined and sign in joined for sign in _UNTIDY
    ):
        codes, distinct = pd.factorize(cells)
        return np.array([clean_cell(cell) for cell in distinct], object)[codes]
    return cells
