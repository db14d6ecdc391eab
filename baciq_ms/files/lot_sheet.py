"""Tag impurities from a lot sheet, a square matrix or MaxQuant's mqpar.xml."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats
from ..channels import REPORTER_MZ, tag_name
from ..errors import BaciqError, listing
from ..notes import Note
from ..settings import Settings
from .inputs import Input
from .mqpar import is_mqpar, read_mqpar
from .sheet import open_sheet

#: The mass that a heavy isotope adds, in Da: that by which one of the tags differs from 126.
_ISOTOPES = {
    isotope: REPORTER_MZ[tag] - REPORTER_MZ["126"]
    for isotope, tag in {"13C": "127C", "15N": "127N", "2H": "127D", "D": "127D"}.items()
}
_ISOTOPE = r"([+-]?)(?:(\d)X)?(13C|15N|2H|D)"
_MAIN = re.compile(r"0|M\+?0?|MAIN.*|MONO.*")
_CELL = re.compile(r"(\d*[.,]?\d+(?:[eE]-?\d+)?)?\s*(%?)\s*(?:\((.*)\))?")
_LIKE_A_SHIFT = re.compile(r"^\W*\d|^[MX][\W_]+\d|13C|15N|^(?:minus|plus)", re.I)
_EMPTY = ("", "-", "NA", "N/A", "NAN", "ND")
_SAME_MZ = 0.001  # Th
_LAYOUTS = (
    "Expected a row per tag with columns such as -2, -1, +1, +2 or -13C, -15N, +15N, +13C in "
    "percent, a square matrix with the tags along both sides, mqpar.xml, or (not for TMTc+) "
    "the columns plex and impurities, which name a file for each plex."
)


@dataclass(frozen=True, eq=False)
class Impurities:
    """``shares[i, j]`` is the share of the ions of ``tags[i]`` that appears as ``tags[j]``.

    ``tags`` is empty for a matrix without labels, which is then in the order of the channels.
    """

    name: str
    tags: tuple[str, ...]
    shares: Floats
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True)
class _Shift:
    """A column of a lot sheet. A nominal one does not say which isotope it means."""

    mass: float
    nominal: bool = False


def read_impurities(origin: Any, settings: Settings | None = None) -> Impurities:
    """Read impurities from a path or a DataFrame, in whichever layout they come.

    >>> import pandas as pd
    >>> read_impurities(pd.DataFrame({"tag": [114, 115], "-1": [1, 2], "+1": [6, 5]})).shares
    array([[0.93, 0.06],
           [0.02, 0.93]])
    """
    source = Input(origin, settings)
    if is_mqpar(source):
        rows = _mqpar_rows(source)
    else:
        if hasattr(origin, "index") and hasattr(origin, "columns") and _tag(str(origin.index[0])):
            source = Input(origin.rename_axis("tag").reset_index(), settings)
        sheet = open_sheet(source, expect=("Mass Tag", "Tag", "-1", "+1", "126"))
        rows = [[_plain(cell) for cell in row] for row in sheet.rows()]
    found = _matrix(rows, source.name) or _lot_sheet(rows, source.name)
    if len(set(found.tags)) < len(found.tags):
        raise BaciqError(
            f"{source.name} lists a tag twice ({listing(found.tags, 40)}). Keep one lot."
        )
    if not (np.diag(found.shares) > 0.5).all():
        raise BaciqError(f"{source.name}: less than half of a tag would be itself. {_LAYOUTS}")
    return found


def _plain(cell: str) -> str:
    """Undo superscripts, and what a spreadsheet's number format does to 126 or to -1."""
    text = re.sub("[\u2212\u2013]", "-", unicodedata.normalize("NFKC", cell))
    if re.fullmatch(r"-?\d(\.\d+)?E[+-]\d+", text):
        return f"{float(text):g}"
    return re.sub(r"^\((\d)\)$|^(\d)-$", r"-\1\2", text)


def _tag(cell: str) -> str | None:
    """Return the tag that a label ends in, as in ``%of126C`` or ``TMT10plex-Lys127N``."""
    match = re.search(r"(?<![\d.])(1[123]\d[ _]?[NC]?D?)$", cell.strip(), re.I)
    return tag_name(cell) or (tag_name(match[1]) if match else None)


def _shift(header: str) -> _Shift | None:
    text = re.sub(r"[\s%()\[\]_]|\.0$", "", header.upper()).replace("\u00d7", "X")
    # MaxQuant writes "CF -1 [%]". In "-1 (-13C)" the isotope says all.
    text = re.sub(r"^(?:CF|CORRECTIONFACTOR)|^[+-][12](?=[+-].*(?:13C|15N|2H))", "", text)
    if _MAIN.fullmatch(text):
        return _Shift(0.0)
    if match := re.fullmatch(r"M?([+-]?[1-3])(?:DA)?", text):
        return _Shift(int(match[1]) * _ISOTOPES["13C"], nominal=True)
    if not re.fullmatch(rf"M?(?=[+-])(?:{_ISOTOPE})+", text):
        return None
    mass, sign = 0.0, "+"
    for its_sign, count, isotope in re.findall(_ISOTOPE, text):
        sign = its_sign or sign
        mass += int(sign + (count or "1")) * _ISOTOPES[isotope]
    return _Shift(mass)


def _value(cell: str, name: str) -> tuple[float, str]:
    """Return a cell's number, and the target that it names in brackets as Thermo's sheets do."""
    if cell.strip().upper() in _EMPTY:
        return 0.0, ""
    match = _CELL.fullmatch(cell.strip())
    if match is None or match[1] is None:
        raise BaciqError(f"{name}: expected an impurity of 0 or more, found {cell[:40]!r}.")
    return float(match[1].replace(",", ".")), (match[3] or "").strip()


def _lot_sheet(rows: Sequence[Sequence[str]], name: str) -> Impurities:
    body = [(tag, row) for row in rows if (tag := next(filter(None, map(_tag, row)), None))]
    above = rows[: rows.index(body[0][1])] if body else []
    columns: dict[int, _Shift] = {}
    for header in above:  # a lower row of headers refines an upper one
        found = {at: shift for at, cell in enumerate(header) if (shift := _shift(cell))}
        columns |= found
        odd = [c for at, c in enumerate(header) if at not in found and _LIKE_A_SHIFT.search(c)]
        if found and odd:
            raise BaciqError(f"{name}: cannot tell which isotopes {listing(odd)} means. {_LAYOUTS}")
    if not any(shift.mass for shift in columns.values()):
        raise BaciqError(f"{name} holds no tag impurities. {_LAYOUTS}")
    if len(set(columns.values())) < len(columns):
        raise BaciqError(f"{name} has two columns for one shift; are signs missing? {_LAYOUTS}")
    tags = tuple(tag for tag, _ in body)
    cells = [[row[at] if at < len(row) else "" for at in columns] for _, row in body]
    entries = [[_value(cell, name) for cell in row] for row in cells]
    values = np.array([[value for value, _ in row] for row in entries])
    main = np.array([shift.mass == 0 for shift in columns.values()])
    notes = _passed_over([row for _, row in body], columns, name)
    if main.any() and values[:, main].all():  # the others are relative to the main peak
        values /= values.sum(axis=1, keepdims=True)
    elif 0 < values.max() < 0.2 and not any("%" in cell for row in cells for cell in row):
        text = f"{name}: no impurity reaches 0.2, so they were taken as fractions, not percent."
        notes.append(Note(text, warning=True))
    else:
        values /= 100
    shares = np.diag(1 - values[:, ~main].sum(axis=1))
    for source, row in enumerate(entries):
        for shift, share, (_, named) in zip(columns.values(), values[source], row, strict=True):
            unclear = sum(tag[:3] == named for tag in tags) > 1  # 128 beside 128N and 128C
            target = (None if unclear else _tag(named)) or _target(tags[source], shift, tags)
            if shift.mass and target in tags:
                shares[source, tags.index(target)] += share
    return Impurities(name, tags, shares, tuple(notes))


def _passed_over(body: Sequence[Sequence[str]], used: Collection[int], name: str) -> list[Note]:
    """Warn of a column beside the impurities that looks like one, but has no known heading."""
    notes = []
    for at in range(max(min(used) - 1, 0), max(used) + 2):
        cells = [row[at].strip() for row in body if at < len(row) and row[at].strip()]
        small = all(re.fullmatch(r"\d([.,]\d+)? ?%?", cell) for cell in cells)
        # Whole numbers are rather a count of the rows.
        if at not in used and small and re.search(r"[.,]\d*[1-9]", " ".join(cells)):
            text = f"{name}: column {at + 1} has no heading such as -1 or +13C, and was left out."
            notes.append(Note(text, warning=True))
    return notes


def _target(tag: str, shift: _Shift, tags: Sequence[str]) -> str | None:
    """Return the tag that an isotopologue is counted as.

    A nominal shift is one of 13C, unless the kit has only one tag at each nominal mass.
    """
    coarse = len({other[:3] for other in tags}) == len(tags) and (shift.nominal or tag < "126")
    mz = REPORTER_MZ[tag] + shift.mass
    return next((t for t in tags if abs(REPORTER_MZ[t] - mz) < (0.1 if coarse else _SAME_MZ)), None)


def _matrix(rows: Sequence[Sequence[str]], name: str) -> Impurities | None:
    start = next((n for n, row in enumerate(rows) if sum(bool(_tag(c)) for c in row) > 2), None)
    if start is None:
        cells = [list(filter(None, row)) for row in rows]
        square = len(cells) > 1 and all(len(row) == len(cells) for row in cells)
        if not square or not all(_CELL.fullmatch(c) and not _tag(c) for row in cells for c in row):
            return None
        tags: list[str] = []
    else:
        tags = [tag for cell in rows[start] if (tag := _tag(cell))]
        cells = _matrix_cells(rows[start], rows[start + 1 :], tags, name)
    shares = np.array([[_value(cell, name)[0] for cell in row] for row in cells])
    if np.diag(shares).max() > 2:
        shares /= 100
    by_columns = _tags_are_columns(shares, tags)
    shares = shares.T if by_columns else shares
    if np.allclose(np.diag(shares), 1):  # relative to the main peak
        shares = shares / shares.sum(axis=1, keepdims=True)
    side = "column" if by_columns else "row"
    note = Note(f"{name}: each {side} was taken as one tag, spread over the channels.")
    return Impurities(name, tuple(tags), shares, (note,))


def _matrix_cells(
    header: Sequence[str], body: Sequence[Sequence[str]], tags: Sequence[str], name: str
) -> list[list[str]]:
    places = [at for at, cell in enumerate(header) if _tag(cell)]
    labels = [_tag(row[0]) for row in body]
    if any(labels):
        if places[0] == 0:  # R writes no header above the row names
            places = [at + 1 for at in places]
        if strays := [row[0] for row in body if any(row[1:]) and not _tag(row[0])]:
            raise BaciqError(f"{name}: {listing(strays)} names no tag. Spell tags as 126 or 127N.")
        body = [row for tag in tags for row, own in zip(body, labels, strict=True) if own == tag]
    if len(body) != len(tags) or any(len(row) <= places[-1] for row in body):
        raise BaciqError(
            f"{name} is not a square matrix: its columns are {listing(tags, 40)}, its rows "
            f"{listing(filter(None, labels), 40)}. Give each tag one row and one column."
        )
    return [[row[at] for at in places] for row in body]


def _tags_are_columns(shares: Floats, tags: Sequence[str]) -> bool:
    """Tell the orientation: a tag's shares sum to 1, and light tags gain more than they lose."""
    whole_columns, whole_rows = (int((abs(shares.sum(axis) - 1) < 5e-4).sum()) for axis in (0, 1))
    if abs(whole_columns - whole_rows) > len(shares) / 3:
        return whole_columns > whole_rows
    lightest = tags.index(min(tags)) if tags else 0
    return bool(shares[:, lightest].sum() > shares[lightest].sum())


def _mqpar_rows(source: Input) -> list[list[str]]:
    """Return mqpar.xml's factors as a lot sheet. Parameter groups repeat the labels."""
    labels = [label for group in read_mqpar(source).groups for label in group]
    rows = dict.fromkeys((label.name, *label.impurities.values()) for label in labels)
    return [["tag", *(labels[0].impurities if labels else ())], *map(list, rows)]
