"""Matching headers, and finding the row that holds them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache

from .numerals import is_missing, marks_of
from .writing import FORMULA

Rows = Sequence[Sequence[str]]

_MOST_TITLE_ROWS = 200
# "# Proteins" is not "Proteins". R writes the sign as "X..".
_COUNT = re.compile(r"^(?:#|x\.\.)(?=.*s$)")
_NAMES = re.compile(r"(?i)^\W*x?$|prot|gene|acc|ids?\b|name|symbol|entry|feature|index|ref|seq|pep")


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """Return a header without case, spacing and punctuation.

    >>> header_key("MS/MS scan number"), header_key("X..Protein.Groups")
    ('msmsscannumber', 'numberofproteingroups')
    """
    text = unicodedata.normalize("NFKC", header).strip().casefold()
    return re.sub(r"[\W_]", "", _COUNT.sub("numberof", text))


def clean_cell(cell: str) -> str:
    """Return a cell without the space around it, or the apostrophe that guards a formula.

    >>> clean_cell(" 007 "), clean_cell("'=A1"), clean_cell("'tis"), clean_cell('="007"')
    ('007', '=A1', "'tis", '007')
    """
    if not cell.isascii():  # one name must not become two by its accents or kind of space
        cell = unicodedata.normalize("NFC", cell).replace("\u00a0", " ").replace("\u200b", "")
    cell = cell.strip()
    if cell.startswith("'") and FORMULA.match(cell):
        return cell[1:]
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1]  # how scripts keep Excel from reading an identifier as a number
    return cell


def extent(row: Sequence[str]) -> int:
    """Return the width of a row without its empty last cells."""
    width = len(row)
    while width and not row[width - 1].strip():
        width -= 1
    return width


def find_header(rows: Rows, expect: Collection[str]) -> tuple[int, int]:
    """Return the index of the header among non-empty rows, and its count of expected names.

    >>> find_header([["Exported today"], ["Protein", "a", "b"], ["P1", "1", "2"]], ["protein"])
    (1, 1)
    """
    wanted = set(map(header_key, expect))
    widths = [extent(row) for row in rows]
    usual = Counter(reversed(widths)).most_common(1)[0][0]
    best, most = 0, 0
    for index, row in enumerate(rows[:_MOST_TITLE_ROWS] if wanted else ()):
        if most and index > best + 5:
            break
        # A title such as "Protein, by run" is narrower than the table below it.
        if 2 * widths[index] > usual:
            found = len(wanted & {header_key(cell) for cell in row if len(cell) < 99})
            # A row of data may hold such a word too, as a role called "sample" does.
            if found == 1 and index and widths[index - 1] >= usual > 1 and _count_numbers(row):
                continue
            nearer = (
                found and index == best + 1 and usual <= widths[index] and not _count_numbers(row)
            )
            numbers_follow = any(_count_numbers(below) > 1 for below in rows[index + 1 : index + 2])
            if found > most or (nearer and (numbers_follow or widths[best] < usual)):
                best, most = index, found
    if most:
        return best, most
    first = next(index for index, width in enumerate(widths) if width >= usual)
    above = first > 0 and widths[first - 1] == usual - 1 > 1
    return (first - 1 if above and _count_numbers(rows[first]) else first), 0


def _count_numbers(row: Sequence[str]) -> int:
    """Count the cells that are numbers and could not be tags."""
    return sum(bool(re.fullmatch(r"(?!1[123]\d$)[\d.,]+", cell.strip())) for cell in row)


def has_row_names(header: Sequence[str], rows: Rows) -> bool:
    """Tell whether R wrote row numbers, or a matrix's row names: it gives them no header."""
    if any(len(row) != len(header) + 1 for row in rows) or not any(row[-1] for row in rows):
        return False
    names = [row[0].strip() for row in rows]
    if len(set(names)) < len(names):
        return False
    # Where the first header could be that of the names, it is the last that is missing.
    matrix = not _NAMES.search(header[0]) and all(
        is_missing(cell) or marks_of(cell) for row in rows for cell in row[1:]
    )
    return matrix or all(map(str.isdigit, names))
