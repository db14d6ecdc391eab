"""What the tables of search engines share: rows of uneven length, and peptides with shifts."""

import re
from collections.abc import Iterator, Mapping, Sequence
from math import isfinite, isnan, nan

from baciq_ms.adapter import (
    HYDROGEN,
    HYDROXYL,
    PROTON,
    Source,
    bare_sequence,
    header_key,
    inline_proforma,
    residue_mass,
    shift_of,
    tags_in,
)

from ._metadata import number

Row = dict[str, str]
_UNSIGNED = re.compile(r"\[(?=\d+\.\d+\])")
_BRACKET = re.compile(r"\[([^\[\]]*)\]")


def has_reporters(source: Source) -> bool:
    """Tell a search's table to which reporter columns were added: it is one for another adapter."""
    return sum(map(bool, tags_in(source.sheet.headers))) > 1


def rows_of(source: Source, columns: Mapping[str, Sequence[str]]) -> Iterator[Row]:
    """Yield each row's cells under the names of those ``columns`` that the table has.

    The last column takes all further cells, joined by tabs: Percolator lists proteins that way.
    """
    sheet = source.sheet
    headers = list(sheet.headers)
    while not headers[-1]:
        headers.pop()
    found = {name: sheet.find(*spellings) for name, spellings in columns.items()}
    at = {name: headers.index(header) for name, header in found.items() if header}
    keys, last = {key for key in map(header_key, headers) if key}, len(headers) - 1
    started = False
    for cells in sheet.rows():
        if not started or headers[last] in cells:  # files that were joined repeat their header
            is_header = keys <= set(map(header_key, cells))
            started |= is_header
            if is_header or not started:
                continue
        if len(cells) <= max(at.values()):
            cells = cells + [""] * len(headers)
        cells = [*cells[:last], "\t".join(filter(None, cells[last:]))]
        yield {name: cells[position] for name, position in at.items()}


def value(row: Row, name: str) -> float:
    """Return a cell as a number, with either decimal mark, or NaN."""
    return number(row.get(name, "").replace(",", "."))


def scores_in(row: Row, *names: str) -> dict[str, float]:
    """Return those of these scores that the row has."""
    return {name: score for name in names if not isnan(score := value(row, name))}


def mz_of(mass: float, charge: int) -> float:
    """Return the m/z of a neutral mass, or NaN without a charge."""
    return mass / charge + PROTON if charge > 0 else nan


def peptide_of(cell: str) -> tuple[str, str]:
    """Return the sequence and the ProForma of a peptide whose numbers in brackets are shifts.

    >>> peptide_of("K.n[229.1629]AM[15.9949]K[UNIMOD:737].R")
    ('AMK', '[+229.1629]-AM[+15.9949]K[+229.1629]')
    """

    def as_shift(match: re.Match[str]) -> str:
        shift = number(match[1]) if match[1][:1] in "+-" else shift_of(match[1])
        return f"[{shift:+.4f}]" if isinstance(shift, float) and isfinite(shift) else match[0]

    cell = _UNSIGNED.sub("[+", cell)
    return bare_sequence(cell), _BRACKET.sub(as_shift, inline_proforma(cell))


def mass_of(peptide: str, modified: str) -> float:
    """Return a peptide's mass, or NaN if it may lack a fixed modification other than its tags."""
    masses = [residue_mass(letter) or nan for letter in peptide]
    if re.search(r"C(?!\[)", modified):
        return nan
    return sum(masses) + sum(map(number, _BRACKET.findall(modified))) + HYDROGEN + HYDROXYL


def listed_start(proteins: str, positions: str) -> int:
    """Return where a peptide begins in the first of its proteins, as Proteome Discoverer lists it.

    >>> listed_start("P2; P1", "P1 [25-34]; [60-69]; P2 [7-16]"), listed_start("P3", "P1 [25-34]")
    (7, 0)
    """
    first = proteins.partition(";")[0].strip()
    listed = re.findall(r"([^;\[\]]*)\[(\d{1,6})-", positions)
    starts = [start for name, start in listed if name.strip() == first]
    starts += [start for name, start in listed[:1] if not name.strip()]
    return int(starts[0]) if starts else 0
