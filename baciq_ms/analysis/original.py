"""The model and the tables of the BACIQ authors' current program.

Its model is not the paper's: mu ~ Normal(0.5, 1) cut to [0, 1], kappa ~ Exponential(tau), and
tau ~ Gamma(7.5, 1), on counts that are rounded and floored at 1.
"""

import numpy as np
import pandas as pd

from ..errors import BaciqError, listing
from ..execution.cpus import granted_cpus
from ..files.numerals import is_missing, marks_of
from ..files.sheet import Sheet, open_sheet
from ..inference.counts import MOST_IONS, Counts
from ..inference.curves import Curves, expit, logit
from ..inference.exact import exact_posteriors
from ..notes import Note, announce
from ..reading.fields import PROTEIN, read_signal

_MOST_CELLS = 200_000_000  # of a table of histograms
_CELLS_AT_ONCE = 500_000


def posteriors(path: str, channel1: str, channel2: str, scaling: float) -> tuple[list[str], Curves]:
    """Return the proteins in input order, and the posterior of each one's fraction in channel 1."""
    sheet = open_sheet(path, expect=PROTEIN)
    protein, first = sheet.require(PROTEIN, channel1)
    summed = channel2 == "sum" and channel2 not in sheet.headers
    others = _numeric(sheet, [protein, first]) if summed else sheet.require(channel2)
    if first in others or not others:
        raise BaciqError(
            f"{sheet.name} needs a second channel beside {first}; it has {listing(sheet.headers)}."
        )
    names, ions = sheet.text(protein), read_signal(sheet, [first, *others]) * scaling
    if not ions.any():
        raise BaciqError(f"{sheet.name} has no signal in {listing([first, *others])}.")
    if (names == "").any():
        raise BaciqError(f"{sheet.where(int(np.argmax(names == '')))}: no {protein}. Fill it in.")
    if ions.max() > MOST_IONS:
        raise BaciqError(
            f"{sheet.name} has {ions.max():.1e} ions in one cell, far more than an instrument "
            "holds. Lower --scaling, or let baciq-ms quantify estimate it."
        )
    notes = list(sheet.notes)
    if summed:
        notes.append(Note(f"sum is the total of {listing([first, *others])}."))
    if np.median(ions[ions > 0]) > 1e4:
        text = (
            f"The values in {sheet.name} look like intensities, and are taken as counts of ions. "
            "baciq-ms quantify estimates the scaling."
        )
        notes.append(Note(text, warning=True))
    announce(notes)
    ions = np.maximum(ions.round(), 1)
    codes, proteins = pd.factorize(names)
    counts, _ = Counts.grouped(ions[:, 0], ions[:, 1:].sum(axis=1), codes)
    return list(proteins), exact_posteriors(counts, "original", granted_cpus(None))[0]


def _numeric(sheet: Sheet, taken: list[str]) -> list[str]:
    """The other columns that hold mostly numbers. Reading them then reports any stray text."""
    numeric = []
    for header in dict.fromkeys(sheet.headers):
        cells = [cell for cell in sheet.preview(header) if not is_missing(cell)]
        if header not in ("", *taken) and 2 * sum(bool(marks_of(c)) for c in cells) > len(cells):
            numeric.append(header)
    return numeric


def quantile_table(curves: Curves, confidence: float) -> pd.DataFrame:
    """Return the interval's ends and the median, in columns named by their probability."""
    wanted = np.array([(1 - confidence) / 2, 0.5, (1 + confidence) / 2])
    values = np.vstack([expit(block.quantiles(wanted)) for block in curves.blocks()])
    return pd.DataFrame(values, columns=_labels(wanted))


def histogram_table(curves: Curves, width: float, total: int) -> pd.DataFrame:
    """Return how many of ``total`` draws each bin expects, in columns named by their left edge."""
    edges = np.arange(np.ceil(1 / width - 1e-9)) * width
    if len(curves) * len(edges) > _MOST_CELLS:
        raise BaciqError(
            f"{len(curves):,} histograms of {len(edges):,} bins exceed {_MOST_CELLS:,} cells. Give "
            "a larger --bin-width."
        )
    counts = np.empty((len(curves), len(edges)), dtype=np.int64)
    step = max(1, _CELLS_AT_ONCE // len(edges))
    for rows in (slice(first, first + step) for first in range(0, len(curves), step)):
        below = np.maximum.accumulate(curves.take(rows).tails(logit(edges[1:]))[0], axis=1)
        # Rounding the running total keeps each row's sum exact.
        counts[rows] = np.diff(np.round(below * total), axis=1, prepend=0, append=total)
    return pd.DataFrame(counts, columns=_labels(edges))


def _labels(values: np.ndarray) -> list[str]:
    return [str(round(float(value), 12)) for value in values]
