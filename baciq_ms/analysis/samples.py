"""Comparisons of conditions through the replicate level."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats
from ..design.contrast import Contrast
from ..inference.curves import Curves
from ..inference.replicates import (
    ChannelLevels,
    ContrastSummary,
    VariancePrior,
    contrast_posteriors,
    contrast_summaries,
    estimable,
    learn_prior,
)
from ..prepare.experiment import Experiment
from ..results.record import ReplicatesModel
from .estimates import Estimate
from .levels import Levels
from .linear import LinearDesign


@dataclass(frozen=True, eq=False)
class ReplicateModel:
    """The data of the replicate level, each protein's residual df, and the learned prior."""

    design: LinearDesign
    levels: ChannelLevels
    df: Floats
    prior: VariancePrior


def fit_replicates(levels: Levels, design: LinearDesign) -> ReplicateModel:
    """Learn the prior on the variance between samples."""
    data = ChannelLevels(levels.level, levels.expected_variance, design.matrix, design.sample)
    _, df = estimable(design.matrix, np.isfinite(data.variance), design.matrix[:0])
    return ReplicateModel(design, data, df, learn_prior(data, df))


def estimate_conditions(
    experiment: Experiment, levels: Levels, model: ReplicateModel, comparisons: list[Contrast]
) -> list[Estimate]:
    """Return the posteriors of all these comparisons, which share one fit."""
    contrasts, sizes, known = _standardised(model, comparisons)
    posteriors = contrast_posteriors(model.levels, model.df, contrasts, model.prior)
    loading = np.full(len(experiment.layout.channels), np.nan)
    loading[levels.channels] = levels.loading
    fitted = describe_replicates(model)
    estimates = []
    for comparison, curves, size, rows in zip(comparisons, posteriors, sizes, known.T, strict=True):
        curves = Curves(curves.x * size, curves.log_density)
        curves = curves.take(rows).spread(np.flatnonzero(rows), len(rows))
        row_notes = np.where(rows, "", "its plexes do not link the two sides").astype(object)
        estimates.append(
            Estimate(comparison, curves, row_notes, model.design.variation, loading, fitted)
        )
    return estimates


def summarise_conditions(
    model: ReplicateModel, comparisons: list[Contrast]
) -> list[ContrastSummary]:
    """Return each comparison's uncorrected estimate and error, for the peptide level to use."""
    contrasts, sizes, known = _standardised(model, comparisons)
    summaries = contrast_summaries(model.levels, model.df, contrasts, model.prior)
    return [
        replace(
            summary,
            mean=np.where(rows, summary.mean * size, np.nan),
            squared_scale=summary.squared_scale * size**2,
        )
        for summary, size, rows in zip(summaries, sizes, known.T, strict=True)
    ]


def _standardised(
    model: ReplicateModel, comparisons: list[Contrast]
) -> tuple[Floats, Floats, Bools]:
    """The contrasts with a largest weight of 1, what they were divided by, and who has them.

    So a slope is computed as accurately per second as per day.
    """
    contrasts = np.array([model.design.contrast(comparison) for comparison in comparisons])
    sizes = np.abs(contrasts).max(axis=1)
    contrasts /= sizes[:, None]
    known, _ = estimable(model.design.matrix, np.isfinite(model.levels.variance), contrasts)
    return contrasts, sizes, known


def describe_replicates(model: ReplicateModel) -> ReplicatesModel:
    """Return the learned prior as the record keeps it."""
    prior = model.prior
    location = float(np.median(prior.location))
    log_variances = location + np.array([-1.645, 0, 1.645]) * prior.spread
    return ReplicatesModel(
        hyperparameters={
            "df": prior.df,
            "scale": prior.scale,
            "location": location,
            "spread": prior.spread,
            "channel_share": prior.channel_share,
        },
        sample_sd_quantiles=np.sqrt(prior.scale * np.exp(log_variances)) / np.log(2),
    )
