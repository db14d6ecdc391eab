"""Where a table keeps its proteins and samples: a plain matrix, or MaxQuant's proteinGroups.txt."""

import re
from dataclasses import dataclass
from itertools import filterfalse, islice

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats
from ..errors import BaciqError, listing
from ..files.numerals import is_missing, marks_of
from ..files.sheet import Sheet, Texts
from ..notes import Note
from ..reading.fields import GENE, PROTEIN, refuse_summary_rows
from ..reading.protein_groups import flag_columns, genuine_groups

_MAXQUANT_PROTEIN = ("Protein IDs", "Majority protein IDs")
# By preference. "Intensity" and "iBAQ" alone are totals; L, M and H follow them in SILAC.
_MAXQUANT_QUANTITIES = (
    r"LFQ intensity \w",
    r"Reporter intensity corrected \d+ \w",
    r"Reporter intensity corrected \d",
    r"Intensity \w",
)
# On a header's words. Short ones count only alone: Total_1 and SD_2 may well be samples.
_NO_SAMPLE = re.compile(
    r"\b(peptides|psms|sequences|spectra|counts?|coverage|kda|length|score|[pq] ?val(ue)?|fdr"
    r"|entrez\w*|mean|average|avg|median|stdev|fold change|log ?2? ?fc|number of)\b"
    r"|^(total|sum|sd|cv|mw|mass|pi|calc pi|aas|pep|padj|rank|index|n|(gene ?|tax\w* ?)?id)$"
)
_HOLES = ("filtered", "#num!", "#div/0!")  # Spectronaut's; Excel's logarithm of 0 and empty mean
_NUMBER = re.compile(r"(?i)\W?(inf|[\d.,][\d.,e+\-\s']*)")
_SAMPLED_CELLS = 200


@dataclass(frozen=True)
class Layout:
    """The ``kept`` rows of a sheet as text, protein first, and the headers that may be samples."""

    sheet: Sheet
    table: pd.DataFrame
    numeric: list[str]
    kept: Bools

    def values(self, samples: list[str]) -> Floats:
        """Return these columns as numbers, NaN where missing."""
        sheet = self.sheet
        values = sheet.numbers(samples, strict=False)
        for name, column in zip(samples, values.T, strict=True):
            if sheet.first_text(name):
                cells = sheet.text(name)
                for row in np.flatnonzero(np.isnan(column) & self.kept).tolist():
                    if not _is_hole(cells[row]):
                        fix = "Correct the cell, or leave it empty."
                        if marks_of(cells[row]):
                            fix = "Use one decimal mark throughout, or name it with --decimal."
                        raise BaciqError(
                            f"{sheet.where(row)}: expected a number under {name}, found "
                            f"{cells[row][:60]!r}. {fix}"
                        )
        values = values[self.kept]
        sums = np.nansum(values[:-1], axis=0)
        if len(values) > 5 and sums.any() and np.allclose(values[-1], sums, rtol=1e-4):
            last = sheet.where(int(np.flatnonzero(self.kept)[-1]))
            raise BaciqError(f"{last} is the sum of the other rows, and no protein. Remove it.")
        return values


def find_layout(sheet: Sheet, notes: list[Note]) -> Layout:
    """Tell MaxQuant's table from a plain one, and find its columns."""
    layout = _maxquant(sheet, notes) or _plain(sheet, notes)
    names = layout.table.iloc[:, 0]
    if (unclear := names.duplicated() | (names == "")).any():
        text = (
            f"{sheet.name}: {unclear.sum():,} rows repeat a name or have none "
            f"({listing(map(repr, names[unclear].unique()), 3)}). Each counts as its own protein."
        )
        notes.append(Note(text, warning=True))
    return layout


def likely_samples(headers: list[str]) -> list[str]:
    """Leave out the columns that are named as properties of a protein, unless nearly all are.

    >>> likely_samples(["MW [kDa]", "Total_1", "Total_2", "Total", "N.Sequences"])
    ['Total_1', 'Total_2']
    """
    samples = [header for header in headers if not _NO_SAMPLE.search(_words(header))]
    return samples if len(samples) > 1 else headers


def _words(header: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", header.casefold()))


def _is_hole(cell: str) -> bool:
    return is_missing(cell) or cell.casefold() in _HOLES


def _numeric(column: Texts) -> bool:
    cells = list(islice(filterfalse(_is_hole, column), _SAMPLED_CELLS))
    return sum(map(bool, map(_NUMBER.fullmatch, cells))) >= len(cells) / 2


def _data_rows(sheet: Sheet) -> Bools:
    """All but the rows in which Perseus describes its columns."""
    return np.array([not cell.startswith("#!{") for cell in sheet.text(0)], bool)


def _plain(sheet: Sheet, notes: list[Note]) -> Layout:
    """Columns that are mostly numbers may be samples; those of text ride along."""
    sheet.load(text=range(len(sheet.headers)))
    if any(not header and any(sheet.text(at)) for at, header in enumerate(sheet.headers) if at):
        raise BaciqError(f"{sheet.name} has values in a column without a header. Name it.")
    first, kept = sheet.headers[0], _data_rows(sheet)
    cells, others = sheet.text(0)[kept], list(dict.fromkeys(filter(None, sheet.headers[1:])))
    numbers = _numeric(cells) and not re.search(r"(?i)id\b|gene|entrez|protein", first)
    counting = any(list(cells) == [str(n + start) for n in range(len(cells))] for start in (0, 1))
    if numbers or counting or len(set(cells)) <= len(cells) / 2:  # as Discoverer's column Checked
        named = sheet.find(*PROTEIN, *GENE)
        if named is not None and named != first:
            others = [first] * bool(first and not counting) + others  # row numbers are dropped
            first = others.pop(others.index(named))
        elif numbers and not all(cell.isdigit() for cell in cells):
            raise BaciqError(
                f"{sheet.name}: its first column, {first}, holds no names. Put the protein there."
            )
    refuse_summary_rows(sheet, sheet.text(first or 0))
    if flags := flag_columns(sheet):  # MaxQuant's table, with its columns renamed
        kept = kept & genuine_groups(sheet, first or 0, notes)
    # Reading by header refuses one that two different columns share.
    texts = {header or "protein": sheet.text(header or 0)[kept] for header in (first, *others)}
    numeric = [
        name for name in others if _numeric(texts[name]) and name not in (sheet.find(*GENE), *flags)
    ]
    return Layout(sheet, pd.DataFrame(texts), numeric, kept)


def _maxquant(sheet: Sheet, notes: list[Note]) -> Layout | None:
    protein = sheet.find(*_MAXQUANT_PROTEIN)
    kinds = (
        [h for h in sheet.headers if re.match(p, _words(h), re.I)] for p in _MAXQUANT_QUANTITIES
    )
    names = next(filter(None, kinds), None)
    if protein is None or names is None:
        return None
    sheet.load(text=[0, protein, sheet.find(*GENE), *flag_columns(sheet), *names])
    refuse_summary_rows(sheet, sheet.text(protein))
    table = pd.DataFrame({"protein": sheet.text(protein)} | {n: sheet.text(n) for n in names})
    kept = _data_rows(sheet) & genuine_groups(sheet, protein, notes)
    return Layout(sheet, table[kept].reset_index(drop=True), names, kept)
