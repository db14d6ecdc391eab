"""What unmixing costs: its bias, and how many plainly counted ions an unmixed ion is worth.

efficiency = a b (a + b) / (a^2 var(b) - 2 a b cov(a, b) + b^2 var(a))
"""

import numpy as np

from ...arrays import Floats, Ints

_TINY = 1e-100
_LEAST_ROOT = 0.1  # so that a ratio stays finite
_BISECTIONS = 16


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
        return count, count + blur

    (b, var_b), (a, var_a) = side(0), side(1)
    counted = a * b * (a + b)
    unmixed = a * a * var_b - 2 * a * b * spread[:, 0, 1] + b * b * var_a
    costly = (unmixed > counted) & (counted > 0)
    return np.divide(counted, unmixed, out=np.ones(len(signal)), where=costly)


def binomial_counts(
    ions: Floats, covariance: Floats, b_weights: Floats, a_weights: Floats, groups: Ints
) -> tuple[Floats, Floats]:
    """Return the counts of B and A that say under binomial statistics what these ions do.

    They are scaled by ``efficiency``, whose parameters these are. A binomial posterior lies one
    count above a low count. Scaled, that count stands for many ions, whose error is symmetric, so
    the part of it that is due to unmixing is taken off first: once for each protein.
    """
    worth = efficiency(ions, covariance, b_weights, a_weights, groups)

    def side(weights: Floats) -> Floats:
        counts = ions @ weights
        blur = np.maximum(covariance @ weights @ weights - counts, 0)
        excess = np.bincount(groups, blur) / np.maximum(np.bincount(groups, counts), _TINY) ** 2
        return np.asarray(worth * counts * np.maximum(1 - excess, 0)[groups])

    return side(b_weights), side(a_weights)


def for_square_roots(
    ions: Floats, expected: Floats, blur: Floats, covariance: Floats, weights: Floats, groups: Ints
) -> tuple[Floats, Floats]:
    """Prepare unmixed peptides for a model that takes the square roots of counts.

    The root of a count that is mostly unmixing error is biased low. That of the count plus the
    error's variance is not, so each count x moves from its expectation m as that root does:

        sqrt(x') = sqrt(m) + (sqrt(x + blur + 1/4) - sqrt(m + blur)) sqrt(1 + blur / m)

    Parameters
    ----------
    ions, expected, blur
        Peptides by channels: x, m as the protein predicts it, and the variance due to unmixing.
    covariance
        Of each peptide's ions.
    weights
        Of the channels' logarithms in the contrast.
    groups
        Each peptide's protein.

    Returns
    -------
    counts
        x'.
    cost
        How many times the variance of plain counting the contrast has; at least 1.
    """
    step = np.sqrt(ions + blur + 0.25) - np.sqrt(expected + blur)
    counts = np.maximum(np.sqrt(expected) + step * np.sqrt(1 + blur / expected), _LEAST_ROOT) ** 2
    # A protein's count near 0 is known no better than to its standard error.
    depth = expected.sum(axis=1, keepdims=True)
    level = np.maximum(expected, depth / _pooled(depth, groups) * np.sqrt(_pooled(blur, groups)))
    slope = weights / level
    between = covariance * (1 - np.eye(ions.shape[1]))
    variance = np.einsum("ij,ijk,ik->i", slope, between, slope)
    variance += (slope**2 * (level + blur)).sum(axis=1)
    return counts, np.maximum(variance / (weights * slope).sum(axis=1), 1)


def _pooled(values: Floats, groups: Ints) -> Floats:
    """Return for each row the sums of its group's rows."""
    sums = [np.bincount(groups, column) for column in values.T]
    return np.asarray(np.column_stack(sums), np.float64)[groups]


def without_lift(ions: Floats, covariance: Floats, groups: Ints) -> Floats:
    """Take from unmixed counts what they gained because the fit cannot go below zero.

    A count with the mean x and the unmixing error s comes out, on average, at

        x + s E[max(Z - x / s, 0)],    Z standard normal

    That lift is alike in all spectra of a protein, so it does not average out. The equation is
    solved for the protein's share of each channel, and its counts are scaled down to that. The
    neighbouring channels get back what the fit took from them.

    Parameters
    ----------
    ions, covariance
        As in ``SpectrumTable``, times the ions per unit of signal.
    groups
        Each spectrum's protein, as numbers from 0.
    """
    variance = np.diagonal(covariance, axis1=1, axis2=2)
    error = np.sqrt(np.maximum(variance - ions, _TINY))
    total, seen = ions.sum(axis=1, keepdims=True), _pooled(ions, groups)
    expected = seen * total / np.maximum(_pooled(total, groups), _TINY)
    kept, step = np.full(ions.shape, 0.5), 0.25
    for _ in range(_BISECTIONS):
        lift = error * _mean_excess(kept * expected / error)
        kept += np.where(kept * seen + _pooled(lift, groups) > seen, -step, step)
        step /= 2
    lift = ions * (1 - kept)
    slopes = covariance / np.maximum(variance, _TINY)[:, None, :]
    return np.asarray(np.maximum(ions - np.einsum("njk,nk->nj", slopes, lift), 0))


def _mean_excess(z: Floats) -> Floats:
    """Return E[max(X - z, 0)] for a standard normal X and z >= 0, to within 0.003."""
    z = np.minimum(z, 10)
    return np.asarray(0.399 * np.exp(-1.22 * z - 0.35 * z * z))
