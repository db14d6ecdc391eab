"""Reading a protein matrix from a plain table, MaxQuant or an archive, and writing it filled."""

import os
import re
from dataclasses import dataclass, field, replace
from itertools import filterfalse, islice
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import BaciqError, listing
from ..notes import Note
from ..reading.fields import PROTEIN
from ..reading.numerals import is_missing
from ..reading.sheet import Sheet, open_sheet
from ..reading.source import Source
from ..settings import Settings
from ..writing import beside, write_table
from .groups import Groups, read_groups
from .imputation import OBSERVED, Filled

_HDF5 = b"\x89HDF\r\n\x1a\n"
_MAXQUANT_PROTEIN = ("Protein IDs", "Majority protein IDs")
_MAXQUANT_FLAGS = ("Reverse", "Decoy", "Potential contaminant", "Contaminant")
# By preference. "Intensity" and "iBAQ" alone are totals; L, M and H follow them in SILAC.
_MAXQUANT_QUANTITIES = (
    r"LFQ\W+intensity\W+\w",
    r"Reporter\W+intensity\W+corrected\W+\d+\W+\w",
    r"Reporter\W+intensity\W+corrected\W+\d",
    r"Intensity\W+\w",
)
_GENE = ("gene", "genes", "gene name", "gene names", "gene symbol")
_NUMBER = re.compile(r"(?i)\W?(inf|[\d.,][\d.,e+\-\s']*)")
_SAMPLED_CELLS = 200
_LARGEST_LOG2 = 64


@dataclass(frozen=True)
class Matrix:
    """A table whose first column is the protein, and the log2 values of its sample columns.

    ``level`` is what was added to each row of the table to make it comparable with other rows.
    """

    name: str
    table: pd.DataFrame
    samples: list[str]
    logs: Floats
    linear: bool
    level: Floats | float = 0.0
    genes: Any = None
    groups: Groups | None = None
    notes: list[Note] = field(default_factory=list)

    def rows(self, keep: Any) -> "Matrix":
        """Return the matrix of some of the proteins."""
        return replace(
            self,
            table=self.table[keep].reset_index(drop=True),
            logs=self.logs[keep],
            level=self.level if isinstance(self.level, float) else self.level[keep],
            genes=None if self.genes is None else self.genes[keep],
        )

    def tables(self, filled: Filled) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the table with its holes filled on its own scale, and the mark of each cell."""
        estimates = np.exp2(filled.values) if self.linear else filled.values - self.level
        table, imputed = self.table.copy(), filled.marks != OBSERVED
        values = table[self.samples].to_numpy(float, copy=True)
        values[imputed] = [float(f"{value:.12g}") for value in estimates[imputed]]  # not 299.99...
        table[self.samples] = values
        marks = pd.DataFrame(filled.marks, columns=self.samples)
        marks = pd.concat([table.iloc[:, :1], marks], axis=1)
        return table, marks[[name for name in table if name in marks]]


def write_filled(table: pd.DataFrame, marks: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Write a filled matrix, with every digit, and its marks beside it."""
    write_table(marks, beside(path, "marks"))
    write_table(table, path, digits=None)


def read_matrix(origin: Any, design: Any, scale: str | None, settings: Settings) -> Matrix:
    """Read a matrix. With a design, its samples are the columns that the design names."""
    if scale not in (None, "linear", "log2"):
        raise BaciqError(f"--scale must be linear or log2; got {scale}.")
    source = Source(origin, settings)
    notes: list[Note] = []
    level: Floats | float = 0.0
    genes = None
    archive = source.head.startswith(_HDF5)
    if archive:
        table, columns, level = _from_archive(source)
        scale = "log2"
    else:
        sheet = open_sheet(source, expect=PROTEIN)
        table, names, kept = _from_maxquant(sheet, notes) or _from_plain(sheet)
        columns = pd.DataFrame({"name": names})
        notes += sheet.notes
        genes = sheet.text(header)[kept] if (header := sheet.find(*_GENE)) else None
    if source.path is not None and (marks := beside(source.path, "marks")).exists():
        text = f"{marks.name} says that {source.name} holds imputed values. They now pass for "
        notes.append(Note(text + "measured ones: give the matrix with its holes.", warning=True))

    samples, groups = columns["name"].tolist(), None
    if archive or design is not None:
        positions, groups, found = read_groups(design, columns, settings)
        notes += found
        samples = [samples[position] for position in positions]
        if others := [name for name in columns["name"] if name not in samples]:
            notes.append(Note(f"Not samples in the design, so not used: {listing(others)}."))
            table = table.drop(columns=others) if archive else table
    logs, linear = _log2(table[samples].to_numpy(float), scale, source.name, notes)
    usable = np.isfinite(logs).any(axis=0)
    if usable.sum() < 2:
        raise BaciqError(
            f"{source.name}: a matrix needs the protein in its first column and two or more "
            f"columns with values; found {usable.sum()}."
        )
    if not usable.all():
        empty = listing(np.array(samples)[~usable])
        notes.append(Note(f"No values in {empty}: not used, and not filled.", warning=True))
        samples, logs = np.array(samples)[usable].tolist(), logs[:, usable]
        if groups is not None:
            groups = Groups(groups.names, groups.condition[usable], groups.experiment[usable])
    notes.append(
        Note(
            f"{source.name}: {len(logs):,} proteins, {np.isnan(logs).mean():.1%} missing, on a "
            f"{'linear' if linear else 'log2'} scale. Samples: {listing(samples, 12)}."
        )
    )
    return Matrix(source.name, table, samples, logs + level, linear, level, genes, groups, notes)


def _log2(values: Floats, scale: str | None, name: str, notes: list[Note]) -> tuple[Floats, bool]:
    values = np.where(np.isfinite(values), values, np.nan)
    known = values[np.isfinite(values) & (values != 0)]
    if not known.size:
        return values * np.nan, False
    large = np.abs(known).max() > _LARGEST_LOG2
    if scale is None and not large and known.min() > 0 and np.median(known) < 10:
        text = "The values are taken as log2. If they are ratios or counts, give --scale linear."
        notes.append(Note(text, warning=True))
    if scale == "linear" or (scale is None and large):
        if known.min() < 0:
            raise BaciqError(
                f"{name}: {known.min():g} is no linear intensity. Empty such cells; or, for "
                "logarithms, give --scale log2 and a design that names the sample columns."
            )
        _warn_of_strays(values, notes)
        return np.log2(np.where(values > 0, values, np.nan)), True
    if large:
        raise BaciqError(f"{name}: {np.abs(known).max():g} is too large for --scale log2.")
    if known.min() > 5 and (values == 0).any():
        notes.append(Note("Zeros lie far below the other log2 values: taken as missing.", True))
        values[values == 0] = np.nan
    return values, False


def _warn_of_strays(values: Floats, notes: list[Note]) -> None:
    tops = np.nan_to_num(values).max(axis=0)
    if tops.max() > 1000 * tops[tops > 0].min():
        text = (
            "The columns differ over a thousandfold. If some are not samples (counts, scores), "
            "remove them or name the samples in a design."
        )
        notes.append(Note(text, warning=True))


def _from_plain(sheet: Sheet) -> tuple[pd.DataFrame, list[str], Any]:
    """Columns that are mostly numbers are samples; those of text ride along."""
    sheet.load(text=range(len(sheet.headers)))
    first, *others = sheet.headers
    named = sheet.find(*PROTEIN)
    if named in others and _numeric(sheet.text(0)) and not _numeric(sheet.text(named)):
        rows = pd.to_numeric(sheet.text(0), errors="coerce")
        if np.isnan(rows).all() or (np.diff(rows) == 1).all():  # R's and pandas' row numbers
            first, others = named, [header for header in others if header != named]
        elif not re.search("id|gene|entrez", first, re.I):
            raise BaciqError(f"{sheet.name}: the protein must come first. Move the column {named}.")
    if any(not header and any(sheet.text(at)) for at, header in enumerate(sheet.headers) if at):
        raise BaciqError(f"{sheet.name} has values in a column without a header. Name it.")
    texts = {first or "protein": sheet.text(first or 0)}
    names = []
    for header in filter(None, others):
        texts[header] = sheet.text(header)  # refuses a header that two different columns share
        if _numeric(texts[header]) and header != sheet.find(*_GENE) and header not in names:
            names.append(header)
    return pd.DataFrame(texts | dict(zip(names, sheet.numbers(names).T, strict=True))), names, ...


def _numeric(column: Any) -> bool:
    cells = list(islice(filterfalse(is_missing, column), _SAMPLED_CELLS))
    return sum(map(bool, map(_NUMBER.fullmatch, cells))) >= len(cells) / 2


def _from_maxquant(sheet: Sheet, notes: list[Note]) -> tuple[pd.DataFrame, list[str], Any] | None:
    protein = sheet.find(*_MAXQUANT_PROTEIN)
    kinds = ([h for h in sheet.headers if re.match(p, h, re.I)] for p in _MAXQUANT_QUANTITIES)
    names = next(filter(None, kinds), None)
    if protein is None or names is None:
        return None
    table = pd.DataFrame(sheet.numbers(names), columns=names)
    table.insert(0, "protein", sheet.text(protein))
    dropped = table["protein"].str.match("REV__|CON__").to_numpy(bool)
    for flag in _MAXQUANT_FLAGS:
        if header := sheet.find(flag):
            dropped = dropped | (sheet.text(header) == "+")
    if dropped.any():
        notes.append(Note(f"Dropped {dropped.sum():,} decoys and contaminants."))
    return table[~dropped].reset_index(drop=True), names, ~dropped


def _from_archive(source: Source) -> tuple[pd.DataFrame, pd.DataFrame, Floats]:
    from .. import load

    long = load(source.origin).abundances
    if "peptide" in long:
        raise BaciqError(f"{source.name} holds peptides. Run quantify again with --by protein.")
    facts = ["plex", "channel", "condition", "sample"]
    long = long.astype(dict.fromkeys(["protein", *facts], str))
    long = long[~long.filter(["role", "condition", "sample"]).eq("bridge").any(axis=1)]
    # The protein with the most tubes has them in the design's order.
    fullest = np.argsort(-long.groupby("protein")["plex"].transform("size"), kind="stable")
    columns = long[facts].iloc[fullest].drop_duplicates(["plex", "channel"], ignore_index=True)
    unique = columns["sample"].is_unique
    columns["name"] = columns["sample"] if unique else columns["plex"] + " " + columns["channel"]
    long = long.merge(columns[["plex", "channel", "name"]])
    wide = long.pivot(index="protein", columns="name", values="log2_abundance")[columns["name"]]
    # Abundances are relative to the protein's own mean. Its ion counts say how low that lies.
    gap = np.log2(long["ions"].clip(lower=1)) - long["log2_abundance"]
    level = gap.groupby(long["protein"]).median().reindex(wide.index).fillna(0).to_numpy(float)
    return wide.rename_axis(columns=None).reset_index(), columns, level[:, None]
