"""Telling the user what the estimates mean, and what they leave out."""

import numpy as np
import pandas as pd

from ..design.contrast import Contrast
from ..errors import listing
from ..notes import Note
from ..prepare.experiment import Experiment
from ..settings import Settings
from .estimates import ASSUMED, CHANNELS, NONE, SAMPLES, Estimate, Evidence
from .linear import LinearDesign

_UNEVEN_ABSENCE = 0.25  # between the two sides' shares of absent reporters
_ENOUGH_SPECTRA = 100
_MEANING = {
    SAMPLES: "The intervals include the variation between samples.",
    CHANNELS: "The design has no biological replicates. The intervals include the variation "
    "between channels that hold one sample, but not that between samples.",
    ASSUMED: "The design has no replicates, and the two sides meet only through other channels. "
    "The intervals assume that samples differ by about 10%, which the data cannot check.",
    NONE: "The intervals speak of the compared channels alone: they allow for ion statistics and "
    "disagreeing peptides, not for variation between samples.",
}


def note_absent_signal(estimate: Estimate, evidence: Evidence) -> None:
    """Note the proteins without signal on a side, and drop the estimate if both lack it."""
    comparison, estimated = estimate.comparison, ~np.isnan(estimate.curves.x[:, 0])
    for side, ions in ((comparison.b_name, evidence.b), (comparison.a_name, evidence.a)):
        text = f"no signal in {side}: the change may be far larger"
        estimate.row_notes[estimated & (ions == 0)] = text
    silent = evidence.n_spectra == 0
    estimate.row_notes[silent] = "no signal in either side"
    estimate.curves.x[silent] = estimate.curves.log_density[silent] = np.nan


def meaning_notes(
    estimates: list[Estimate], design: LinearDesign, settings: Settings
) -> list[Note]:
    notes = [note for estimate in estimates for note in estimate.notes]
    kinds = dict.fromkeys(estimate.variation for estimate in estimates)
    for kind in kinds:
        names = [estimate.comparison.name for estimate in estimates if estimate.variation == kind]
        prefix = f"{', '.join(names)}: " if len(kinds) > 1 else ""
        warning = kind == ASSUMED or (settings.stack and design.variation == SAMPLES)
        notes.append(Note(prefix + _MEANING[kind], warning=warning))
    if settings.prior != "learned" and set(kinds) != {NONE}:
        text = (
            f"--prior {settings.prior} is not used between conditions with replicates, whose "
            "priors are always learned. Add --stack for the paper's way."
        )
        notes.append(Note(text, warning=True))
    if any(estimate.comparison.a_name == "rest" for estimate in estimates):
        notes.append(Note("rest is the mean of the others, so no change is a ratio of 1."))
    return notes


def absence_notes(experiment: Experiment, comparisons: list[Contrast]) -> list[Note]:
    """Warn where one side's reporters are far more often below the instrument's threshold."""
    absent, rows = np.zeros((2, len(experiment.layout.channels)))
    for plex in experiment.plexes:
        absent[plex.channels] = len(plex.rows) - np.count_nonzero(plex.ions, axis=0)
        rows[plex.channels] = len(plex.rows)
    sparse = {}
    for c in comparisons:
        b, a = (absent[side].sum() / rows[side].sum() for side in (c.b, c.a))
        if abs(b - a) > _UNEVEN_ABSENCE and rows[c.b].sum() >= _ENOUGH_SPECTRA:
            sparse[c.b_name if b > a else c.a_name] = max(a, b)
    if not sparse:
        return []
    text = (
        f"Many reporters are absent in {listing(f'{n} ({s:.0%})' for n, s in sparse.items())}. "
        "They count as zero though the instrument only missed them, so weak proteins look lower "
        "there than they are. --min-signal leaves out the weak spectra."
    )
    return [Note(text, warning=True)]


def normalisation_notes(summary: pd.DataFrame, settings: Settings) -> list[Note]:
    """Warn where the results contradict what normalising to the median supposed."""
    if settings.normalize == "none" or settings.normalize_to is not None:
        return []
    tested = summary.dropna(subset="q_value")
    changed = (tested["q_value"] < 0.05) & (tested["log2_ratio"].abs() > np.log2(1.2))
    shares = changed.groupby(tested["comparison"], sort=False).mean()
    if not (shares > 0.5).any():
        return []
    text = (
        f"Most proteins change in {listing(shares.index[shares > 0.5], 5)}, so a ratio of 1 only "
        "means that one behaves like the median protein. For another zero, give --normalize-to."
    )
    return [Note(text, warning=True)]
