"""From a matrix's numbers to log2 values, with warnings about what those numbers are."""

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..errors import BaciqError, listing
from ..notes import Note

_LARGEST_LOG2 = 64
_STRAY_LOG2, _STRAY_TIMES = 3, 5  # a stray lies this far from the rest, and this much farther
_FILLER_SHARE, _FILLER_CELLS = 0.02, 10


def to_log2(
    table: pd.DataFrame, scale: str | None, name: str, notes: list[Note]
) -> tuple[Floats, bool]:
    """Return log2 values with NaN for missing, and whether the table is linear."""
    values = table.to_numpy(float)
    values = np.where(np.isfinite(values), values, np.nan)
    known = values[np.isfinite(values) & (values != 0)]
    if not known.size:
        return values * np.nan, False
    tops = np.nan_to_num(np.abs(values)).max(axis=0)
    large, small = tops > _LARGEST_LOG2, (tops > 0) & (tops <= _LARGEST_LOG2)
    if scale is None and large.any() and small.any():
        raise BaciqError(
            f"{name}: {listing(table.columns[large], 4)} go above {_LARGEST_LOG2}, as linear "
            f"values do, but {listing(table.columns[small], 4)} do not. If some are no samples, "
            "remove them or name the samples in a design; otherwise give --scale linear."
        )
    linear = scale == "linear" or (scale is None and bool(large.any()))
    if linear:
        if known.min() < 0:
            raise BaciqError(
                f"{name}: {known.min():g} is no linear intensity. Empty such cells; or, for "
                "logarithms, give --scale log2 and a design that names the sample columns."
            )
        values[values == 0] = np.nan
    elif large.any():
        raise BaciqError(f"{name}: {tops.max():g} is too large for --scale log2.")
    elif np.quantile(known, 0.001) > 0:
        if scale is None and np.median(known) < 10:
            text = (
                "The values are taken as log2. If they are ratios or counts, give --scale linear; "
                "if log10, multiply them by 3.322."
            )
            notes.append(Note(text, warning=True))
        if (values == 0).any():
            notes.append(Note("Zeros lie below the other log2 values: taken as missing.", True))
            values[values == 0] = np.nan
    for filler in {0.0, float(np.nanmin(values))}:
        count = np.count_nonzero(values == filler)
        if count >= max(_FILLER_CELLS, _FILLER_SHARE * values.size):
            text = (
                f"{name}: {count:,} cells are exactly {filler:g}, and count as measured. If that "
                "stands for missing, empty them."
            )
            notes.append(Note(text, warning=True))
    return (np.log2(values) if linear else values), linear


def strays(logs: Floats, samples: list[str]) -> list[Note]:
    """Warn of columns that do not follow the others from protein to protein."""
    frame = pd.DataFrame(logs, columns=samples).dropna(how="all")
    distance = frame.sub(frame.median(axis=1), axis=0).abs().median()
    odd = distance.index[distance > max(_STRAY_LOG2, _STRAY_TIMES * distance.quantile(0.25))]
    text = (
        f"The values under {listing(odd)} are unlike the rest. If they are no samples, remove "
        "them or name the samples in a design."
    )
    return [Note(text, warning=True)] if len(odd) else []
