"""The long table of MSstatsTMT, with one row for each spectrum and channel."""

import re

import numpy as np
import pandas as pd

from baciq_ms import adapter
from baciq_ms.adapter import (
    BaciqError,
    Fields,
    Ints,
    Note,
    Settings,
    Sheet,
    Source,
    SpectrumTable,
    Texts,
    Unit,
    each,
)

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
    fields = adapter.read_fields(sheet, _TEXT, _NUMBERS, intensity)
    values = adapter.read_signal(sheet, intensity)[:, 0]
    column, channels = _channels(sheet, fields.pop("channel"), settings, notes)
    row = _spectra(sheet, fields, column, notes)
    first = np.unique(row, return_index=True)[1]
    adapter.limits.check(
        sheet.name, len(first) * len(channels), 10 * adapter.limits.CELLS_IN_MEMORY, "cells"
    )
    signal = np.zeros((len(first), len(channels)))
    signal[row, column] = values
    fields = {name: cells[first] for name, cells in fields.items()}
    if "reference" in fields:
        files = each(adapter.referenced_file, fields["reference"])
        if all(files):
            fields["run"], fields["scan"] = files, fields["reference"]
    if sheet.find("Condition"):
        notes.append(Note(f"{sheet.name}: its conditions count only if given with --design."))
    # The column is called Intensity even where it came from S/N, so the user's word comes first.
    unit: Unit = "sn" if settings.unit == "sn" else "intensity"
    return adapter.build_table(sheet, fields, signal, channels, unit, notes=notes)


def _channels(
    sheet: Sheet, cells: Texts, settings: Settings, notes: list[Note]
) -> tuple[Ints, list[str]]:
    """Return each row's column in the signal, and the channels in the order of their kit."""
    if (cells == "").any():
        raise BaciqError(
            f"{sheet.where(int(np.argmax(cells == '')))}: Channel is empty. Fill it in."
        )
    cells = each(lambda cell: adapter.tag_name(cell) or re.sub(r"^(\d+)\.0$", r"\1", cell), cells)
    names = sorted(
        set(cells), key=lambda n: (adapter.REPORTER_MZ.get(n, 0), adapter.channel_number(n) or 0, n)
    )
    adapter.limits.check(sheet.name, len(names), adapter.limits.CHANNELS, "channels")
    numbers = [number for name in names if (number := adapter.channel_number(name)) is not None]
    if len(set(numbers)) == len(names):
        channels = adapter.numbered_channels(sheet.name, numbers, settings, notes)
    else:  # names in no known order must not be taken for a kit's tags
        channels = adapter.name_channels(sheet.name, names, settings.updated(label=None), notes)
    return each(names.index, cells, kind=np.intp), channels


def _spectra(sheet: Sheet, fields: Fields, column: Ints, notes: list[Note]) -> Ints:
    """Number the spectra. Where rows do not tell two apart, their order in the file does."""
    named = "reference" in fields and all(fields["reference"])
    keys = [cells for name, cells in fields.items() if not (named and name in _NUMBERS)]
    feature = adapter.row_codes(*keys)
    turn = pd.Series(feature).groupby(adapter.row_codes(feature, column)).cumcount().to_numpy()
    if turn.any() and not named:
        text = f"{sheet.name}: some peptides have several rows in a run and channel, and nothing"
        notes.append(Note(f"{text} tells their spectra apart. They were paired by order.", True))
    return adapter.row_codes(feature, turn)
