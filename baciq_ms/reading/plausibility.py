"""Signs that a table's numbers are not reporter signal as it was measured."""

from itertools import combinations

import numpy as np

from ..arrays import Floats
from ..channels import LABELS, REPORTER_MZ, find_channel
from ..errors import BaciqError, listing
from ..files import limits
from ..notes import Note
from ..settings import Settings
from ..table import SpectrumTable
from .building import amended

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
    table = _arranged(table, settings)
    filled = np.flatnonzero(table.signal.any(axis=1))
    if not len(filled):
        raise BaciqError(
            f"{table.name}: all reporter values are zero or empty. The search probably looked for "
            "them at the wrong MS level (MS2 or MS3), for another kit, or with too narrow a "
            "tolerance. Mend that, or give the spectra with their identifications."
        )
    some = table.signal[filled[:: max(1, len(filled) // _SAMPLE)]]
    warnings = [*_merged_peaks(table, some), *_processed(table, some)]
    notes = (Note(f"{table.name}: {text}", warning=True) for text in warnings)
    return amended(table, notes=(*table.notes, *notes)) if warnings else table


def _arranged(table: SpectrumTable, settings: Settings) -> SpectrumTable:
    """Keep the channels that ``--channels`` and ``--label`` allow; put tags in the kit's order."""
    names, kit, notes = table.channels, settings.label, table.notes
    keep = list(range(len(names)))
    wanted = [
        n for name in settings.channels for n in ([name] if name in names else name.split(","))
    ]
    if 0 < len(wanted) < len(names):
        found = [find_channel(name, names) for name in wanted]
        if None in found:
            raise BaciqError(
                f"{table.name} has no channel {wanted[found.index(None)]}, which --channels names. "
                f"It has {listing(names, 35)}."
            )
        keep = [index for index in keep if index in found]
    if set(names) <= REPORTER_MZ.keys():
        keep.sort(key=lambda index: REPORTER_MZ[names[index]])
        if kit and (foreign := [names[i] for i in keep if names[i] not in LABELS[kit]]):
            keep = [index for index in keep if names[index] not in foreign]
            text = f"{table.name} has the channels {listing(foreign)}, which --label {kit} lacks."
            if len(keep) < len(LABELS[kit]):
                raise BaciqError(f"{text} Name the right kit, or leave --label out.")
            notes = (*notes, Note(f"{text} They were left out.", warning=True))
    if keep == list(range(len(names))) or table.covariance is not None:
        return table
    channels = tuple(names[index] for index in keep)
    return amended(table, signal=table.signal[:, keep], channels=channels, notes=notes)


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
