"""What unmixing costs: how many plainly counted ions an unmixed ion is worth.

efficiency = a b (a + b) / (a^2 var(b) - 2 a b cov(a, b) + b^2 var(a))
"""

import numpy as np

from ...arrays import Floats, Ints

_TINY = 1e-100


def efficiency(
    signal: Floats,
    covariance: Floats,
    b_weights: Floats,
    a_weights: Floats,
    groups: Ints | None = None,
) -> Floats:
    """Return the factor, in (0, 1], that makes two unmixed counts as noisy as binomial ones.

    With ``b = signal @ b_weights`` and ``a = signal @ a_weights``, counting gives b/(a+b) the
    variance ab/(a+b)^3. The factor is that over the variance which follows from ``covariance``.

    A channel at zero is still blurred by its neighbours, and the plain ratio would be 0: the
    spectrum would say nothing. So a count is taken as at least its own standard error, which
    leaves an interval reaching about three standard errors above zero.

    Parameters
    ----------
    signal, covariance
        As in ``SpectrumTable``. Multiply both by the ions per unit of signal first; that
        matters only for counts near zero.
    b_weights, a_weights
        1 for each channel of that side, else 0.
    groups
        Each spectrum's protein, as numbers from 0. Give it whenever spectra will be combined:
        the factor is then taken at the protein's fraction. At a spectrum's own fraction it would
        favour those whose weak channel is high by chance, and so compress ratios.

    >>> signal, b, a = np.array([[300.0, 100.0]]), np.array([0, 1]), np.array([1, 0])
    >>> efficiency(signal, 2 * np.diag(signal[0])[None], b, a)
    array([0.5])
    """
    group = np.arange(len(signal)) if groups is None else groups

    def pooled(values: Floats) -> Floats:
        return np.asarray(np.bincount(group, values)[group], np.float64)

    sides = np.array([b_weights, a_weights], dtype=np.float64)
    spread = sides @ covariance @ sides.T
    counts = signal @ sides.T
    total = counts.sum(axis=1)
    share = total / np.maximum(pooled(total), _TINY)

    def side(index: int) -> tuple[Floats, Floats]:
        """Return the count that the protein's fraction predicts, and its variance."""
        own, variance = counts[:, index], np.abs(spread[:, index, index])
        blur = np.maximum(variance - own, 0)
        count = share * np.maximum(pooled(own), np.sqrt(pooled(blur)))
        # The fit never goes below zero, which lifts a weak count in every spectrum alike. That
        # error does not average out, so each spectrum also bears what it shares with the others.
        lift = np.sqrt(blur) * _mean_excess(count / np.maximum(np.sqrt(blur), _TINY))
        return count, count + blur + lift * (pooled(lift) - lift)

    (b, var_b), (a, var_a) = side(0), side(1)
    counted = a * b * (a + b)
    unmixed = a * a * var_b - 2 * a * b * spread[:, 0, 1] + b * b * var_a
    costly = (unmixed > counted) & (counted > 0)
    return np.divide(counted, unmixed, out=np.ones(len(signal)), where=costly)


def _mean_excess(z: Floats) -> Floats:
    """Return E[max(X - z, 0)] for a standard normal X and z >= 0, to within 0.003."""
    z = np.minimum(z, 10)
    return np.asarray(0.399 * np.exp(-1.22 * z - 0.35 * z * z))
