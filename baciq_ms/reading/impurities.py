"""Giving each tag back the signal that its isotopologues put into other channels."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..channels import channel_number, tag_name
from ..errors import BaciqError, listing
from ..files.lot_sheet import Impurities, read_impurities
from ..notes import Note
from ..settings import Settings
from ..table import SpectrumTable


def correct_impurities(table: SpectrumTable, settings: Settings) -> SpectrumTable:
    """Return the table corrected by ``settings.impurities``, unless it already is."""
    impurities = read_impurities(settings.impurities, settings)
    if table.method == "tmtc" and table.covariance is not None:
        return table  # unmixing the clusters has dealt with them
    if table.corrected:
        text = f"{table.name} is already corrected, so {impurities.name} was not applied."
        return replace(table, notes=(*table.notes, Note(text, warning=True)))
    shares = _for_channels(impurities, table.channels)
    if np.array_equal(shares, np.eye(len(shares))):
        text = f"All impurities in {impurities.name} are 0, so nothing was corrected."
        return replace(table, notes=(*table.notes, Note(text, warning=True)))
    note = Note(f"Corrected for the tag impurities in {impurities.name}.")
    return replace(
        table,
        signal=unmix(table.signal, shares),
        corrected=True,
        notes=(*table.notes, *impurities.notes, note),
    )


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
    if not set(wanted) <= set(tags):
        raise BaciqError(
            f"{impurities.name} has {listing(tags, 40) if tags else f'{len(shares)} channels'}, "
            f"but the data have {listing(channels, 40)}. Give the sheet of the kit that was used, "
            "and name the channels by their tags."
        )
    rows = [tags.index(tag) for tag in wanted]
    return shares[np.ix_(rows, rows)]
