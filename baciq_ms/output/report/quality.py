"""The small tables by which a reader judges a run: filters, loading, multiplier and prior."""

from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...inference.lattice import FINE
from ...inference.peptide_level.learning import LEAST_TO_SHOW_COMPRESSION
from ...inference.priors import PAPER_RATE
from ...notes import Removal
from ...prepare.labels import EFFICIENCY
from ...results.contents import Contents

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
        "labelling": next((n.text for n in contents.notes if n.text.startswith(EFFICIENCY)), None),
        "interference": _interference(contents),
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
    checks = contents.frame("sample_checks")
    found = (
        pd.DataFrame(columns=["scatter", "problem"])
        if checks is None
        else checks.set_index("channel")
    )
    return channels[["plex", "condition", "sample", "role"]].assign(
        scatter=found["scatter"],
        problem=found["problem"],
        channel=contents.array("reporters/channel")[channels["channel"]],
        signal=relative.round(4),
        absent=absent.round(4),
    )


def _interference(contents: Contents) -> dict[str, dict[str, Any]]:
    """The median and a histogram of each measure of purity that the kept spectra have."""
    kept, measures = contents.array("prepared/protein") >= 0, {}
    for column, title in (("purity", "Isolation purity"), ("sps_matches", "SPS matches")):
        if (values := contents.array(f"spectra/{column}")) is None:
            continue
        if len(known := values[kept & np.isfinite(values)].clip(0, 1)):
            counts = np.histogram(known, 20, (0, 1))[0]
            measures[title] = {"median": float(np.median(known)), "counts": counts.tolist()}
    return measures


def _records(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    return frame.astype(object).where(frame.notna(), None).to_dict("records")
