"""From a sheet's columns to the fields of a SpectrumTable: what all table adapters share."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from ..errors import BaciqError
from ..files.sheet import Column, Sheet, Texts
from ..notes import Note

Spellings = Mapping[str, Sequence[str]]
Fields = dict[str, NDArray[Any]]

#: Headers of a protein column, the most telling first.
PROTEIN = (
    *("Protein ID", "Protein", "Protein IDs", "Protein group", "Protein groups", "Accession"),
    *("Protein accession", "Leading razor protein", "Master protein", "Proteins", "Accessions"),
    *("Protein accessions", "Reference", "UniProt", "UniProt ID", "UniProt accession"),
    *("Protein name", "Prot", "Master protein accessions", "Protein accession number"),
    *("Accession number", "Protein identifier", "Prot ID", "Protein AC", "UniProt AC"),
)
GENE = ("Gene", "Gene symbol", "Gene name", "Gene names", "Genes")
#: What spreadsheets call the row that sums up the others.
SUMMARIES = ("total", "totals", "grand total", "sum", "mean", "average", "median")

_SCAN = re.compile(r"^(\d{1,15})(?:\.0*)?$|\bscan(?:Id)?[=:](\d{1,15})|\.(\d{1,15})\.\d+\.\d*$")
_THOUSANDS = re.compile(r"\d{1,3}[., ]\d{3}(?<!\.000)")
_REFERENCE = re.compile(r"(.+?)_(?:controllerType|scan|scanId|index|spectrum)=")


def read_fields(
    sheet: Sheet, text: Spellings, numbers: Spellings, signal: Sequence[Column] = ()
) -> Fields:
    """Parse, in one pass, the signal's columns and those of the fields that are there.

    Text in a numeric field counts as unknown: odd metadata never blocks the signal.
    """
    words, floats = (
        {field: header for field, names in wanted.items() if (header := sheet.find(*names))}
        for wanted in (text, numbers)
    )
    sheet.load(words.values(), [*floats.values(), *signal])
    if not len(sheet):
        raise BaciqError(f"{sheet.name} has a header but no rows. Export it again, with its data.")
    fields: Fields = {field: sheet.text(header) for field, header in words.items()}
    for field, header in floats.items():
        values = sheet.numbers(header, strict=False)
        fields[field] = np.where(np.isfinite(values), values, np.nan)
        if odd := sheet.first_text(header):
            said = f"{sheet.where(odd[0])}: {odd[1][:60]!r} under {header} is no number."
            sheet.add_note(Note(f"{said} Such cells were taken as unknown.", warning=True))
    return fields


def read_signal(sheet: Sheet, headers: Sequence[Column], *, signed: bool = False) -> Floats:
    """Return reporter columns with 0 for absent; refuse what cannot be a signal.

    With ``signed``, a few values may be negative, as a correction for impurities makes them.
    """
    values = sheet.numbers(headers)
    values[np.isnan(values)] = 0
    lowest = -1e30 if signed and (values < 0).sum() < 0.25 * values.size else 0
    if values.size and not (values.min() >= lowest and values.max() < 1e30):
        row, column = np.argwhere((values < lowest) | (values >= 1e30))[0]
        value, header = values[row, column], headers[column]
        header = sheet.headers[header] if isinstance(header, int) else header
        raise BaciqError(
            f"{sheet.where(row)}: {header} is {value:g}, but reporter signal cannot be "
            f"{'negative' if value < 0 else 'that large'}. Give values as measured, not "
            "logarithms or differences; write 0 or nothing for an absent reporter."
        )
    return values


def each(convert: Callable[..., Any], *columns: NDArray[Any], kind: Any = object) -> NDArray[Any]:
    """Apply a function once per distinct row of the columns. Text must have no missing values."""
    if len(columns) == 1:
        own, distinct = pd.factorize(columns[0], use_na_sentinel=columns[0].dtype == object)
        return np.fromiter(map(convert, distinct), kind, len(distinct))[own]
    codes = row_codes(*columns)
    first = np.unique(codes, return_index=True)[1]
    results = map(convert, *(column[first] for column in columns))
    return np.fromiter(results, kind, len(first))[codes]


def row_codes(*columns: NDArray[Any]) -> Ints:
    """Number the distinct rows of these columns, in the order in which they first appear."""
    codes: Ints = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        own, distinct = pd.factorize(column, use_na_sentinel=column.dtype == object)
        codes = pd.factorize(codes * len(distinct) + own)[0]
    return codes


def without_na(cells: Texts) -> Texts:
    """Blank the ``NA`` that R writes into the empty cells of an export."""
    blank = cells == "NA"
    return np.where(blank, "", cells) if blank.any() else cells


def scan_number(cell: str) -> int:
    """Return the scan in a number, a native identifier or a spectrum's name; else -1.

    >>> [scan_number(s) for s in ("12", "controllerType=0 scan=34", "run.00056.00056.2", "")]
    [12, 34, 56, -1]
    """
    match = _SCAN.search(re.sub(r"\D", "", cell) if _THOUSANDS.fullmatch(cell) else cell)
    return int(match[match.lastindex or 0]) if match else -1


def refuse_summary_rows(sheet: Sheet, proteins: Texts) -> None:
    """Stop at a row such as Total."""
    for row, name in enumerate(proteins):
        if name.casefold().rstrip(":") in SUMMARIES:
            raise BaciqError(f"{sheet.where(row)}: {name} is no protein. Remove that row.")


def referenced_file(cell: str) -> str:
    """Return the file in the Reference that OpenMS writes into an MSstatsTMT table, or "".

    >>> referenced_file("a_1.mzML_controllerType=0 controllerNumber=1 scan=7")
    'a_1.mzML'
    """
    return match[1] if (match := _REFERENCE.match(cell)) else ""
