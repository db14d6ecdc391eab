"""The replicate level: a weighted linear model of each protein's log level in each channel.

    level ~ Normal(design beta, lambda (diag(v) + rho K))

v is the measurement variance. K is 1 on its diagonal, 1 - f between channels of one sample, and 0
elsewhere, so lambda rho is the variance between samples and f the share of it that belongs to the
channel. beta has a flat prior. The priors of lambda (scaled inverse chi-square) and rho
(log-normal) are learned from all proteins. Given rho, a contrast is Student's t, and rho is
summed over a lattice. Where rho dwarfs v, this is limma's moderated t.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array
from scipy.special import gammaln

from ..arrays import Bools, Floats, Ints
from .curves import NODES, Curves

LOG_RHO = np.linspace(-12.0, 2.5, 30)
_CHANNEL_SHARES = (1.0, 0.5, 0.2, 0.08, 0.03, 0.01, 0.002)
_RIDGE = 1e-6  # keeps a column that a protein's channels do not reach from being singular
_CELLS = 200_000  # of the matrices in work at one time
_PROTEINS_TO_LEARN_FROM = 4000
# Means and SDs of the priors on log(df), log(scale), location, log(spread - 0.35) and trend. They
# matter only with a few dozen proteins, and then suppose samples that differ by about 10%.
_HYPERPRIOR = np.array([[np.log(8), 0.0, np.log(0.01), 0.3, 0.0], [0.8, 0.5, 2.5, 0.5, 0.3]])
# Real residuals have heavier tails than a fit of the bulk shows, so df stays at 15 or below.
_BOUNDS = [(np.log(2), np.log(15)), (-2.0, 2.0), (-12.0, 2.0), (-3.0, 1.5), (-1.0, 1.0)]


@dataclass(frozen=True, eq=False)
class ChannelLevels:
    """Proteins by channels: log level and its variance, infinite where the protein was not seen.

    ``design`` is channels by coefficients, and ``sample`` numbers each channel's sample from 0.
    """

    level: Floats
    variance: Floats
    design: Floats
    sample: Ints

    def take(self, proteins: Ints | slice) -> "ChannelLevels":
        """Return these proteins."""
        return ChannelLevels(
            self.level[proteins], self.variance[proteins], self.design, self.sample
        )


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


@dataclass(frozen=True, eq=False)
class _Fits:
    """Least squares at each rho: proteins by rho, and by contrast in the last two."""

    log_determinant: Floats
    residual: Floats
    estimate: Floats
    variance: Floats


def estimable(design: Floats, seen: Bools, contrasts: Floats) -> tuple[Bools, Floats]:
    """For each row of ``seen`` channels: which contrasts they determine, and their residual df."""
    patterns, pattern = np.unique(np.packbits(seen, axis=1), axis=0, return_inverse=True)
    known, df = np.empty((len(patterns), len(contrasts)), bool), np.empty(len(patterns))
    for index, packed in enumerate(patterns):
        rows = design[np.unpackbits(packed, count=seen.shape[1]).astype(bool)]
        values, vectors = np.linalg.eigh(rows.T @ rows)
        unreached = vectors[:, values < 1e-8]
        known[index] = (np.abs(contrasts @ unreached) < 1e-6).all(axis=1)
        df[index] = len(rows) - design.shape[1] + unreached.shape[1]
    return known[pattern.ravel()], df[pattern.ravel()]


def _least_squares(levels: ChannelLevels, contrasts: Floats, channel_share: float) -> _Fits:
    design, count, wanted = levels.design, len(levels.level), len(contrasts)
    size, columns = design.shape
    products = _row_products(design)
    # Only samples that fill several channels, such as a bridge, make K more than diagonal.
    repeated = np.flatnonzero(np.bincount(levels.sample) > 1) if channel_share < 1 else np.arange(0)
    members = np.flatnonzero(np.isin(levels.sample, repeated))
    members = members[np.argsort(levels.sample[members], kind="stable")]
    firsts = np.searchsorted(levels.sample[members], repeated)
    own_share = np.where(np.isin(levels.sample, repeated), channel_share, 1)
    fits = _Fits(*np.empty((2, count, len(LOG_RHO))), *np.empty((2, count, len(LOG_RHO), wanted)))
    side = columns + 1 + wanted
    step = max(1, _CELLS // max(size, side * max(side, len(members))))
    for part in (slice(at, at + step) for at in range(0, count, step)):
        seen = np.isfinite(variance := levels.variance[part])
        level = np.where(seen, levels.level[part], 0)
        data = np.empty((len(level), len(members), columns + 1))
        data[:, :, :-1], data[:, :, -1] = design[members], level[:, members]
        # The Cholesky factor of this bordered matrix holds every triangular solve that we need.
        bordered = np.zeros((len(level), side, side))
        bordered[:, columns + 1 :, :columns] = contrasts
        gram = bordered[:, : columns + 1, : columns + 1]  # only its lower triangle is read
        padding = np.diag([_RIDGE] * columns + [1e15] * (1 + wanted))
        for k, rho in enumerate(np.exp(LOG_RHO)):
            weight = 1 / (variance + rho * own_share)
            gram[:, :-1, :-1] = (weight @ products).reshape(-1, columns, columns)
            gram[:, -1, :-1] = (weight * level) @ design
            gram[:, -1, -1] = (weight * level * level).sum(axis=1)
            log_determinant = -np.log(weight + ~seen).sum(axis=1)
            if len(members):  # Woodbury's identity, one sample at a time
                shared, weight = rho * (1 - channel_share), weight[:, members]
                growth = 1 + shared * np.add.reduceat(weight, firsts, axis=1)
                totals = np.add.reduceat(data * weight[:, :, None], firsts, axis=1)
                gram -= (totals * (shared / growth)[:, :, None]).transpose(0, 2, 1) @ totals
                log_determinant += np.log(growth).sum(axis=1)
            factor = np.linalg.cholesky(bordered + padding)[:, :, :columns]
            fitted, solved = factor[:, columns], factor[:, columns + 1 :]
            pivots = np.diagonal(factor, axis1=1, axis2=2)
            fits.log_determinant[part, k] = log_determinant + 2 * np.log(pivots).sum(axis=1)
            fits.residual[part, k] = np.maximum(gram[:, -1, -1] - (fitted**2).sum(axis=1), 0)
            fits.estimate[part, k] = (solved * fitted[:, None]).sum(axis=2)
            fits.variance[part, k] = (solved**2).sum(axis=2)
    return fits


def _row_products(design: Floats) -> csr_array:
    """Each row's outer product with itself, flat, so that X'WX is one product with the weights."""
    channel, left = np.nonzero(design)
    entry, right = np.nonzero(design[channel])
    channel, left, columns = channel[entry], left[entry], design.shape[1]
    values = design[channel, left] * design[channel, right]
    return csr_array((values, (channel, left * columns + right)), shape=(len(design), columns**2))


def _prior(values: Floats, imprecision: Floats, channel_share: float) -> VariancePrior:
    df, scale, spread = np.exp(values[[0, 1, 3]])
    location = np.clip(values[2] + values[4] * imprecision, LOG_RHO[0], LOG_RHO[-1])
    return VariancePrior(df, scale, location, 0.35 + spread, channel_share)


def _weigh(fits: _Fits, df: Floats, prior: VariancePrior) -> tuple[Floats, Floats]:
    """Each protein's posterior over the lattice of rho, and its log evidence."""
    log_prior = -0.5 * ((LOG_RHO - prior.location[:, None]) / prior.spread) ** 2
    log_prior[:, [0, -1]] -= np.log(2)
    half, squares = (prior.df + df) / 2, prior.df * prior.scale
    log_joint = (
        log_prior - fits.log_determinant / 2 - half[:, None] * np.log(squares + fits.residual)
    )
    top = log_joint.max(axis=1, keepdims=True)
    weights = np.exp(log_joint - top)
    total = weights.sum(axis=1)
    constant = gammaln(half) - gammaln(prior.df / 2) + prior.df / 2 * np.log(squares)
    evidence = top[:, 0] + np.log(total / np.exp(log_prior).sum(axis=1)) + constant
    return weights / total[:, None], evidence


def _learn(fits: _Fits, df: Floats, imprecision: Floats) -> tuple[Floats, float]:
    """The hyperparameters at their posterior mode, and the log posterior there."""
    mean, sd = _HYPERPRIOR
    base = _weigh(fits, df, _prior(mean, imprecision, 1))[1].sum()

    def loss(values: Floats) -> float:
        evidence = _weigh(fits, df, _prior(values, imprecision, 1))[1].sum() - base
        return float(0.5 * (((values - mean) / sd) ** 2).sum() - evidence) / (len(df) + 1)

    best = minimize(loss, mean, method="L-BFGS-B", bounds=_BOUNDS, options={"ftol": 1e-8})
    return best.x, float(base - best.fun * (len(df) + 1))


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
        fits = _least_squares(levels.take(some), levels.design[:0], channel_share)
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
    fits = _least_squares(levels, contrasts, prior.channel_share)
    weights, _ = _weigh(fits, df, prior)
    scale = (prior.df * prior.scale + fits.residual) / (prior.df + df)[:, None]
    return [
        _t_mixture(weights, fits.estimate[..., k], fits.variance[..., k] * scale, prior.df + df)
        for k in range(len(contrasts))
    ]


def contrast_summaries(
    levels: ChannelLevels, df: Floats, contrasts: Floats, prior: VariancePrior
) -> list[ContrastSummary]:
    """As ``contrast_posteriors``, but with the mixture over rho matched by one t."""
    fits = _least_squares(levels, contrasts, prior.channel_share)
    weights, _ = _weigh(fits, df, prior)
    log_lambda = np.log((prior.df * prior.scale + fits.residual) / (prior.df + df)[:, None])

    def mean(values: Floats) -> Floats:
        return np.asarray(np.einsum("ij,ij->i", weights, values))

    summaries = []
    for k in range(len(contrasts)):
        variance = fits.variance[..., k]
        log_scale = log_lambda + np.log(variance)
        # The log variance of a t with df degrees of freedom has a variance of about 2 / df.
        unsure = 2 / (prior.df + df) + mean((log_scale - mean(log_scale)[:, None]) ** 2)
        summaries.append(
            ContrastSummary(
                mean(fits.estimate[..., k]),
                1 / mean(np.exp(-log_scale)),
                np.maximum(2 / unsure, 2),
                np.exp(mean(np.log(variance[:, :1] / variance))),
                np.exp(mean(log_lambda)),
            )
        )
    return summaries


def _t_mixture(weights: Floats, mean: Floats, variance: Floats, df: Floats) -> Curves:
    centre = (weights * mean).sum(axis=1, keepdims=True)
    width = 1.5 * np.exp((weights * np.log(variance)).sum(axis=1, keepdims=True) / 2)
    reach = np.maximum(np.abs(centre) + 2, 60 * width)  # past a ratio of 1, whatever the width
    x = centre + width * np.sinh(np.arcsinh(reach / width) * np.linspace(-1, 1, NODES))
    power = (df[:, None] + 1) / 2
    density = np.zeros(x.shape)
    for k in range(weights.shape[1]):
        z2 = (x - mean[:, k, None]) ** 2 / (variance[:, k] * df)[:, None]
        density += (weights[:, k] / np.sqrt(variance[:, k]))[:, None] * (1 + z2) ** -power
    return Curves(x, np.log(density + 1e-300))
