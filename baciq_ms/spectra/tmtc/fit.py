"""The non-negative fit of many clusters, with its covariance and its measure of fit.

Peaks y are counts with the mean M x, for the mixing matrix M and the channels' signal x. With the
weights W = diag(1 / M x),

    x = G y,    G = (M' W M)^-1 M' W,    cov(x) = G diag(M x) G'
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from ...arrays import Floats

# Counting noise alone would give endless weight to places where no ion is expected, and a stray
# peak there would bend the fit. So every peak is as uncertain as one of this share of the cluster.
_FLOOR = 0.002
_ROUNDS = 3
_HIGHEST_LIMIT = 0.02  # of a cluster; a scan's lowest peak can be far above the recording limit


class Fit(NamedTuple):
    """The results of ``unmix``, one row per cluster.

    Attributes
    ----------
    signal
        The channels' fractions times the summed peaks.
    covariance
        Of ``signal``, if one unit of it were one ion.
    misfit
        The summed distance between peaks and fit, over the summed peaks.
    scatter
        The misfit if each peak were off by its standard deviation, with one ion per unit.
    deviance
        Poisson's, per unit of signal.
    """

    signal: Floats
    covariance: Floats
    misfit: Floats
    scatter: Floats
    deviance: Floats


def unmix(matrix: Floats, peaks: Floats, faintest: Floats, *, signed: bool = False) -> Fit:
    """Fit ``peaks = matrix @ signal`` with no negative signal, weighted for counting noise.

    Parameters
    ----------
    matrix
        Clusters by positions by channels.
    peaks
        Clusters by positions; each cluster has some signal.
    faintest
        For each cluster, the share of it below which a peak would not have been recorded.
    signed
        Allow negative signal. Then the residuals of weak clusters lean to no side.

    >>> matrix = np.array([[[0.8, 0.0], [0.2, 0.8], [0.0, 0.2]]])
    >>> unmix(matrix, np.array([[80.0, 260.0, 60.0]]), np.zeros(1)).signal.round()
    array([[100., 300.]])
    """
    total = peaks.sum(axis=1, keepdims=True)
    shares = peaks / total
    matrix = matrix / matrix.sum(axis=1).mean(axis=1)[:, None, None]
    expected = shares
    for _ in range(_ROUNDS):  # weights from the peaks themselves would favour low ones
        weights = 1 / (expected + _FLOOR)
        weighted = matrix.transpose(0, 2, 1) * weights[:, None]
        normal = weighted @ matrix + 1e-12 * np.eye(matrix.shape[2])
        inverse = np.linalg.solve(normal, weighted)
        amounts = (inverse @ shares[..., None])[..., 0]
        for row in np.flatnonzero(amounts.min(axis=1) < (-np.inf if signed else 0)):
            root = np.sqrt(weights[row])
            amounts[row] = nnls(matrix[row] * root[:, None], shares[row] * root, maxiter=1000)[0]
        expected = np.maximum(matrix @ amounts[..., None], 0)[..., 0]
    # The covariance is that of the free fit: a channel held at zero is no surer for it, and may
    # hide as much as the faintest peak.
    limit = np.minimum(faintest, _HIGHEST_LIMIT)[:, None]
    possible = (matrix @ np.maximum(amounts, limit)[..., None])[..., 0]
    covariance = (inverse * possible[:, None]) @ inverse.transpose(0, 2, 1)
    scale = 1 / np.maximum(amounts.sum(axis=1, keepdims=True), 1e-12)
    # Below the limit, nothing says whether peak and fit differ.
    seen, fitted = np.maximum(shares, limit) + _FLOOR, np.maximum(expected, limit) + _FLOOR
    leverage = np.einsum("npc,ncp->np", matrix, inverse)
    return Fit(
        signal=amounts * scale * total,
        covariance=covariance * (scale**2 * total)[..., None],
        misfit=np.abs(seen - fitted).sum(axis=1),
        scatter=np.sqrt(expected * np.maximum(1 - leverage, 0) / total).sum(axis=1),
        deviance=2 * (seen * np.log(seen / fitted) - seen + fitted).sum(axis=1),
    )
