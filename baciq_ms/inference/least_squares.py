"""Generalised least squares for every protein, at each variance between samples on a lattice.

The covariance of a protein's channels is diag(v) + rho K; ``replicates`` explains the terms.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints

LOG_RHO = np.linspace(-12.0, 2.5, 30)
_RIDGE = 1e-6  # keeps a column that a protein's channels do not reach from being singular
_CELLS = 200_000  # of an array in work, which then stays in the processor's cache
_LEAST_PROTEINS = 8  # at a time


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
class Fits:
    """Each is rho by proteins; the last two are that for each contrast."""

    log_determinant: Floats
    residual: Floats
    estimate: Floats
    variance: Floats


def estimable(design: Floats, seen: Bools, contrasts: Floats) -> tuple[Bools, Floats]:
    """For each row of ``seen`` channels: which contrasts they determine, and their residual df."""
    packed = np.ascontiguousarray(np.packbits(seen, axis=1))
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, firsts, pattern = np.unique(keys, return_index=True, return_inverse=True)
    known, df = np.empty((len(firsts), len(contrasts)), bool), np.empty(len(firsts))
    for index, first in enumerate(firsts):
        rows = design[seen[first]]
        values, vectors = np.linalg.eigh(rows.T @ rows)
        unreached = vectors[:, values < 1e-8]
        known[index] = (np.abs(contrasts @ unreached) < 1e-6).all(axis=1)
        df[index] = len(rows) - design.shape[1] + unreached.shape[1]
    return known[pattern], df[pattern]


def least_squares(levels: ChannelLevels, contrasts: Floats, channel_share: float) -> Fits:
    """Fit each protein at each of ``LOG_RHO``."""
    count, (size, columns), wanted = len(levels.level), levels.design.shape, len(contrasts)
    shape = (len(LOG_RHO), count)
    fits = Fits(*np.empty((2, *shape)), *np.empty((2, wanted, *shape)))
    equations = _NormalEquations(levels.design, levels.sample, channel_share)
    cells = len(LOG_RHO) * max(size, (columns + 1 + wanted) * columns)
    step = max(_LEAST_PROTEINS, _CELLS // cells)
    for part in (slice(at, at + step) for at in range(0, count, step)):
        gram, log_determinant = equations.of(levels.level[part].T, levels.variance[part].T)
        # The Cholesky factor of this bordered matrix holds every triangular solve that we need.
        factor = np.empty((columns + 1 + wanted, columns, gram.shape[-1]))
        factor[: columns + 1], factor[columns + 1 :] = gram[:, :-1], contrasts[:, :, None]
        log_determinant += _cholesky(factor)
        fitted, solved = factor[columns], factor[columns + 1 :]
        residual = np.maximum(gram[-1, -1] - np.einsum("jn,jn->n", fitted, fitted), 0)
        block = fits.residual[:, part].shape
        fits.log_determinant[:, part] = log_determinant.reshape(block)
        fits.residual[:, part] = residual.reshape(block)
        fits.estimate[..., part] = np.einsum("ijn,jn->in", solved, fitted).reshape(wanted, *block)
        fits.variance[..., part] = np.einsum("ijn,ijn->in", solved, solved).reshape(wanted, *block)
    return fits


class _NormalEquations:
    """The products [X y]' W [X y] of one design, where W is the inverse of the covariance."""

    def __init__(self, design: Floats, sample: Ints, channel_share: float) -> None:
        self.design, self.channel_share = design, channel_share
        self.left, self.right = np.nonzero(np.tril(np.abs(design).T @ np.abs(design)))
        self.products = (design[:, self.left] * design[:, self.right]).T
        # Only samples that fill several channels, such as a bridge, make K more than diagonal.
        repeated = np.flatnonzero((np.bincount(sample) > 1) & (channel_share < 1))
        self.repeats = [np.flatnonzero(sample == one) for one in repeated]
        own_share = np.where(np.isin(sample, repeated), channel_share, 1)
        self.own_variance = np.outer(own_share, np.exp(LOG_RHO))[:, :, None]

    def of(self, level: Floats, variance: Floats) -> tuple[Floats, Floats]:
        """Return the lower triangles, and the log determinants of the covariances.

        The arguments are channels by proteins. The last axis of the results is rho by proteins.
        """
        (size, columns), seen = self.design.shape, np.isfinite(variance)
        level = np.ascontiguousarray(np.where(seen, level, 0))[:, None]
        weight = np.ascontiguousarray(variance)[:, None] + self.own_variance
        np.reciprocal(weight, out=weight)
        log_determinant = -_log_product(weight.astype("f4") + ~seen[:, None]).ravel()
        weighted = weight * level
        gram = np.zeros((columns + 1, columns + 1, len(log_determinant)))
        gram[-1, -1] = np.einsum("ckn,cn->kn", weighted, level[:, 0]).ravel()
        weight, weighted = weight.reshape(size, -1), weighted.reshape(size, -1)
        gram[self.left, self.right] = self.products @ weight
        gram[-1, :-1] = self.design.T @ weighted
        shared = np.repeat(np.exp(LOG_RHO) * (1 - self.channel_share), seen.shape[1])
        for members in self.repeats:  # Woodbury's identity, one sample at a time
            growth = 1 + shared * weight[members].sum(axis=0)
            rows = self.design[members]
            reached = np.flatnonzero(rows.any(axis=0))
            totals = np.vstack([rows.T[reached] @ weight[members], weighted[members].sum(axis=0)])
            cells = np.append(reached, columns)
            gram[np.ix_(cells, cells)] -= totals[:, None] * (totals * (shared / growth))
            log_determinant += np.log(growth)
        return gram, log_determinant


def _cholesky(matrices: Floats) -> Floats:
    """Factor in place, with rows below the square carried along. Returns the log determinants.

    The matrices lie along the last axis: LAPACK would take these small ones one at a time.
    """
    pivots = np.empty(matrices.shape[1:])
    for j in range(len(pivots)):
        if j:
            matrices[j:, j] -= np.einsum("ikn,kn->in", matrices[j:, :j], matrices[j, :j])
        pivots[j] = np.maximum(matrices[j, j], 0) + _RIDGE
        matrices[j + 1 :, j] *= 1 / np.sqrt(pivots[j])
    return _log_product(pivots)


def _log_product(values: Floats) -> Floats:
    """Along the first axis. Logarithms are several times as fast in single precision."""
    return np.asarray(np.log(values, dtype="f4").sum(axis=0, dtype=float))
