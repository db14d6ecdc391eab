"""Signs that a table's numbers are not reporter signal as it was measured."""

from dataclasses import replace
from itertools import combinations

import numpy as np

from ..arrays import Floats
from ..channels import LABELS, REPORTER_MZ
from ..errors import BaciqError, listing
from ..notes import Note
from ..settings import Settings
from ..table import SpectrumTable
from . import limits
from .fields import amended

_SAMPLE = 2000  # rows; each sign is one of the whole table
_ENOUGH = 50  # rows, before a pattern is more than chance


def checked(table: SpectrumTable, settings: Settings) -> SpectrumTable:
    """Refuse a table that cannot give a result, and add warnings to one that may mislead."""
    if not len(table):
        gone = listing(f"{removal.count:,} {removal.reason}" for removal in table.removed)
        raise BaciqError(
            f"{table.name}: no spectrum is left. Removed: {gone}. Check the search, or raise --fdr."
        )
    if not table.channels:
        return table
    limits.check(table.name, len(table.channels), limits.CHANNELS, "channels")
    table = _of_kit(table, settings.label)
    filled = np.flatnonzero(table.signal.any(axis=1))
    if not len(filled):
        raise BaciqError(
            f"{table.name}: all reporter values are zero or empty. The search probably looked for "
            "them at the wrong MS level (MS2 or MS3), for another kit, or with too narrow a "
            "tolerance. Mend that, or give the spectra with their identifications."
        )
    some = table.signal[filled[:: max(1, len(filled) // _SAMPLE)]]
    doubts = [*_merged_peaks(table, some), *_processed(table, some)]
    notes = (Note(f"{table.name}: {doubt}", warning=True) for doubt in doubts)
    return amended(table, notes=(*table.notes, *notes)) if doubts else table


def _of_kit(table: SpectrumTable, kit: str | None) -> SpectrumTable:
    """Leave out tags that the user's kit does not have."""
    if kit is None or not set(table.channels) <= REPORTER_MZ.keys():
        return table
    keep = [index for index, tag in enumerate(table.channels) if tag in LABELS[kit]]
    foreign = listing(tag for tag in table.channels if tag not in LABELS[kit])
    if len(keep) == len(table.channels):
        return table
    if len(keep) < len(LABELS[kit]):
        raise BaciqError(
            f"{table.name} has the channels {foreign}, which --label {kit} lacks. Name the right "
            "kit, or leave --label out."
        )
    note = Note(f"{table.name}: left out {foreign}, which --label {kit} lacks.", warning=True)
    channels = tuple(table.channels[index] for index in keep)
    return replace(
        table, signal=table.signal[:, keep], channels=channels, notes=(*table.notes, note)
    )


def _merged_peaks(table: SpectrumTable, some: Floats) -> list[str]:
    """Find tags of one nominal mass that hold the same values, as when one peak fed both."""
    some = some[some.min(axis=1) < some.max(axis=1)] if some.shape[1] > 2 else some
    tags = [(index, tag) for index, tag in enumerate(table.channels) if tag in REPORTER_MZ]
    merged, sure = [], False
    for (i, a), (j, b) in combinations(tags, 2):
        both = (some[:, i] > 0) & (some[:, j] > 0)
        if a[:3] == b[:3] and both.sum() >= 3:
            left, right = some[both, i], some[both, j]
            # Small rounded values agree by chance, and then also with the next spectrum's.
            chance = np.mean(left[1:] == right[:-1])
            share = np.mean(left == right) - chance
            if share > 0.5:
                merged.append(f"{a} and {b}")
                sure |= share > 0.9 and both.sum() >= 10
    if not merged:
        return []
    text = (
        f"{listing(merged)} hold the same values, so one peak fed both channels: the reporter "
        "tolerance was too wide or the resolution too low. Extract them again within 0.003 Th."
    )
    if sure:
        raise BaciqError(f"{table.name}: {text}")
    return [text]


def _processed(table: SpectrumTable, some: Floats) -> list[str]:
    if len(some) < _ENOUGH or some.shape[1] < 2:
        return []
    advice = "Intervals need the signal of each spectrum as it was measured."
    totals, positive = some.sum(axis=1), some[some > 0]
    low, high = np.quantile(totals, [0.05, 0.95])
    fractional = np.mean(positive % 1 > 0) > 0.5
    if fractional and high < 1.01 * low:
        return [f"every row adds up to about {low:.3g}, so the values were scaled. {advice}"]
    if fractional and positive.max() < 40 and high < 2 * low:
        return [f"the values are small and alike, as logarithms or ratios would be. {advice}"]
    proteins, peptides = table.spectra["protein"], table.spectra["peptide"]
    summed = len(table) >= 10 * _ENOUGH and not peptides.iloc[0] and proteins.iloc[:500].is_unique
    if summed and proteins.is_unique:
        return [f"each protein has one row, so these may be sums over peptides. {advice}"]
    return []
