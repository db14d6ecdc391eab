"""Giving each tag back the signal that its isotopologues put into other channels."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path

import numpy as np

from ..arrays import Bools, Floats
from ..channels import as_old_kit, channel_number, tag_name
from ..errors import BaciqError, listing
from ..files.lot_sheet import Impurities, read_impurities
from ..files.sheet import Texts
from ..notes import Note
from ..runs import run_name
from ..settings import Settings
from ..table import SpectrumTable
from .fields import each
from .source import Source

_SHEET = ("impurities", "impurity sheet", "lot sheet")


def correct_impurities(
    table: SpectrumTable, settings: Settings, plexes: Texts | None = None
) -> SpectrumTable:
    """Return the table corrected by ``settings.impurities``, unless it already is.

    Parameters
    ----------
    table
        The spectra.
    settings
        Its ``impurities`` are one lot sheet, or a table that names one for each plex or run.
    plexes
        Each spectrum's plex as the design names it, if there is a design.
    """
    if table.method == "tmtc" and table.covariance is not None:
        return table  # unmixing the clusters has dealt with them
    lots = _lots(table, settings, plexes)
    if table.corrected:
        names = listing(lot.name for lot, _ in lots)
        text = f"{table.name} is already corrected, so {names} was not applied."
        return replace(table, notes=(*table.notes, Note(text, warning=True)))
    signal, notes, corrected = table.signal.copy(), list(table.notes), False
    for lot, rows in lots:
        # Beside a plex of a larger kit, a plex has channels that its own sheet cannot know.
        used = signal[rows].any(axis=0) | np.isin(table.channels, lot.tags) | (len(lots) == 1)
        shares = _for_channels(lot, list(compress(table.channels, used)))
        if np.array_equal(shares, np.eye(len(shares))):
            text = f"All impurities in {lot.name} are 0, so nothing was corrected."
            notes.append(Note(text, warning=True))
            continue
        signal[np.ix_(rows, used)] = unmix(signal[np.ix_(rows, used)], shares)
        what = "Corrected" if rows.all() else f"Corrected {rows.sum():,} spectra"
        notes += [*lot.notes, Note(f"{what} for the tag impurities in {lot.name}.")]
        corrected = True
    return replace(table, signal=signal, corrected=corrected, notes=tuple(notes))


def _lots(
    table: SpectrumTable, settings: Settings, plexes: Texts | None
) -> list[tuple[Impurities, Bools]]:
    """Return each lot of tags with the spectra that it labelled."""
    source = Source(settings.impurities, settings)
    if not source.has(("plex", "mixture", "run"), _SHEET):
        return [(read_impurities(settings.impurities, settings), np.ones(len(table), bool))]
    sheet = source.sheet
    level = "plex" if source.has(("plex", "mixture")) else "run"
    key, column = sheet.require((level, "mixture"), _SHEET)
    names = map(run_name, sheet.text(key)) if level == "run" else sheet.text(key)
    files: dict[str, str] = {}
    for name, file in zip(names, sheet.text(column), strict=True):
        if file and files.setdefault(name, file) != file:
            raise BaciqError(f"{sheet.name} has two sheets for the {level} {name}. Keep one.")
    own = table.spectra[level].to_numpy()
    if level == "plex" and plexes is not None and not set(own) <= files.keys():
        own = plexes
    if lacking := sorted(set(own) - files.keys()):
        raise BaciqError(
            f"{sheet.name} names no sheet for the {level} {listing(map(repr, lacking))}. It has "
            f"{listing(files)}. Add a row for each, or name the runs in a column run."
        )
    folder = source.path.parent if source.path else Path()
    of_spectrum = each(files.__getitem__, own)
    return [
        (read_impurities(folder / Path(file).expanduser(), settings), of_spectrum == file)
        for file in dict.fromkeys(of_spectrum)
    ]


def unmix(signal: Floats, shares: Floats) -> Floats:
    """Return the amounts, none negative, for which ``amounts @ shares`` is nearest the signal.

    >>> unmix(np.array([[90.0, 110.0], [90.0, 0.0]]), np.array([[0.9, 0.1], [0.0, 1.0]])).round(1)
    array([[100. , 100. ],
           [ 98.8,   0. ]])
    """
    from scipy.optimize import nnls

    amounts = signal @ np.linalg.inv(shares)
    mixing = np.ascontiguousarray(shares.T)
    for row in np.flatnonzero((amounts < 0).any(axis=1)):
        amounts[row] = nnls(mixing, signal[row])[0]
    # Rounding must not turn an absent reporter into a present one.
    return np.where(amounts > 1e-12 * signal.max(axis=1, keepdims=True), amounts, 0.0)


def _for_channels(impurities: Impurities, channels: Sequence[str]) -> Floats:
    tags, shares = impurities.tags, impurities.shares
    numbered = all(channel_number(channel) is not None for channel in channels)
    if (numbered or not tags) and len(shares) == len(channels):
        return shares
    wanted = [tag_name(channel) or channel for channel in channels]
    if not set(wanted) <= set(tags) and set(wanted) <= set(as_old_kit(tags)):
        tags = as_old_kit(tags)
    if not set(wanted) <= set(tags):
        raise BaciqError(
            f"{impurities.name} has {listing(tags, 40) if tags else f'{len(shares)} channels'}, "
            f"but the data have {listing(channels, 40)}. Give the sheet of the kit that was used, "
            "and name the channels by their tags."
        )
    rows = [tags.index(tag) for tag in wanted]
    return shares[np.ix_(rows, rows)]
