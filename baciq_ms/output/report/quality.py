"""The small tables by which a reader judges a run: filters, loading, multiplier and prior."""

from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...inference.lattice import FINE
from ...inference.priors import PAPER_RATE
from ...notes import Removal
from ...results.contents import Contents
from ...results.record import LEAST_TO_SHOW_COMPRESSION

UNITS = {"sn": "S/N", "intensity": "intensity"}


def removals(contents: Contents) -> tuple[list[Removal], int]:
    """Return what each step removed, while reading and after, and how many spectra were kept."""
    steps = [*contents.record.reading.removed, *contents.record.removed]
    kept = int(np.count_nonzero(contents.array("prepared/protein") >= 0))
    return [step for step in steps if step.count], kept


def with_bounds(
    coverage: pd.DataFrame, shares: str = "coverage", counts: str = "intervals"
) -> pd.DataFrame:
    """Add Wilson's 95% interval as ``low`` and ``high``. It has a width even at 100% coverage."""
    share, extra = coverage[shares], 1.96**2 / coverage[counts]
    centre = (share + extra / 2) / (1 + extra)
    margin = (extra * (share * (1 - share) + extra / 4)) ** 0.5 / (1 + extra)
    return coverage.assign(low=centre - margin, high=centre + margin)


def quality_data(contents: Contents, signal: Floats) -> dict[str, Any]:
    """Return what the page's section on quality draws. ``signal`` is ``used_signal``."""
    (removed, kept), coverage = removals(contents), contents.frame("coverage")
    if (agreement := contents.frame("agreement")) is not None:
        agreement = with_bounds(agreement, "agreement", "proteins")
    return {
        "removed": removed,
        "kept": kept,
        "plexes": contents.record.plexes,
        "channels": _records(_channels(contents, signal)),
        "unit": UNITS[contents.record.reading.unit],
        "multiplier": contents.record.multiplier,
        "coverage": None if coverage is None else _records(with_bounds(coverage)),
        "agreement": None if agreement is None else _records(agreement),
        "least_informative": LEAST_TO_SHOW_COMPRESSION,
        "log_kappa": FINE.tolist(),
        "paper_rate": PAPER_RATE,
    }


def _channels(contents: Contents, signal: Floats) -> pd.DataFrame:
    """Each channel's summed signal over its plex's median sample, and its share of zeros."""
    channels, prepared = (contents.required(name) for name in ("channels", "prepared"))
    relative, absent = np.full((2, len(channels)), np.nan)
    for plex in channels["plex"].unique():
        own = np.flatnonzero(channels["plex"] == plex)
        rows = np.flatnonzero((prepared["plex"] == plex) & (prepared["protein"] >= 0))
        values = signal[rows][:, channels["channel"].to_numpy()[own]]
        if values.any():
            totals = values.sum(axis=0)
            samples = totals[(channels["role"].to_numpy()[own] == "sample") & (totals > 0)]
            relative[own] = totals / (np.median(samples) if len(samples) else totals.max())
            absent[own] = (values == 0).mean(axis=0)
    return channels[["plex", "condition", "sample", "role"]].assign(
        channel=contents.array("reporters/channel")[channels["channel"]],
        signal=relative.round(4),
        absent=absent.round(4),
    )


def _records(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    return frame.astype(object).where(frame.notna(), None).to_dict("records")
