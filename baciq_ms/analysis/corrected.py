"""The default model's answer to one contrast: ratios corrected for background, and the peptides."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..design.contrast import Contrast
from ..errors import BaciqError
from ..inference.curves import Curves, logit
from ..inference.multiplicity import benjamini_hochberg
from ..inference.peptide_level.model import to_fraction
from ..inference.peptide_level.posterior import PeptideFit, SampleError, fit_peptides
from ..inference.replicates import ContrastSummary
from ..prepare.experiment import Experiment
from ..results.record import PeptidesModel
from ..settings import Settings
from .background import ExperimentBackground
from .estimates import NONE, Estimate, PeptideLevel
from .levels import Levels
from .pairs import refuse_too_many_ions
from .peptide_ratios import (
    PeptideRatios,
    PeptideSums,
    PlexSides,
    channel_sides,
    peptide_ratios,
    rounded,
)
from .samples import ReplicateModel, describe_replicates

#: Of the errors that no replicates measure. Real ones have heavier tails than a normal curve.
_DF_WITHOUT_REPLICATES = 11.0
#: A call at 5% must also pass the replicates' own test at 10%. Where little changes, calls depend
#: on the far tails, and peptides that agree make those too light.
_REPLICATES_LEEWAY = 2.0


def correct_channels(
    experiment: Experiment,
    sums: PeptideSums,
    contrast: Contrast,
    background: ExperimentBackground,
    settings: Settings,
) -> Estimate:
    """Compare channels without replicates. A side of several is the mean of their signal."""
    sign = _orientation(contrast)
    parts, loading = channel_sides(experiment, sums, contrast, sign)
    if not parts:
        raise BaciqError(
            f"Cannot compare {contrast.name} by its spectra: no plex holds both sides. Compare "
            "conditions, with a design that has a bridge."
        )
    ratios = _with_signal(experiment, contrast, peptide_ratios(sums, parts))
    data, none = ratios.data, np.zeros(len(ratios.proteins))
    error = SampleError(none, none, none + _DF_WITHOUT_REPLICATES)
    in_b = np.bincount(data.protein, data.ions * to_fraction(data.angle))
    uncorrected = logit(in_b / np.bincount(data.protein, data.ions))
    estimate = _estimate(
        experiment, contrast, ratios, error, uncorrected, sign, background, settings
    )
    estimate.loading = loading
    return estimate


def correct_conditions(
    experiment: Experiment,
    sums: PeptideSums,
    levels: Levels,
    model: ReplicateModel,
    contrast: Contrast,
    summary: ContrastSummary,
    background: ExperimentBackground,
    settings: Settings,
) -> Estimate:
    """Compare conditions. ``summary`` is what the replicate level says of the contrast."""
    sign = _orientation(contrast)
    weights = sign * model.design.channel_weights(contrast)
    columns = [np.flatnonzero(np.isin(levels.channels, plex.channels)) for plex in sums.plexes]
    # The contrast is this many times a ratio of two sides: 2 for a difference of two changes.
    sizes = np.array([np.abs(weights[own]).sum() / 2 for own in columns])
    # Peptides are held against their protein's level in each sample. The part of that level which
    # is only their own noise is taken out of it, or they would agree too well across plexes.
    expected, protein_contrast = levels.level, summary.mean
    if len(sums.plexes) > 1:
        effects, residuals = _weighted_fit(model)
        expected = expected - np.sqrt(summary.measured)[:, None] * residuals
        refitted = effects @ model.design.contrast(contrast)
        protein_contrast = np.where(np.isnan(summary.mean), np.nan, refitted)
    parts = [
        PlexSides(
            plex,
            weights[own] / size,
            levels.loading[own],
            np.exp(expected[:, own]),
            (size / sizes.max()) ** 2,
        )
        for plex, own, size in zip(sums.plexes, columns, sizes, strict=True)
        if size > 0
    ]
    size = sign * float(sizes.sum())
    ratios = _with_signal(
        experiment, contrast, peptide_ratios(sums, parts, protein_contrast / size)
    )
    rows = ratios.proteins
    total, measured = summary.squared_scale[rows] / size**2, summary.measured[rows]
    residual_df = float(np.median(model.df[rows]))
    error = SampleError(total, total * (1 - measured), summary.df[rows], residual_df)
    # Replicates that scatter more than their ions explain show a protein to be measured less well.
    noisiness = (summary.noisiness[rows] / np.median(summary.noisiness[rows])) ** measured
    data = replace(ratios.data, ions=rounded(ratios.data.ions / noisiness[ratios.data.protein]))
    uncorrected = summary.mean[rows] / size
    ratios = replace(ratios, data=data)
    estimate = _estimate(
        experiment, contrast, ratios, error, uncorrected, size, background, settings
    )
    estimate.row_notes[np.isnan(summary.mean)] = "its plexes do not link the two sides"
    estimate.variation, estimate.uncorrected_p_value = model.design.variation, summary.p_value()
    assert estimate.q_value is not None
    by_replicates = np.nan_to_num(benjamini_hochberg(estimate.uncorrected_p_value))
    estimate.q_value = np.maximum(estimate.q_value, by_replicates / _REPLICATES_LEEWAY)
    estimate.loading[levels.channels] = levels.loading
    assert isinstance(estimate.model, PeptidesModel)
    estimate.model = replace(estimate.model, replicates=describe_replicates(model))
    return estimate


def _orientation(contrast: Contrast) -> float:
    """1 or -1. A:B is fitted as B:A and mirrored, so that the two agree to the last digit."""
    return 1.0 if contrast.b.min() >= contrast.a.min() else -1.0


def _weighted_fit(model: ReplicateModel) -> tuple[Floats, Floats]:
    """Each protein's effects and residuals, at the variance between samples that is usual."""
    level, design = model.levels.level, model.design.matrix
    weight = 1 / (model.levels.variance + np.exp(model.prior.location)[:, None])
    size = design.shape[1]
    products = (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)
    gram = (weight @ products).reshape(-1, size, size) + 1e-6 * np.eye(size)
    effects = np.linalg.solve(gram, ((weight * level) @ design)[..., None])[..., 0]
    return effects, np.where(weight > 0, level - effects @ design.T, 0)


def _with_signal(
    experiment: Experiment, contrast: Contrast, ratios: PeptideRatios
) -> PeptideRatios:
    if not len(ratios.proteins):
        raise BaciqError(f"No spectrum of {experiment.table.name} has signal in {contrast.name}.")
    refuse_too_many_ions(experiment, float((ratios.ions / ratios.spectra).max()))
    return ratios


def _estimate(
    experiment: Experiment,
    contrast: Contrast,
    ratios: PeptideRatios,
    error: SampleError,
    uncorrected: Floats,
    size: float,
    background: ExperimentBackground,
    settings: Settings,
) -> Estimate:
    rows, count = ratios.proteins, len(experiment.proteins)
    reference = None if experiment.reference is None else experiment.reference[rows]
    least_change = np.log(settings.min_fold) / abs(size)
    fit = fit_peptides(
        ratios.data, uncorrected, error, reference, background, least_change, settings.level
    )

    def for_all(values: Floats) -> Floats:
        spread = np.full(count, np.nan)
        spread[rows] = values
        return spread

    curves, rising = fit.curves(), slice(None, None, 1 if size > 0 else -1)
    row_notes = np.full(count, "no plex has it in both sides", dtype=object)
    row_notes[rows] = ""
    return Estimate(
        contrast,
        Curves((curves.x * size)[:, rising], curves.log_density[:, rising]).spread(rows, count),
        row_notes,
        NONE,
        np.full(len(experiment.layout.channels), np.nan),
        _describe(fit),
        columns={"log2_ratio_uncorrected": for_all(uncorrected * size / np.log(2))},
        q_value=for_all(fit.q_value),
        peptide_level=PeptideLevel(ratios, fit, size),
    )


def _describe(fit: PeptideFit) -> PeptidesModel:
    return PeptidesModel(
        parameters=fit.parameters,
        background_quantiles=np.quantile(fit.background, [0.05, 0.5, 0.95]),
        informative=fit.informative,
        borrowed_from=fit.borrowed_from,
        zero=fit.priors.zero,
        unchanged=fit.priors.unchanged,
        channel_error=fit.channel_error,
        loading_error=fit.loading_error,
    )


def peptide_table(
    experiment: Experiment, sums: PeptideSums, estimates: list[Estimate]
) -> pd.DataFrame:
    """Return one row for each peptide and comparison, as in ``peptides.tsv``."""
    names = experiment.feature.key_of(experiment.proteins).iloc[sums.protein]
    shown = ["peptide"] if experiment.feature.has_peptides else ["peptide", "modified", "charge"]
    for column in shown:
        names[column] = experiment.table.spectra[column].to_numpy()[sums.first_row]
    parts = []
    for estimate in estimates:
        assert estimate.peptide_level is not None
        ratios, fit, size = estimate.peptide_level
        part = names.iloc[ratios.peptides].assign(
            comparison=estimate.comparison.name,
            n_spectra=ratios.spectra.astype(np.int32),
            ions=ratios.ions.astype("f4"),
            log2_ratio=(logit(to_fraction(ratios.data.angle)) * size / np.log(2)).astype("f4"),
            background=fit.background.astype("f4"),
            weight=fit.weight.astype("f4"),
            p_outlier=fit.wrong.astype("f4"),
        )
        parts.append(part)
    return pd.concat(parts, ignore_index=True)


def outlier_table(sums: PeptideSums, estimates: list[Estimate]) -> pd.DataFrame:
    """Return the comparison and the spectrum, by position, wherever a peptide is probably wrong."""
    parts = []
    for column, estimate in enumerate(estimates):
        assert estimate.peptide_level is not None
        ratios, fit, _ = estimate.peptide_level
        spectra = np.flatnonzero(np.isin(sums.of_spectrum, ratios.peptides[fit.wrong > 0.5]))
        parts.append(pd.DataFrame({"comparison": column, "spectrum": spectra}))
    return pd.concat(parts, ignore_index=True)
