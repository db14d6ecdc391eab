"""Lists of protein names."""

import os
from collections.abc import Iterable
from typing import Any

import pandas as pd

from ..errors import BaciqError
from ..files.headers import find_header, header_key
from ..files.sheet import open_sheet
from ..settings import Settings
from .fields import PROTEIN

_HEADERS = (*PROTEIN, "Entry", "ID", "Name", "Identifier", "x")  # R heads a vector with x


def read_names(origin: Any, settings: Settings | None = None) -> list[str]:
    """Return the names in a list, each once, in their order.

    Parameters
    ----------
    origin
        Names; or a file or DataFrame with one name per row, under a header such as ``protein``
        or under none. Of a wider table without such a header, the first column counts.

    Examples
    --------
    >>> read_names(["P02768", " NA ", "", "P02768"])
    ['P02768', 'NA']
    """
    if isinstance(origin, str | os.PathLike | pd.DataFrame):
        sheet = open_sheet(origin, settings, expect=_HEADERS)
        rows = [row for row in sheet.rows() if not _is_comment(row[0])]
        rows = _one_name_per_cell(rows, sheet.delimiter)
        name, cells = sheet.name, _cells(rows, headed=isinstance(origin, pd.DataFrame))
    elif isinstance(origin, Iterable):
        name, cells = "The list", list(map(str, pd.Series(list(origin), dtype=object).dropna()))
    else:
        raise BaciqError(f"Expected a file or a list of protein names; got {origin!r}.")
    if names := list(dict.fromkeys(filter(None, map(str.strip, cells)))):
        return names
    raise BaciqError(f"{name} holds no names. Write one protein on each line.")


def _is_comment(cell: str) -> bool:
    return cell.startswith("#") and not cell.startswith("##")  # ## marks a decoy


def _one_name_per_cell(rows: list[list[str]], delimiter: str) -> list[list[str]]:
    """Undo the reading as a table where rows are too uneven to be one."""
    if len(rows) > 1 and len(set(map(len, rows))) == 1:
        return rows
    if delimiter == ";" and (len(rows) < 2 or min(map(len, rows)) == 1):  # protein groups
        return [[";".join(filter(None, row))] for row in rows]
    if delimiter == "," and not any(" " in cell for row in rows for cell in row):
        return [[cell] for row in rows for cell in row]
    return rows


def _cells(rows: list[list[str]], headed: bool) -> list[str]:
    if not rows:
        return []
    at, hits = find_header(rows, _HEADERS)
    if hits:
        keys = [header_key(cell) for cell in rows[at]]
        column = next(keys.index(key) for key in map(header_key, _HEADERS) if key in keys)
        body = rows[at + 1 :]
        if body and all(len(row) == len(keys) + 1 and row[0].isdigit() for row in body):
            column += 1  # R's row numbers have no header
        return [row[column] for row in body if column < len(row)]
    if len(rows) == 1 and not headed:  # names side by side
        return rows[0]
    column = min(next(i for i, cell in enumerate([*row, "x"]) if cell) for row in rows)
    return [row[column] for row in rows[headed:] if column < len(row)]
