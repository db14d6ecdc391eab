"""The default model for one protein, written to be read: no tables, no rounding, no tricks.

The product does not run this file. The tests hold the fast code against it, and against
``stan/peptides.stan``, which says the same in Stan.

A protein has the true log ratio x = ln(B/A). In the samples at hand it is x', and its fraction in
B is mu = 1 / (1 + exp(-x')). Peptide j has n_j ions, of which the fraction p_j is in B.

    x      ~ unchanged Peak + (1 - unchanged) Logistic
    x'     ~ Student(shared df, x + zero, shared scale)
    f_j    ~ LogitNormal(location_j, spread), in eight levels
    z(p_j) ~ Student(df, z((1 - f_j) mu + f_j b), sqrt(lambda / n_j + 1 / kappa + blur))

where z(p) = 2 arcsin(sqrt(p)). With the probability ``wrong``, peptide j is another protein's, and
z(p_j) has the density ``any_peptide``; but at least one peptide is right. Everything that is not
about this protein is learned from all proteins together: see ``learning`` and ``calls``.
"""

from dataclasses import dataclass

import numpy as np
from scipy import stats
from scipy.special import expit, logit

from ...arrays import Floats
from .model import EDGES, LEVEL_VARIANCE, LEVELS, LOGISTIC_SLOPE, Parameters
from .priors import LEAST_ERROR, Priors


@dataclass(frozen=True)
class Peptide:
    """One peptide's summed spectra.

    ``location`` is the mean of logit f that its signal, purity and SPS matches predict. ``bound``
    is 1 if A had no signal, so that the fraction is only a lower limit; -1 if B had none.
    """

    fraction: float
    ions: float
    location: float
    any_peptide: float
    bound: int = 0


def z(fraction: Floats | float) -> Floats:
    """The scale on which n ions have the variance 1 / n, whatever the fraction."""
    return np.asarray(2 * np.arcsin(np.sqrt(fraction)))


def likelihood_if_right(peptide: Peptide, mu: Floats, model: Parameters, df: float) -> Floats:
    """The likelihood of the protein's fraction, from a peptide that belongs to it."""
    b = model.background
    below = stats.norm.cdf(logit(EDGES[:-1]), peptide.location, model.spread)
    chances = np.diff([0, *below, 1])
    likelihood = np.zeros_like(mu)
    for f, f_variance, chance in zip(LEVELS, LEVEL_VARIANCE, chances, strict=True):
        mixed = (1 - f) * mu + f * b
        # The background varies around b, and f within its level. This is what both do to z.
        blur = ((f * model.background_sd) ** 2 + f_variance * (mu - b) ** 2) / (mixed * (1 - mixed))
        scale = np.sqrt(model.counting / peptide.ions + model.scatter**2 + np.minimum(blur, 1))
        distance = (z(mixed) - z(peptide.fraction)) / scale
        if peptide.bound:
            likelihood += chance * expit(LOGISTIC_SLOPE * peptide.bound * distance)
        else:
            likelihood += chance * stats.t.pdf(distance, df) / scale
    return likelihood


def likelihood_if_any_is_right(peptides: list[Peptide], mu: Floats, model: Parameters) -> Floats:
    """Add up every way in which one or more of the peptides can be right."""
    none_right, some_right = 1.0, np.zeros_like(mu)
    df = model.df + model.lone_df if len(peptides) == 1 else model.df
    for peptide in peptides:
        right = (1 - model.wrong) * likelihood_if_right(peptide, mu, model, df)
        wrong = model.wrong * peptide.any_peptide
        some_right = some_right * (right + wrong) + none_right * right
        none_right *= wrong
        largest = some_right.max()  # only to keep the numbers in range
        some_right, none_right = some_right / largest, none_right / largest
    return some_right


def prior(x: Floats, unchanged: float, peak_width: float) -> Floats:
    """The prior probability of each of the evenly spaced x."""
    logistic = stats.logistic.pdf(x)  # the paper's: the fraction is uniform
    peak = logistic / np.sqrt(1 + (x / peak_width) ** 4)
    return np.asarray(unchanged * peak / peak.sum() + (1 - unchanged) * logistic / logistic.sum())


def posterior(
    peptides: list[Peptide], model: Parameters, priors: Priors, protein: int, x: Floats
) -> Floats:
    """Return the posterior probability of each x, on an even grid that is fine and wide."""
    shared, true = priors.shared, x + priors.zero
    in_samples = likelihood_if_any_is_right(peptides, expit(true), model)

    # What all peptides share: the samples' own variation, and the error of the correction.
    reads = logit((1 - shared.share) * expit(true) + shared.share * model.background)
    correction = true - reads - shared.common
    scale = np.sqrt(
        shared.scale[protein] ** 2
        + (shared.correction_error * correction) ** 2
        + LEAST_ERROR**2 * (true**2 + 0.25)
    )
    x_prime_given_x = np.asarray(stats.t.pdf(true[:, None], shared.df[protein], true, scale))
    likelihood = in_samples @ (x_prime_given_x / x_prime_given_x.sum(axis=0))

    mass = prior(x, priors.unchanged, priors.peak_width[protein]) * likelihood
    return np.asarray(mass / mass.sum())
