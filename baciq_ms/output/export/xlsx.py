"""A workbook in which text is text: a gene SEPT2 stays one, and no cell is a formula."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from ...files.writing import FORMULA, staged_file
from ...results.contents import FURTHER_TABLES, Contents
from ..characters import printable

_ROWS = 1_048_575  # of a sheet, below its header
_CHARACTERS = 32_767  # of a cell


def write(contents: Contents, path: Path) -> None:
    """Write one sheet for each table; one that is too long goes on in the next."""
    settings = {
        name: json.dumps(value, ensure_ascii=False) if isinstance(value, list) else value
        for name, value in contents.record.settings.items()
    }
    tables = {
        "proteins": contents.required("summary"),
        **{name: contents.frame(name) for name in (*FURTHER_TABLES, "diagnostics", "design")},
        "settings": pd.DataFrame(settings.items(), columns=["option", "value"]),
        "notes": pd.DataFrame(map(vars, contents.notes)),
    }
    with staged_file(path) as scratch:
        workbook = Workbook(write_only=True)
        for name, table in tables.items():
            for part, start in enumerate(range(0, 0 if table is None else len(table), _ROWS)):
                assert table is not None
                sheet = workbook.create_sheet(f"{name} {part + 1}" if part else name)
                _fill(sheet, table.iloc[start : start + _ROWS])
        workbook.save(scratch)


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(table.shape[1])}{len(table) + 1}"
    header = [_text(sheet, name) for name in table.columns]
    for position, cell in enumerate(header, 1):
        cell.font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(position)].width = max(14, len(cell.value) + 4)
    sheet.append(header)
    for row in table.itertuples(index=False):
        sheet.append([_cell(sheet, value) for value in row])


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, str):
        return _text(sheet, value) if value else None
    if isinstance(value, float) and not np.isfinite(value):
        return None if np.isnan(value) else str(value)
    return value


def _text(sheet: Any, text: str) -> Any:
    cell = WriteOnlyCell(sheet, printable(text)[:_CHARACTERS])
    cell.data_type = "s"
    if FORMULA.match(text):
        cell.quotePrefix = True  # so that it stays text when the cell is edited
    return cell
