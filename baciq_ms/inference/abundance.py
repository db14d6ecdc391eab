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
    # From here on arrays are channels by spectra or proteins, which makes every sum a long run.
    ions, loading = np.ascontiguousarray(ions.T), loading[:, None]
    blur = None if blur is None else np.ascontiguousarray(blur.T)

    def summed(values: Floats) -> Floats:
        return np.add.reduceat(values, starts[:-1], axis=-1)

    def by_spectrum(values: Floats) -> Floats:
        return np.repeat(values, sizes, axis=-1)

    def counting(mean: Floats) -> Floats:
        """The variance of a log count from ion statistics."""
        return 1 / mean if blur is None else (mean + blur) / mean**2

    share = summed(ions) + _PSEUDO * loading
    depth = ions.sum(axis=0) / by_spectrum(share.sum(axis=0))
    mean, phi = depth * by_spectrum(share), np.full(len(depth), _FIRST_PHI)
    for turn in range(6):
        if turn in (2, 4):
            phi = by_spectrum(_dispersion(counting(mean), (ions / mean - 1) ** 2, starts))
        weight = 1 / (phi * mean + (1 if blur is None else 1 + blur / mean))
        weighted = weight * ions
        # The half ion is weighted as the protein's own are, so it stays half an ion.
        share = summed(weighted) / summed(weight * depth) + _PSEUDO * loading / summed(depth)
        mean = by_spectrum(share)
        depth = weighted.sum(axis=0) / np.einsum("cn,cn->n", weight, mean)
        mean *= depth
    same = condition[:, None] == condition
    expected = depth * by_spectrum((same / same.sum(axis=0)) @ (share / loading) * loading)
    variances = (1 / summed(1 / (counting(values) + phi)).T for values in (mean, expected))
    return Abundance(np.log(share / loading).T, *variances)


def _dispersion(counting: Floats, squares: Floats, starts: Ints) -> Floats:
    """Each protein's phi, from the squared relative residuals of channels by spectra."""
    free = 1 - 1 / max(len(counting), 2)  # a spectrum's depth takes one degree of freedom
    log_likelihood = np.empty((len(starts) - 1, len(_PHI)))
    # Logarithms are several times as fast in single precision.
    rough, squares = (np.minimum(values, 1e30).astype("f4") for values in (counting, squares))
    for k, phi in enumerate(_PHI.astype("f4")):
        weight = rough + phi
        np.reciprocal(weight, out=weight)
        levels = np.log(np.add.reduceat(weight, starts[:-1], axis=1)).sum(axis=0)
        misfit = np.einsum("cn,cn->n", squares, weight)
        misfit -= free * np.log(weight, out=weight).sum(axis=0)
        misfit = np.add.reduceat(misfit, starts[:-1], dtype=float)
        log_likelihood[:, k] = -0.5 * (misfit + free * levels)  # restricted, as levels are fitted
    likelihood = np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))
    informative, prior = likelihood[np.diff(starts) > 1], np.full(len(_PHI), 1 / len(_PHI))
    for _ in range(30):  # expectation-maximisation, with about one protein's worth of flat prior
        prior = prior * (informative.T @ (1 / (informative @ prior))) + 0.1
        prior /= prior.sum()
    posterior = likelihood * prior / (likelihood @ prior)[:, None]
    # Average the log of the whole variance: values of phi far below the ion noise are all alike.
    noise = np.diff(starts) / np.add.reduceat((1 / counting).mean(axis=0), starts[:-1])
    whole = np.exp((posterior * np.log(noise[:, None] + _PHI)).sum(axis=1))
    return np.asarray(np.maximum(whole - noise, _PHI[0]))
