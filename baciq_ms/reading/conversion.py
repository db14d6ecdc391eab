"""Writing a SpectrumTable as a plain table that reads back the same."""

import os
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import BaciqError, listing
from ..files.headers import header_key
from ..files.ownership import refuse_input
from ..files.sheet import Sheet
from ..files.writing import require_text_name, write_table
from ..notes import Note, announce
from ..settings import Settings
from ..table import COLUMNS, SpectrumTable
from .building import amended
from .impurities import correct_impurities
from .inputs import read_inputs
from .reporters import UNIT_NAMES

#: The columns before the channels, and those that speak of the table as a whole.
LEADING = ("run", "scan", "peptide", "protein", "unit")
METADATA = ("corrected", "method", "instrument", "resolution")
COVARIANCE = "covariance_"


def convert(inputs: Sequence[Any], output: str | os.PathLike[str], settings: Settings) -> None:
    """Read the inputs, correct them if ``settings.impurities`` is set, and write one table."""
    require_text_name(output)
    refuse_input(Path(output))
    if not all(isinstance(item, SpectrumTable) for item in inputs):
        settings = settings.updated(corrected=bool(settings.corrected))
    # Named after the output, so that conversions into one folder do not share it.
    cache = Path(output).with_name(f".{Path(output).name}.unfinished")
    table = read_inputs(inputs, settings if settings.cache else settings.updated(cache=cache))
    if settings.impurities is not None:
        table = correct_impurities(table, settings)
    notes = [*table.notes, *(Note(f"Removed {r.count:,} {r.reason}.") for r in table.removed)]
    announce(notes)
    write_table(plain_frame(table), output, digits=None)
    shutil.rmtree(cache, ignore_errors=True)
    what = f"{len(table):,} spectra with {UNIT_NAMES[table.unit]} in {len(table.channels)} channels"
    announce([Note(f"Wrote {what} to {output}.")])


def plain_frame(table: SpectrumTable) -> pd.DataFrame:
    """Return the leading columns, the channels, and the other columns that hold something."""
    ours = {header_key(name) for name in (*COLUMNS, *LEADING, *METADATA)}
    if clash := [channel for channel in table.channels if header_key(channel) in ours]:
        raise BaciqError(
            f"{table.name}: the channel {listing(clash)} has the name of one of our own columns. "
            "Rename it in the input."
        )
    spectra = table.spectra.assign(
        scan=table.spectra["scan"].astype("Int64").mask(table.spectra["scan"] < 0), unit=table.unit
    )
    held = [
        name
        for name, blank in COLUMNS.items()
        if name not in LEADING and (spectra[name].notna() & (spectra[name] != blank)).any()
    ]
    metadata = {name: value for name in METADATA if (value := getattr(table, name))}
    if "resolution" in metadata:
        metadata["resolution"] = round(metadata["resolution"])
    signal = pd.DataFrame(table.signal, columns=table.channels)
    parts = [spectra[list(LEADING)], signal, spectra[held].assign(**metadata)]
    if table.covariance is not None:
        rows, columns = np.triu_indices(len(table.channels))
        cells = table.covariance[:, rows, columns]
        parts.append(pd.DataFrame(cells, columns=_covariance_headers(len(table.channels))))
    return pd.concat(parts, axis=1)


def with_covariance(table: SpectrumTable, sheet: Sheet) -> SpectrumTable:
    """Return a table that was read back with its covariance, if ``convert`` wrote one."""
    headers = [header for header in sheet.headers if header.startswith(COVARIANCE)]
    if not headers:
        return table
    size, cells = len(table.channels), sheet.numbers(headers)
    if headers != _covariance_headers(size) or len(cells) != len(table) or np.isnan(cells).any():
        raise BaciqError(
            f"{sheet.name}: its {COVARIANCE} columns are incomplete or do not fit its {size} "
            "channels. Convert the spectra again, and remove only whole rows."
        )
    rows, columns = np.triu_indices(size)
    covariance = np.empty((len(table), size, size))
    covariance[:, rows, columns] = covariance[:, columns, rows] = cells
    return amended(table, covariance=covariance)


def _covariance_headers(channels: int) -> list[str]:
    """Name the columns that hold the upper triangle of each TMTc+ spectrum's covariance."""
    pairs = zip(*np.triu_indices(channels), strict=True)
    return [f"{COVARIANCE}{row + 1}_{column + 1}" for row, column in pairs]
