"""The replicate level: a weighted linear model of each protein's log level in each channel.

    level ~ Normal(design beta, lambda (diag(v) + rho K))

v is the measurement variance. K is 1 on its diagonal, 1 - f between channels of one sample, and 0
elsewhere, so lambda rho is the variance between samples and f the share of it that belongs to the
channel. beta has a flat prior. The priors of lambda (scaled inverse chi-square) and rho
(log-normal) are learned from all proteins. Given rho, a contrast is Student's t, and rho is
summed over a lattice. Where rho dwarfs v, this is limma's moderated t.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..arrays import Floats
from .climbing import climb
from .curves import NODES, Curves
from .least_squares import LOG_RHO as LOG_RHO
from .least_squares import ChannelLevels as ChannelLevels
from .least_squares import Fits, least_squares
from .least_squares import estimable as estimable

_CHANNEL_SHARES = (1.0, 0.5, 0.2, 0.08, 0.03, 0.01, 0.002)
_BLOCK = 64  # curves at a time
_PROTEINS_TO_START_FROM, _PROTEINS_TO_LEARN_FROM = 1000, 4000
# Means and SDs of the priors on log(df), log(scale), location, log(spread - 0.35) and trend. They
# matter only with a few dozen proteins, and then suppose samples that differ by about 10%.
_HYPERPRIOR = np.array([[np.log(8), 0.0, np.log(0.01), 0.3, 0.0], [0.8, 0.5, 2.5, 0.5, 0.3]])
# Real residuals have heavier tails than a fit of the bulk shows, so df stays at 15 or below.
_BOUNDS = [(np.log(2), np.log(15)), (-2.0, 2.0), (-12.0, 2.0), (-3.0, 1.5), (-1.0, 1.0)]


@dataclass(frozen=True, eq=False)
class VariancePrior:
    """lambda ~ inverse chi-square(df, scale); log rho ~ Normal(location[protein], spread)."""

    df: float
    scale: float
    location: Floats
    spread: float
    channel_share: float


@dataclass(frozen=True, eq=False)
class ContrastSummary:
    """Each protein's posterior of one contrast, as the nearest Student's t.

    ``measured`` is the share of its squared scale that is measurement error, and ``noisiness`` is
    the protein's lambda.
    """

    mean: Floats
    squared_scale: Floats
    df: Floats
    measured: Floats
    noisiness: Floats

    def p_value(self) -> Floats:
        """Return twice the smaller tail at no change."""
        angle = np.arctan(np.abs(self.mean) / np.sqrt(self.squared_scale * self.df))
        return 2 * _t_tail(angle, self.df)


def _t_tail(angle: Floats, df: Floats) -> Floats:
    """Return Student's upper tail beyond each angle arctan(t / sqrt(df)), for t of at least 0.

    The angle's density is cos^(df - 1). SciPy has this tail, but importing it would slow every run.
    """
    nodes, weights = np.polynomial.legendre.leggauss(32)

    def integral(start: Floats) -> Floats:
        span = np.minimum(np.pi / 2 - start, 8 / np.sqrt(df))
        angles = start[:, None] + span[:, None] * (nodes + 1) / 2
        return np.asarray(span * (np.cos(angles) ** (df[:, None] - 1) @ weights))

    return integral(angle) / integral(np.zeros_like(df)) / 2


def _prior(values: Floats, imprecision: Floats, channel_share: float) -> VariancePrior:
    df, scale, spread = np.exp(values[[0, 1, 3]])
    location = np.clip(values[2] + values[4] * imprecision, LOG_RHO[0], LOG_RHO[-1])
    return VariancePrior(df, scale, location, 0.35 + spread, channel_share)


def _normalised(log_weights: Floats) -> tuple[Floats, Floats]:
    """Weights that add up to 1 along the first axis, and the log of what they added up to."""
    top = log_weights.max(axis=0)
    weights = np.exp(log_weights - top)
    total = weights.sum(axis=0)
    return weights / total, top + np.log(total)


def _mean(weights: Floats, values: Floats) -> Floats:
    """Average over rho."""
    return np.asarray(np.einsum("kn,kn->n", weights, values))


class _Posterior:
    """Each protein's posterior over the lattice of rho. Arrays are rho by proteins."""

    def __init__(self, fits: Fits, df: Floats, prior: VariancePrior) -> None:
        self.prior, self.df = prior, prior.df + df
        self.score = (LOG_RHO[:, None] - prior.location) / prior.spread
        self.log_prior = -0.5 * self.score**2
        self.log_prior[[0, -1]] -= np.log(2)
        self.squares = prior.df * prior.scale + fits.residual
        self.log_squares = np.log(self.squares)
        self.weights, self.log_total = _normalised(
            self.log_prior - (fits.log_determinant + self.df * self.log_squares) / 2
        )

    @property
    def scale(self) -> Floats:
        """The estimate of lambda at each rho."""
        return self.squares / self.df

    def evidence(self) -> tuple[float, Floats]:
        """The summed log evidence, and each protein's slopes of it.

        They are by log df, log scale, location and spread.
        """
        df, squares = self.prior.df, self.prior.df * self.prior.scale
        before, log_total_before = _normalised(self.log_prior)
        (gamma, digamma), (gamma_0, digamma_0) = _log_gamma(self.df / 2), _log_gamma(df / 2)
        evidence = self.log_total - log_total_before + gamma - gamma_0 + df / 2 * np.log(squares)
        by_scale = (df - self.df * squares * _mean(self.weights, 1 / self.squares)) / 2
        by_df = digamma - digamma_0 + np.log(squares) - _mean(self.weights, self.log_squares)
        pull = (self.weights - before) * self.score / self.prior.spread
        slopes = [by_scale + df / 2 * by_df, by_scale, pull.sum(axis=0), _mean(pull, self.score)]
        return float(evidence.sum()), np.array(slopes)


def _log_gamma(values: Floats | float) -> tuple[Floats, Floats]:
    """The log gamma function and its slope, for values of which few differ."""
    distinct, which = np.unique(values, return_inverse=True)
    below, at, above = np.vectorize(math.lgamma, [float])(np.add.outer([-1e-4, 0, 1e-4], distinct))
    return at[which], (above - below)[which] / 2e-4


def _learn(fits: Fits, df: Floats, imprecision: Floats) -> tuple[Floats, float]:
    """The hyperparameters at their posterior mode, and the log posterior there."""
    mean, sd = _HYPERPRIOR
    start = mean
    if len(df) > _PROTEINS_TO_START_FROM:  # most of the way is found as well from a part of them
        part = Fits(*(values[..., ::8].copy() for values in vars(fits).values()))
        start = _learn(part, df[::8], imprecision[::8])[0]

    def evidence(values: Floats) -> tuple[float, Floats]:
        prior = _prior(values, imprecision, 1)
        total, (by_df, by_scale, by_location, by_spread) = _Posterior(fits, df, prior).evidence()
        by_location *= (prior.location > LOG_RHO[0]) & (prior.location < LOG_RHO[-1])
        by_spread *= np.exp(values[3])
        return total, np.array([by_df, by_scale, by_location, by_spread, by_location * imprecision])

    def log_posterior(values: Floats) -> tuple[float, Floats]:
        (total, slopes), score = evidence(values), (values - mean) / sd
        return total - float(score @ score) / 2, slopes.sum(axis=1) - score / sd

    slopes = evidence(start)[1]  # their spread over the proteins is close to the curvature
    slopes -= slopes.sum(axis=1, keepdims=True) / max(len(df), 1)
    return climb(log_posterior, start, slopes @ slopes.T + np.diag(sd**-2), np.array(_BOUNDS), sd)


def learn_prior(levels: ChannelLevels, df: Floats) -> VariancePrior:
    """Fit the priors on lambda and rho, and the channel's share, to proteins with residual df."""
    precision = 1 / levels.variance
    imprecision = np.log(np.count_nonzero(precision, axis=1) / precision.sum(axis=1))
    imprecision -= np.median(imprecision)
    # Evenly spaced in precision, so that the choice does not depend on the order of the proteins.
    rows = np.argsort(imprecision, kind="stable")
    rows = rows[df[rows] > 0]

    def fit(most: int, channel_share: float) -> tuple[Floats, float]:
        some = rows[:: len(rows) // most + 1]
        fits = least_squares(levels.take(some), levels.design[:0], channel_share)
        return _learn(fits, df[some], imprecision[some])

    channel_share = 1.0
    if len(np.unique(levels.sample)) < len(levels.sample):
        scores = np.array([fit(400, share)[1] for share in _CHANNEL_SHARES])
        # Where the data cannot tell, a bridge is taken to vary as much as a sample.
        channel_share = _CHANNEL_SHARES[int(np.argmax(scores > scores.max() - 1))]
    return _prior(fit(_PROTEINS_TO_LEARN_FROM, channel_share)[0], imprecision, channel_share)


def contrast_posteriors(
    levels: ChannelLevels, df: Floats, contrasts: Floats, prior: VariancePrior
) -> list[Curves]:
    """Return every protein's posterior of each contrast, whether it is estimable or not."""
    fits = least_squares(levels, contrasts, prior.channel_share)
    posterior = _Posterior(fits, df, prior)
    return [
        _t_mixture(posterior.weights, estimate, variance * posterior.scale, posterior.df)
        for estimate, variance in zip(fits.estimate, fits.variance, strict=True)
    ]


def probability_negative(
    levels: ChannelLevels, df: Floats, contrast: Floats, prior: VariancePrior
) -> Floats:
    """Return every protein's posterior probability that one contrast is below 0, to 0.0001."""
    fits = least_squares(levels, contrast[None], prior.channel_share)
    posterior = _Posterior(fits, df, prior)
    t = fits.estimate[0] / np.sqrt(fits.variance[0] * posterior.scale)
    below = np.empty(t.shape)
    for value in np.unique(posterior.df):
        own = posterior.df == value
        below[:, own] = np.interp(np.arctan(-t[:, own] / np.sqrt(value)), *_t_table(float(value)))
    return _mean(posterior.weights, below)


@lru_cache(maxsize=256)
def _t_table(df: float) -> tuple[Floats, Floats]:
    """Angles arctan(t / sqrt(df)) and the probability below, to look up millions of values."""
    angles = np.linspace(-1, 1, 1001) * min(np.pi / 2, 8 / np.sqrt(df))
    tail = _t_tail(np.abs(angles), np.array([df]))
    return angles, np.where(angles < 0, tail, 1 - tail)


def contrast_summaries(
    levels: ChannelLevels, df: Floats, contrasts: Floats, prior: VariancePrior
) -> list[ContrastSummary]:
    """As ``contrast_posteriors``, but with the mixture over rho matched by one t."""
    fits = least_squares(levels, contrasts, prior.channel_share)
    posterior = _Posterior(fits, df, prior)
    weights, log_lambda = posterior.weights, posterior.log_squares - np.log(posterior.df)
    summaries = []
    for estimate, variance in zip(fits.estimate, fits.variance, strict=True):
        log_variance = np.log(variance)
        log_scale = log_lambda + log_variance
        # The log variance of a t with df degrees of freedom has a variance of about 2 / df.
        unsure = 2 / posterior.df + _mean(weights, (log_scale - _mean(weights, log_scale)) ** 2)
        summaries.append(
            ContrastSummary(
                _mean(weights, estimate),
                1 / _mean(weights, 1 / (posterior.scale * variance)),
                np.maximum(2 / unsure, 2),
                np.exp(log_variance[0] - _mean(weights, log_variance)),
                np.exp(_mean(weights, log_lambda)),
            )
        )
    return summaries


def _t_mixture(weights: Floats, mean: Floats, variance: Floats, df: Floats) -> Curves:
    """Sum over rho, the first axis: in single precision, and so in logs, lest tails underflow."""
    centre, log_variance = _mean(weights, mean), np.log(variance)
    width = 1.5 * np.exp(_mean(weights, log_variance) / 2)
    reach = np.maximum(np.abs(centre) + 2, 60 * width)  # past a ratio of 1, whatever the width
    x = width[:, None] * np.sinh(np.outer(np.arcsinh(reach / width), np.linspace(-1, 1, NODES)))
    terms = (mean - centre, 1 / (variance * df), np.log(weights + 1e-300) - log_variance / 2)
    offset, precision, log_height = (values.astype("f4")[..., None] for values in terms)
    power, log_density = (df.astype("f4")[:, None] + 1) / 2, np.empty(x.shape)
    for rows in (slice(at, at + _BLOCK) for at in range(0, len(x), _BLOCK)):
        z2 = (x[rows].astype("f4") - offset[:, rows]) ** 2 * precision[:, rows]
        parts = log_height[:, rows] - power[rows] * np.log(1 + z2)
        top = parts.max(axis=0)
        log_density[rows] = top + np.log(np.exp(np.maximum(parts - top, -50)).sum(axis=0))
    return Curves(centre[:, None] + x, np.logaddexp(log_density, np.log(1e-300)))
