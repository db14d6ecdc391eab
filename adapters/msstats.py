"""The long table of MSstatsTMT, with one row for each spectrum and channel."""

import numpy as np
import pandas as pd

from baciq_ms.channels import REPORTER_MZ, channel_number, tag_name
from baciq_ms.errors import BaciqError
from baciq_ms.files import limits
from baciq_ms.files.sheet import Sheet, Texts
from baciq_ms.notes import Note
from baciq_ms.reading import fields as shared
from baciq_ms.reading.fields import Fields, each
from baciq_ms.reading.peptides import peptide_fields
from baciq_ms.reading.reporters import name_channels, numbered_channels
from baciq_ms.reading.source import Source
from baciq_ms.settings import Settings
from baciq_ms.table import SpectrumTable, Unit

KIND = "table"

_TEXT = {
    "protein": ("ProteinName", "Protein"),
    "peptide": ("PeptideSequence", "Peptide"),
    "channel": ("Channel",),
    "run": ("Run",),
    "plex": ("Mixture",),
    "psm": ("PSM",),
    "reference": ("Reference",),  # OpenMS: the file's name, "_", and the spectrum's identifier
    "technical": ("TechRepMixture",),
    "fraction": ("Fraction",),
}
_NUMBERS = {
    "charge": ("Charge", "PrecursorCharge"),
    "retention_time": ("RetentionTime",),
    "scan": ("Scan",),
}


def detect(source: Source) -> int:
    """Know the table, and its label-free and summarised relatives so as to refuse them."""
    long = source.has((*_TEXT["protein"], *_TEXT["peptide"]), "Channel", ("Intensity", "Abundance"))
    return 2 * (long or source.has("ProteinName", "Intensity", "IsotopeLabelType"))


def read(source: Source, settings: Settings) -> SpectrumTable:
    """Gather the rows of each spectrum. A channel without a row is absent."""
    sheet, notes = source.sheet, list[Note]()
    if not source.has("Channel", "Intensity"):
        raise BaciqError(
            f"{sheet.name} is an MSstats table without reporter signal: it is label-free, or "
            "summarised by protein. Give the table of PSMs, with Channel and Intensity."
        )
    intensity = sheet.require(_TEXT["protein"], "Intensity")[1:]
    fields = shared.read_fields(sheet, _TEXT, _NUMBERS, intensity)
    values = shared.read_signal(sheet, intensity)[:, 0]
    column, channels = _channels(sheet, fields.pop("channel"), settings, notes)
    row = _spectra(sheet, fields, column, notes)
    first = np.unique(row, return_index=True)[1]
    limits.check(sheet.name, len(first) * len(channels), 10 * limits.CELLS_IN_MEMORY, "cells")
    signal = np.zeros((len(first), len(channels)))
    signal[row, column] = values
    fields = {name: cells[first] for name, cells in fields.items()}
    if "peptide" in fields:
        fields |= peptide_fields(fields["peptide"])
    if "reference" in fields:
        files = each(shared.referenced_file, fields["reference"])
        if all(files):
            fields["run"] = files
            fields["scan"] = each(shared.scan_number, fields["reference"], kind=int)
    if sheet.find("Condition"):
        notes.append(Note(f"{sheet.name}: its conditions count only if given with --design."))
    # The column is called Intensity even where it came from S/N, so the user's word comes first.
    unit: Unit = "sn" if settings.unit == "sn" else "intensity"
    return shared.build_table(sheet, fields, signal, channels, unit, notes=notes)


def _channels(
    sheet: Sheet, cells: Texts, settings: Settings, notes: list[Note]
) -> tuple["np.typing.NDArray[np.intp]", list[str]]:
    """Return each row's column in the signal, and the channels in the order of their kit."""
    if (cells == "").any():
        raise BaciqError(
            f"{sheet.where(int(np.argmax(cells == '')))}: Channel is empty. Fill it in."
        )
    cells = each(lambda cell: tag_name(cell) or cell.removesuffix(".0"), cells)
    names = sorted(set(cells), key=lambda n: (REPORTER_MZ.get(n, 0), channel_number(n) or 0, n))
    limits.check(sheet.name, len(names), limits.CHANNELS, "channels")
    numbers = [number for name in names if (number := channel_number(name)) is not None]
    if len(set(numbers)) == len(names):
        channels = numbered_channels(sheet.name, numbers, settings, notes)
    else:  # names in no known order must not be taken for a kit's tags
        channels = name_channels(sheet.name, names, settings.updated(label=None), notes)
    return each(names.index, cells, kind=np.intp), channels


def _spectra(
    sheet: Sheet, fields: Fields, column: "np.typing.NDArray[np.intp]", notes: list[Note]
) -> "np.typing.NDArray[np.integer]":
    """Number the spectra. Where rows do not tell two apart, their order in the file does."""
    named = "reference" in fields and all(fields["reference"])
    keys = [cells for name, cells in fields.items() if not (named and name in _NUMBERS)]
    feature = shared.row_codes(*keys)
    turn = pd.Series(feature).groupby(shared.row_codes(feature, column)).cumcount().to_numpy()
    if turn.any() and not named:
        text = f"{sheet.name}: some peptides have several rows in a run and channel, and nothing"
        notes.append(Note(f"{text} tells their spectra apart. They were paired by order.", True))
    return shared.row_codes(feature, turn)
