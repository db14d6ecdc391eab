"""Which model answers which contrast.

| | With replicates, or over plexes | Between channels |
|---|---|---|
| Default | peptide level and replicate level | peptide level |
| Uncorrected | replicate level | the paper's beta-binomial |
"""

from collections.abc import Sequence
from concurrent.futures import Executor, wait
from dataclasses import dataclass, field

import pandas as pd

from ..design.contrast import Contrast
from ..errors import listing
from ..execution.cpus import granted_cpus
from ..execution.progress import progress
from ..execution.threads import thread_pool
from ..notes import Note
from ..prepare.experiment import Experiment
from ..settings import Settings
from . import selfcheck
from .background import ExperimentBackground
from .corrected import correct_channels, correct_conditions, outlier_table, peptide_table
from .estimates import ASSUMED, Estimate
from .halves import agreement_note, agreement_table
from .levels import Levels
from .linear import LinearDesign
from .pairs import estimate_pairs
from .peptide_ratios import PeptideSums, sum_peptides
from .samples import ReplicateModel, estimate_conditions, fit_replicates, summarise_conditions

#: The replicate level of each contrast that has one. Most contrasts share theirs.
Replicates = dict[Contrast, ReplicateModel]


@dataclass(eq=False)
class Fitted:
    """An estimate for each contrast, any replicate level behind them, and the self-checks."""

    estimates: list[Estimate]
    replicates: Replicates
    unreported: list[Estimate]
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
    return design.variation != ASSUMED or not together or not contrast.is_ratio


def fit_contrasts(
    experiment: Experiment,
    levels: Levels | None,
    design: LinearDesign,
    contrasts: list[Contrast],
    settings: Settings,
    unreported: Sequence[Contrast] = (),
) -> Fitted:
    """Estimate every contrast, and check the intervals wherever the data allow.

    The ``unreported`` ones are estimated too, but have no part in any table.
    """
    same = {(c.name, c.expression): c for c in contrasts}
    further = [same.get((c.name, c.expression), c) for c in unreported]
    every = list(dict.fromkeys([*contrasts, *further]))
    replicated = [c for c in every if needs_replicates(experiment, design, c, settings)]
    models = {} if levels is None else _fit_replicates(experiment, levels, design, replicated)
    sums = sum_peptides(experiment) if settings.corrects else None

    def estimate(wanted: list[Contrast]) -> dict[Contrast, Estimate]:
        if sums is None:
            return _uncorrected(experiment, levels, models, wanted, settings)
        return _corrected(experiment, sums, levels, models, wanted, settings, pool)

    with thread_pool(settings.jobs) as pool:
        if models:
            held_out = selfcheck.held_out_samples(experiment, models[replicated[0]])
            checking = pool.submit(lambda: list(held_out))
            if granted_cpus(settings.jobs) == 1:
                wait([checking])
        found, trials = estimate(every), []
        if models:
            trials = checking.result()
        elif levels is not None and design.variation != ASSUMED:
            trials = selfcheck.as_trials(
                list(estimate(selfcheck.replicate_pairs(experiment)).values())
            )
    fitted = Fitted([found[c] for c in contrasts], models, [found[c] for c in further])
    if sums is not None:
        _add_peptide_tables(fitted, experiment, sums, settings)
    fitted.notes += _between_notes(contrasts, models)
    if trials:
        coverage = selfcheck.coverage_table(experiment, trials, settings.level)
        fitted.frames["coverage"] = coverage
        fitted.notes.insert(0, selfcheck.coverage_note(coverage, settings.level))
    return fitted


def _fit_replicates(
    experiment: Experiment, levels: Levels, design: LinearDesign, contrasts: list[Contrast]
) -> Replicates:
    """Fit each linear model once, however many contrasts it answers."""
    fits: dict[bytes, ReplicateModel] = {}
    models = {}
    for contrast in contrasts:
        own = design.for_contrast(contrast, experiment.layout)
        if (key := own.matrix.tobytes()) not in fits:
            fits[key] = fit_replicates(levels, own)
        models[contrast] = fits[key]
    return models


def _by_model(
    models: Replicates, contrasts: list[Contrast]
) -> dict[ReplicateModel, list[Contrast]]:
    groups: dict[ReplicateModel, list[Contrast]] = {}
    for contrast in contrasts:
        if contrast in models:
            groups.setdefault(models[contrast], []).append(contrast)
    return groups


def _between_notes(contrasts: list[Contrast], models: Replicates) -> list[Note]:
    return [
        Note(
            f"In {listing((c.name for c in own), 5)}, each {model.design.between} is on one side "
            "only, and so counts as one replicate. The intervals rest on the variation between "
            f"them (residual degrees of freedom: {model.df.max():.0f})."
        )
        for model, own in _by_model(models, contrasts).items()
        if model.design.between
    ]


def _uncorrected(
    experiment: Experiment,
    levels: Levels | None,
    models: Replicates,
    contrasts: list[Contrast],
    settings: Settings,
) -> dict[Contrast, Estimate]:
    found: dict[Contrast, Estimate] = {}
    for model, own in _by_model(models, contrasts).items():
        assert levels is not None
        found |= zip(own, estimate_conditions(experiment, levels, model, own), strict=True)
    for contrast in progress([c for c in contrasts if c not in found], "Comparing"):
        found[contrast] = estimate_pairs(experiment, contrast, settings)
    return found


def _corrected(
    experiment: Experiment,
    sums: PeptideSums,
    levels: Levels | None,
    models: Replicates,
    contrasts: list[Contrast],
    settings: Settings,
    pool: Executor,
) -> dict[Contrast, Estimate]:
    summaries = {
        contrast: summary
        for model, own in _by_model(models, contrasts).items()
        for contrast, summary in zip(own, summarise_conditions(model, own), strict=True)
    }

    background = ExperimentBackground(experiment, sums)

    def estimate(contrast: Contrast) -> Estimate:
        if levels is None or contrast not in models:
            return correct_channels(experiment, sums, contrast, background, settings)
        model, summary = models[contrast], summaries[contrast]
        return correct_conditions(
            experiment, sums, levels, model, contrast, summary, background, settings
        )

    pending = [pool.submit(estimate, contrast) for contrast in contrasts]
    estimates = [future.result() for future in progress(pending, "Comparing")]
    return dict(zip(contrasts, estimates, strict=True))


def _add_peptide_tables(
    fitted: Fitted, experiment: Experiment, sums: PeptideSums, settings: Settings
) -> None:
    fitted.frames["peptides"] = peptide_table(experiment, sums, fitted.estimates)
    fitted.frames["outliers"] = outlier_table(sums, fitted.estimates)
    if (agreement := agreement_table(fitted.estimates)) is not None:
        fitted.frames["agreement"] = agreement
        fitted.notes.append(agreement_note(agreement, settings.level))
