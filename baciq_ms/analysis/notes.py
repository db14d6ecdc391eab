"""Telling the user what the estimates mean, and what they leave out."""

import re

import numpy as np
import pandas as pd

from ..arrays import Bools
from ..design.contrast import Contrast
from ..errors import listing
from ..inference.peptide_level.learning import LEAST_TO_SHOW_COMPRESSION
from ..notes import Note
from ..prepare.experiment import Experiment
from ..results.record import PeptidesModel, reading
from ..settings import Settings
from .estimates import ASSUMED, CHANNELS, NONE, SAMPLES, Estimate, Evidence
from .linear import LinearDesign

_UNEVEN_ABSENCE = 0.25  # between the two sides' shares of absent reporters
_ENOUGH_SPECTRA = 100
_ENOUGH_PROTEINS = 10
_ONE_SIDED = 0.25  # of the proteins: how many more change twofold in one direction than the other
#: Differences in loading that hint at enrichment: alone, and if some proteins do not follow them.
_LOADING_ALONE, _LOADING_WITH_OPPOSED = 2.5, 1.5
#: A condition with one of these words in its name is the control of a pull-down.
_PULL_DOWN_CONTROL = re.compile(r"(?<![a-z])(igg|beads?|isotype)(?![a-z])", re.IGNORECASE)
_MEANING = {
    SAMPLES: "The intervals include the variation between samples.",
    CHANNELS: "The design has no biological replicates. The intervals include the variation "
    "between channels that hold one sample, but not that between samples.",
    ASSUMED: "The design has no replicates, and more than two sides or more than one plex are "
    "involved. The intervals assume that samples differ by about 10%, which the data cannot check.",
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


def note_shared_peptides(estimate: Estimate, only_shared: Bools) -> None:
    """Note the estimates that may be those of another protein."""
    text = "only shared peptides"
    for row in np.flatnonzero(only_shared & ~np.isnan(estimate.curves.x[:, 0])):
        estimate.row_notes[row] = "; ".join(filter(None, (estimate.row_notes[row], text)))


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


def compression_notes(estimates: list[Estimate]) -> list[Note]:
    """Say how much background was found, in the comparisons that could show it."""
    models = {e.comparison.name: e.model for e in estimates if isinstance(e.model, PeptidesModel)}
    shares = {
        name: float(model.background_quantiles[1])
        for name, model in models.items()
        if model.informative >= LEAST_TO_SHOW_COMPRESSION
    }
    texts = []
    if shares:
        found = [f"{share:.0%} in {name} ({reading(share)})" for name, share in shares.items()]
        texts.append(
            f"The median peptide's share of background is {listing(found, 4)}. log2_ratio is "
            "corrected for it, and log2_ratio_uncorrected is not."
        )
    if borrowed := {name: m.borrowed_from for name, m in models.items() if m.borrowed_from}:
        texts.append(
            f"Too little changes in {listing(borrowed, 4)} to show the background, so it is taken "
            f"from {next(iter(borrowed.values()))}, which differ most."
        )
    if blind := [name for name in models if name not in shares]:
        texts.append(
            f"In {listing(blind, 4)}, too few proteins change in several peptides to measure "
            "compression well. Large ratios there may be larger than they read."
        )
    return [Note(text) for text in texts]


def normalisation_notes(
    estimates: list[Estimate], summaries: list[pd.DataFrame], settings: Settings
) -> list[Note]:
    """Warn where the results put in doubt that most proteins do not change."""
    if settings.normalize != "median" or settings.normalize_to is not None:
        return []
    reasons = [
        f"in {estimate.comparison.name} {reason}"
        for estimate, summary in zip(estimates, summaries, strict=True)
        if (reason := _against_the_median(estimate, summary.dropna(subset="q_value")))
    ]
    if not reasons:
        return []
    text = (
        f"The normalisation supposes that most proteins do not change, but {listing(reasons, 3)}. "
        "A ratio of 1 then means only that a protein behaves like the median one. For a pull-down "
        "give --normalize background; otherwise consider --normalize-to or --normalize none."
    )
    return [Note(text, warning=True)]


def _against_the_median(estimate: Estimate, summary: pd.DataFrame) -> str:
    contrast = estimate.comparison
    controls = [n for n in (contrast.b_name, contrast.a_name) if _PULL_DOWN_CONTROL.search(n)]
    if len(controls) == 1:
        return f"{controls[0]} is named like the control of a pull-down"
    called = summary["log2_ratio"].where(summary["q_value"] < 0.05, 0).to_numpy()
    if len(called) < _ENOUGH_PROTEINS:
        return ""
    if np.mean(np.abs(called) > np.log2(1.2)) > 0.5:
        return "most do"
    up, down = np.mean(called > 1), np.mean(called < -1)
    if abs(up - down) > _ONE_SIDED:
        return f"{max(up, down):.0%} go {'up' if up > down else 'down'} by more than twofold"
    b, a = (np.nanmean(np.log(estimate.loading[side])) for side in (contrast.b, contrast.a))
    # These are the proteins that would not change, were the loading left as it is.
    opposed = np.mean(called * np.sign(b - a) < -abs(b - a) / np.log(2) / 2)
    if abs(b - a) > np.log(_LOADING_WITH_OPPOSED if opposed > 0.05 else _LOADING_ALONE):
        more, less = (contrast.b_name, contrast.a_name)[:: 1 if b > a else -1]
        return f"the median protein has {np.exp(abs(b - a)):.2g} times more in {more} than {less}"
    return ""
