"""Priors on kappa, the agreement of a protein's peptides.

A prior with hyperparameters ties the proteins together. Given the hyperparameters they are
independent, so protein j's posterior is its own likelihood times the prior that all the other
proteins predict for it. That is exact, and needs only each protein's likelihood over kappa.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .lattice import FINE

PAPER_RATE = 0.05
#: Shape and rate of the Gamma prior on tau: in the supplement, and in the authors' program.
POOLED_TAU = (3.0, 3.0)
ORIGINAL_TAU = (7.5, 1.0)
#: Learned: kappa ~ Weibull(shape 1 / (1 + exp(spread)), scale exp(location)), and these are the
#: mean and SD of the Normal priors on the two. With few proteins they keep kappa near the paper's
#: cautious 20. The shape is below 1, so the prior is never tighter than the paper's exponential:
#: tighter ones fit real data a little better and cover it less often.
LEARNED_LOCATION = (3.5, 2.0)
LEARNED_SPREAD = (-1.0, 1.0)


@dataclass(frozen=True)
class Family:
    """Log densities of log kappa on the fine lattice, one per row of hyperparameters."""

    names: tuple[str, ...]
    log_density: Callable[[Floats], Floats]
    log_hyperprior: Callable[[Floats], Floats]
    start: tuple[float, ...]
    start_width: tuple[float, ...]


def _exponential(log_rate: Floats) -> Floats:
    density: Floats = log_rate + FINE - np.exp(log_rate + FINE)
    return density


def _pooled(shape: float, rate: float) -> Family:
    def log_hyperprior(points: Floats) -> Floats:
        density: Floats = shape * points[:, 0] - rate * np.exp(points[:, 0])
        return density

    return Family(("log_tau",), _exponential, log_hyperprior, (-5.0,), (2.0,))


def _weibull(points: Floats) -> Floats:
    width = 1 + np.exp(points[:, 1:])
    z = (FINE - points[:, :1]) / width
    density: Floats = z - np.exp(z) - np.log(width)
    return density


def _learned_hyperprior(points: Floats) -> Floats:
    mean, sd = np.transpose([LEARNED_LOCATION, LEARNED_SPREAD])
    density: Floats = -0.5 * (((points - mean) / sd) ** 2).sum(axis=1)
    return density


FAMILIES = {
    "pooled": _pooled(*POOLED_TAU),
    "original": _pooled(*ORIGINAL_TAU),
    "learned": Family(
        ("location", "spread"), _weibull, _learned_hyperprior, (6.0, -1.5), (1.0, 0.8)
    ),
}


@dataclass(frozen=True, eq=False)
class KappaPrior:
    """A fitted prior.

    Attributes
    ----------
    per_protein
        Proteins by the fine lattice: the log prior that the other proteins give each one.
    density
        The density of log kappa for a new protein, on the fine lattice.
    hyperparameters
        Their posterior means, by name.
    """

    per_protein: Floats
    density: Floats
    hyperparameters: dict[str, float]

    def kappa_quantiles(self, probabilities: list[float]) -> Floats:
        """Return quantiles of a new protein's kappa."""
        cumulative = (np.cumsum(self.density) - self.density / 2) / self.density.sum()
        return np.exp(np.interp(probabilities, cumulative, FINE))


def fit_prior(name: str, log_marginal: Floats) -> KappaPrior:
    """Fit a prior to each protein's log likelihood over the coarse lattice of kappa."""
    if name == "paper":
        fixed = _exponential(np.log([PAPER_RATE]))
        return KappaPrior(np.tile(fixed, (len(log_marginal), 1)), np.exp(fixed), {})
    family, likelihood = FAMILIES[name], _refined(log_marginal)

    def evidence(points: Floats) -> Floats:
        return likelihood @ _exp(family.log_density(points)).T + 1e-290

    points, weights = integrate_hyperparameters(
        lambda points: np.log(evidence(points)).sum(axis=0) + family.log_hyperprior(points),
        np.array(family.start),
        np.diag(family.start_width),
    )
    log_density = family.log_density(points)
    top = log_density.max(axis=0)
    without_own = weights / evidence(points)
    without_own /= without_own.sum(axis=1, keepdims=True)
    density = weights @ np.exp(log_density)
    return KappaPrior(
        np.log(without_own @ _exp(log_density - top) + 1e-290) + top,
        density / np.trapezoid(density, FINE),
        dict(zip(family.names, (weights @ points).tolist(), strict=True)),
    )


def integrate_hyperparameters(
    log_posterior: Callable[[Floats], Floats], centre: Floats, axes: Floats
) -> tuple[Floats, Floats]:
    """Return points and weights that cover a posterior of one or two parameters.

    A lattice of one point per standard deviation is moved and reshaped until it matches the mean
    and covariance that it measures.
    """
    unit = np.array(list(itertools.product(range(-6, 7), repeat=len(centre))), dtype=float)
    unit = unit[(unit**2).sum(axis=1) <= (36 if len(centre) == 1 else 26)]
    for _ in range(60):
        points = centre + unit @ axes.T
        log_weights = log_posterior(points)
        weights = np.exp(log_weights - log_weights.max())
        weights /= weights.sum()
        shift = weights @ unit
        covariance = (unit - shift).T * weights @ (unit - shift)
        variances = np.linalg.eigvalsh(covariance)
        if np.abs(shift).max() < 1 and variances.min() > 0.5 and variances.max() < 1.3:
            break
        # A peak narrower than the lattice measures as zero wide; one at its rim may lie beyond.
        floor = 0.08 if np.linalg.norm(shift) < 3.5 else 1.0
        centre = centre + axes @ shift
        axes = axes @ np.linalg.cholesky(covariance + floor * np.eye(len(centre)))
    return points, weights


def _exp(values: Floats) -> Floats:
    """The exponential, with zero for values whose products would be slow subnormal numbers."""
    return np.where(values > -340, np.exp(np.maximum(values, -340)), 0.0)


def _refined(log_marginal: Floats) -> Floats:
    """Each protein's likelihood on the fine lattice, times the trapezoid rule's weights."""
    f = log_marginal - log_marginal.max(axis=1, keepdims=True)
    fine = np.empty((len(f), len(FINE)))
    fine[:, ::2] = f
    fine[:, 1::2] = (f[:, :-1] + f[:, 1:]) / 2
    fine[:, 3:-3:2] += (f[:, 1:-2] + f[:, 2:-1] - f[:, :-3] - f[:, 3:]) / 16
    fine[:, [0, -1]] -= np.log(2)
    return _exp(fine)
