"""Each protein's level in each channel of one plex, with its measurement variance.

A reporter with mean count m has variance m + phi m^2: ion statistics, plus the disagreement between
peptides that the paper's kappa stands for. Its log then has variance 1 / m + phi, and is weighted
by the inverse. Each protein has its own phi, from a distribution that is learned from the plex.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints

_PHI = np.geomspace(1e-5, 3.0, 12)
_FIRST_PHI = 0.005
_PSEUDO = 0.5  # ions; log(count + 1/2) is unbiased to second order, and finite at zero


@dataclass(frozen=True, eq=False)
class Abundance:
    """Proteins by channels: natural log of the level, up to a constant per protein, and variances.

    ``variance`` is for the channel's own level. ``expected_variance`` is for the mean level
    of its replicates; as a weight it does not favour the channels that were high by chance.
    """

    level: Floats
    variance: Floats
    expected_variance: Floats


def channel_levels(
    ions: Floats, starts: Ints, loading: Floats, condition: Ints, blur: Floats | None = None
) -> Abundance:
    """Fit ions = depth of the spectrum times level of the channel, by quasi-likelihood.

    Parameters
    ----------
    ions
        Spectra by channels; rows ``starts[j]:starts[j + 1]`` are protein ``j``. None is all zero.
    loading, condition
        Per channel.
    blur
        Like ``ions``: the variance that unmixing adds to each count.
    """
    sizes = np.diff(starts)
    protein = np.repeat(np.arange(len(sizes)), sizes)

    def summed(values: Floats) -> Floats:
        return np.add.reduceat(values, starts[:-1], axis=0)

    def counting(mean: Floats) -> Floats:
        """The variance of a log count from ion statistics."""
        return 1 / mean if blur is None else (mean + blur) / mean**2

    share = summed(ions) + _PSEUDO * loading
    depth = ions.sum(axis=1, keepdims=True) / share.sum(axis=1, keepdims=True)[protein]
    mean, phi = depth * share[protein], np.full((len(ions), 1), _FIRST_PHI)
    for turn in range(6):
        if turn in (2, 4):
            phi = _dispersion(counting(mean), (ions / mean - 1) ** 2, starts)[protein]
        weight = 1 / ((counting(mean) + phi) * mean)
        # The half ion is weighted as the protein's own are, so it stays half an ion.
        exposure = summed(weight * depth)
        share = (summed(weight * ions) + _PSEUDO * loading * exposure / summed(depth)) / exposure
        fitted = (weight * share[protein]).sum(axis=1, keepdims=True)
        depth = (weight * ions).sum(axis=1, keepdims=True) / fitted
        mean = depth * share[protein]
    same = condition[:, None] == condition
    expected = depth * ((share / loading) @ (same / same.sum(axis=0)) * loading)[protein]
    variances = (1 / summed(1 / (counting(values) + phi)) for values in (mean, expected))
    return Abundance(np.log(share / loading), *variances)


def _dispersion(counting: Floats, squares: Floats, starts: Ints) -> Floats:
    """Each protein's phi, as a column, from the squared relative residuals of its spectra."""
    free = 1 - 1 / max(counting.shape[1], 2)  # a spectrum's depth takes one degree of freedom
    log_likelihood = np.empty((len(starts) - 1, len(_PHI)))
    for k, phi in enumerate(_PHI):
        weight = 1 / (counting + phi)
        misfit = np.add.reduceat(
            (squares * weight - free * np.log(weight)).sum(axis=1), starts[:-1]
        )
        levels = np.log(np.add.reduceat(weight, starts[:-1], axis=0)).sum(axis=1)
        log_likelihood[:, k] = -0.5 * (misfit + free * levels)  # restricted, as levels are fitted
    likelihood = np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))
    informative, prior = likelihood[np.diff(starts) > 1], np.full(len(_PHI), 1 / len(_PHI))
    for _ in range(30):  # expectation-maximisation, with about one protein's worth of flat prior
        prior = prior * (informative.T @ (1 / (informative @ prior))) + 0.1
        prior /= prior.sum()
    posterior = likelihood * prior / (likelihood @ prior)[:, None]
    # Average the log of the whole variance: values of phi far below the ion noise are all alike.
    noise = (np.diff(starts) / np.add.reduceat((1 / counting).mean(axis=1), starts[:-1]))[:, None]
    whole = np.exp((posterior * np.log(noise + _PHI)).sum(axis=1, keepdims=True))
    return np.asarray(np.maximum(whole - noise, _PHI[0]))
