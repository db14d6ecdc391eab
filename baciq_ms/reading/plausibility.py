"""Signs that a table's numbers are not reporter signal as it was measured."""

from itertools import combinations

import numpy as np
import pandas as pd

from ..arrays import Floats, Ints
from ..channels import LABELS, REPORTER_MZ, find_channel
from ..errors import BaciqError, listing
from ..files import limits
from ..notes import Note
from ..settings import Settings
from ..table import SpectrumTable
from .building import amended

_SAMPLE = 2000  # rows; each sign is one of the whole table
_ENOUGH = 50  # rows, before a pattern is more than chance
_MANY_ZEROS = 0.25  # of the values in the channels that a plex uses
_LARGEST_LOGARITHM = 40  # log2 of 1e12
_ADVICE = "Intervals need the signal of each spectrum as it was measured."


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
    warnings = [*_merged_peaks(table, some), *_many_zeros(table, filled)]
    warnings += _logarithms(table, some, settings) or _processed(table, some)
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


def _many_zeros(table: SpectrumTable, filled: Ints) -> list[str]:
    """Count the absent reporters, leaving aside channels that a plex hardly uses."""
    rows = filled[:: max(1, len(filled) // (10 * _SAMPLE))]
    plexes = pd.DataFrame(table.signal[rows] == 0).groupby(table.spectra["plex"].to_numpy()[rows])
    shares, sizes = plexes.mean().to_numpy(), plexes.size().to_numpy()
    weights = (shares < 0.8) * sizes[:, None]
    if len(rows) < _ENOUGH or not weights.any():
        return []
    share = np.average(shares, weights=weights)
    if share < _MANY_ZEROS:
        return []
    return [
        f"{share:.0%} of the reporter values are zero or empty. They count as signal too low to "
        "detect. If values were removed, or plexes share the table without a column plex, the "
        "ratios are wrong."
    ]


def _logarithms(table: SpectrumTable, some: Floats, settings: Settings) -> list[str]:
    """Counts scatter more as they grow; their logarithms scatter less, or as much."""
    whole = some[some.all(axis=1)]
    if len(whole) < 20 or whole.shape[1] < 2 or whole.max() > _LARGEST_LOGARITHM:
        return []
    level = whole.mean(axis=1)
    scatter = (whole - np.median(whole - level[:, None], axis=0)).std(axis=1)
    if np.mean(2 * whole % 1 > 0) < 0.5 or not (np.ptp(level) and np.ptp(scatter)):
        return []
    ranks = pd.DataFrame({"level": level, "scatter": scatter}).rank().to_numpy()
    correlation = np.corrcoef(ranks.T)[0, 1]
    if correlation > 0.15:
        return []
    text = (
        "the values are small and scatter no more as they grow, as logarithms do. "
        f"{_ADVICE} Undo the logarithm, or export the table again."
    )
    if correlation < -3 / np.sqrt(len(whole)) and settings.unit is None:
        raise BaciqError(f"{table.name}: {text} If they are no logarithms, state --unit.")
    return [text]


def _processed(table: SpectrumTable, some: Floats) -> list[str]:
    if len(some) < _ENOUGH or some.shape[1] < 2:
        return []
    totals, positive = some.sum(axis=1), some[some > 0]
    low, high = np.quantile(totals, [0.05, 0.95])
    fractional = np.mean(positive % 1 > 0) > 0.5
    if fractional and high < 1.01 * low:
        return [f"every row adds up to about {low:.3g}, so the values were scaled. {_ADVICE}"]
    if fractional and positive.max() < _LARGEST_LOGARITHM and high < 2 * low:
        return [f"the values are small and alike, as logarithms or ratios would be. {_ADVICE}"]
    proteins, peptides = table.spectra["protein"], table.spectra["peptide"]
    summed = len(table) >= 10 * _ENOUGH and not peptides.iloc[0] and proteins.iloc[:500].is_unique
    if summed and proteins.is_unique:
        return [f"each protein has one row, so these may be sums over peptides. {_ADVICE}"]
    return []
