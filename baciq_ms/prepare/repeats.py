"""Scans that fill several rows. Their ions count once, and for the match that explains them."""

import numpy as np
import pandas as pd

from ..arrays import Bools, Ints
from ..table import SpectrumTable


def repeated_scans(table: SpectrumTable) -> tuple[Bools, Bools, Ints]:
    """Judge the matches of each scan among themselves, whatever the other filters remove.

    Returns
    -------
    weaker
        The matches that have a lower score than the scan's best, or an equal one and less purity.
    mixed
        The best matches of a scan, if they name different proteins.
    number
        For each row a number that it shares with the other rows of its scan; negative if alone.
    """
    spectra = table.spectra
    weaker, mixed = np.zeros((2, len(table)), bool)
    number = -1 - np.arange(len(table))
    known = np.flatnonzero((spectra["protein"] != "") & (spectra["scan"] >= 0))
    # Equal numbers with different signal are scans of runs that the table does not tell apart.
    marks = pd.DataFrame({"scan": spectra["scan"], "fingerprint": table.signal.max(axis=1)})
    rows = spectra.iloc[known[marks.iloc[known].duplicated(keep=False)]]
    signal = pd.DataFrame(table.signal[rows.index], index=rows.index)
    key = pd.concat([rows[["run", "scan"]], signal], axis=1)
    rows = rows.assign(number=key.groupby(list(key.columns), sort=False).ngroup())
    rows = rows[rows.duplicated("number", keep=False)]
    number[rows.index] = rows["number"]
    for name in ("score", "purity"):
        values = rows[name].fillna(-np.inf)
        lower = values < values.groupby(rows["number"]).transform("max")
        weaker[rows.index[lower]] = True
        rows = rows[~lower]
    mixed[rows.index] = rows.groupby("number")["protein"].transform("nunique") > 1
    return weaker, mixed, number
