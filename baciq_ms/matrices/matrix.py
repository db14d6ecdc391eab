"""Reading a protein matrix from a plain table, MaxQuant or an archive, and writing it filled."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import BaciqError, listing
from ..files.ownership import beside
from ..files.sheet import open_sheet
from ..notes import Note
from ..reading.fields import GENE, PROTEIN
from ..reading.source import Source
from ..result import load
from ..settings import Settings
from .groups import Groups, read_groups
from .imputation import OBSERVED, Filled
from .layouts import find_layout, likely_samples
from .scales import strays, to_log2

_HDF5 = b"\x89HDF\r\n\x1a\n"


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
        layout = find_layout(sheet, notes)
        table, columns = layout.table, pd.DataFrame({"name": layout.numeric})
        genes = sheet.text(header)[layout.kept] if (header := sheet.find(*GENE)) else None
    if source.path is not None and (marks := beside(source.path, "marks")).exists():
        text = f"{marks.name} says that {source.name} holds imputed values. They now pass for "
        notes.append(Note(text + "measured ones: give the matrix with its holes.", warning=True))

    names, groups = columns["name"].tolist(), None
    if archive or design is not None:
        positions, groups, found = read_groups(design, columns, settings)
        notes += found
        samples = [names[position] for position in positions]
    else:
        samples = likely_samples(names)
    if others := [name for name in names if name not in samples]:
        judge = "the design" if groups else "their names"
        notes.append(Note(f"Not samples, by {judge}, so not used: {listing(others)}."))
    if archive:
        table = table.drop(columns=others)
    else:
        table[samples] = layout.values(samples)
        notes += sheet.notes
    logs, linear = to_log2(table[samples], scale, source.name, notes)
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
    if groups is None:
        notes += strays(logs, samples)
    notes.append(
        Note(
            f"{source.name}: {len(logs):,} proteins, {np.isnan(logs).mean():.1%} missing, on a "
            f"{'linear' if linear else 'log2'} scale. Samples: {listing(samples, 12)}."
        )
    )
    return Matrix(source.name, table, samples, logs + level, linear, level, genes, groups, notes)


def _from_archive(source: Source) -> tuple[pd.DataFrame, pd.DataFrame, Floats]:
    long = load(source.origin).abundances
    if "peptide" in long:
        raise BaciqError(f"{source.name} holds peptides. Run quantify again with --by protein.")
    labels = ["plex", "channel", "condition", "sample"]
    long = long.astype(dict.fromkeys(["protein", *labels], str))
    long = long[~long.filter(["role", "condition", "sample"]).eq("bridge").any(axis=1)]
    # The protein with the most channels has them in the design's order.
    fullest = np.argsort(-long.groupby("protein")["plex"].transform("size"), kind="stable")
    columns = long[labels].iloc[fullest].drop_duplicates(["plex", "channel"], ignore_index=True)
    unique = columns["sample"].is_unique
    columns["name"] = columns["sample"] if unique else columns["plex"] + " " + columns["channel"]
    long = long.merge(columns[["plex", "channel", "name"]])
    wide = long.pivot(index="protein", columns="name", values="log2_abundance")[columns["name"]]
    # Abundances are relative to the protein's own mean. Its ion counts say how low that lies.
    gap = np.log2(long["ions"].clip(lower=1)) - long["log2_abundance"]
    level = gap.groupby(long["protein"]).median().reindex(wide.index).fillna(0).to_numpy(float)
    return wide.rename_axis(columns=None).reset_index(), columns, level[:, None]
