"""Which model answers which contrast.

| | With replicates, or over plexes | Between channels |
|---|---|---|
| Default | peptide level and replicate level | peptide level |
| Uncorrected | replicate level | the paper's beta-binomial |
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import pandas as pd

from ..design.contrast import Contrast
from ..execution.cpus import granted_cpus
from ..execution.progress import progress
from ..notes import Note
from ..prepare.experiment import Experiment
from ..settings import Settings
from . import selfcheck
from .corrected import correct_channels, correct_conditions, outlier_table, peptide_table
from .estimates import ASSUMED, Estimate
from .halves import agreement_note, agreement_table
from .levels import Levels
from .linear import LinearDesign
from .pairs import estimate_pairs
from .peptide_ratios import sum_peptides
from .samples import ReplicateModel, estimate_conditions, fit_replicates, summarise_conditions


@dataclass(eq=False)
class Fitted:
    """An estimate for each contrast, any replicate level behind them, and the self-checks."""

    estimates: list[Estimate]
    replicates: ReplicateModel | None
    frames: dict[str, pd.DataFrame | None] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)


def needs_replicates(
    experiment: Experiment, design: LinearDesign, contrast: Contrast, settings: Settings
) -> bool:
    """Tell whether the linear model of the design answers a contrast."""
    if settings.stack or not contrast.of_conditions:
        return False
    plex = experiment.layout.channels["plex"].to_numpy()
    together = bool(set(plex[contrast.b]) & set(plex[contrast.a]))
    return design.variation != ASSUMED or not together


def fit_contrasts(
    experiment: Experiment,
    levels: Levels | None,
    design: LinearDesign,
    contrasts: list[Contrast],
    settings: Settings,
) -> Fitted:
    """Estimate every contrast, and check the intervals wherever the data allow."""
    replicated = [c for c in contrasts if needs_replicates(experiment, design, c, settings)]
    model = fit_replicates(levels, design) if levels is not None and replicated else None
    fit = _corrected if settings.corrects else _uncorrected
    fitted = fit(experiment, levels, model, contrasts, replicated, settings)
    trials = []
    if model is not None:
        trials = list(selfcheck.held_out_samples(experiment, model))
    elif levels is not None and design.variation != ASSUMED:
        pairs = selfcheck.replicate_pairs(experiment)
        trials = selfcheck.as_trials(fit(experiment, None, None, pairs, [], settings).estimates)
    if trials:
        coverage = selfcheck.coverage_table(experiment, trials, settings.level)
        fitted.frames["coverage"] = coverage
        fitted.notes.insert(0, selfcheck.coverage_note(coverage, settings.level))
    return fitted


def _uncorrected(
    experiment: Experiment,
    levels: Levels | None,
    model: ReplicateModel | None,
    contrasts: list[Contrast],
    replicated: list[Contrast],
    settings: Settings,
) -> Fitted:
    found = {}
    if levels is not None and model is not None:
        estimates = estimate_conditions(experiment, levels, model, replicated)
        found = dict(zip(replicated, estimates, strict=True))
    for contrast in progress([c for c in contrasts if c not in found], "Comparing"):
        found[contrast] = estimate_pairs(experiment, contrast, settings)
    return Fitted([found[contrast] for contrast in contrasts], model)


def _corrected(
    experiment: Experiment,
    levels: Levels | None,
    model: ReplicateModel | None,
    contrasts: list[Contrast],
    replicated: list[Contrast],
    settings: Settings,
) -> Fitted:
    if not contrasts:
        return Fitted([], model)
    sums = sum_peptides(experiment)
    summaries = {}
    if model is not None:
        summaries = dict(zip(replicated, summarise_conditions(model, replicated), strict=True))

    def estimate(contrast: Contrast) -> Estimate:
        if levels is None or model is None or contrast not in summaries:
            return correct_channels(experiment, sums, contrast, settings)
        summary = summaries[contrast]
        return correct_conditions(experiment, sums, levels, model, contrast, summary, settings)

    pool = ThreadPoolExecutor(min(granted_cpus(settings.jobs), 4))
    try:
        pending = [pool.submit(estimate, contrast) for contrast in contrasts]
        estimates = [future.result() for future in progress(pending, "Comparing")]
    finally:
        pool.shutdown(cancel_futures=True)
    fitted = Fitted(estimates, model, {"peptides": peptide_table(experiment, sums, estimates)})
    fitted.frames["outliers"] = outlier_table(sums, estimates)
    if (agreement := agreement_table(estimates)) is not None:
        fitted.frames["agreement"] = agreement
        fitted.notes.append(agreement_note(agreement, settings.level))
    return fitted
