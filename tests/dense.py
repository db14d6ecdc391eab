"""Posteriors by brute force, sharing no code with the engine."""

import numpy as np
from scipy.integrate import cumulative_simpson
from scipy.special import expit, gammaln, log_expit, logsumexp


def log_likelihood(b, a, x, u):
    """The beta-binomial log likelihood on a grid of logit mu by log kappa."""
    kappa = np.exp(u)
    alpha, beta = np.outer(expit(x), kappa), np.outer(expit(-x), kappa)
    total = len(b) * (gammaln(kappa) - gammaln(alpha) - gammaln(beta))
    for in_b, in_a in zip(b, a, strict=True):
        total += gammaln(alpha + in_b) + gammaln(beta + in_a) - gammaln(kappa + in_b + in_a)
    return total


def log_joint(b, a, x, u, log_prior):
    uniform = log_expit(x) + log_expit(-x)
    return log_likelihood(b, a, x, u) + uniform[:, None] + log_prior(u)


def paper_prior(u):
    return u - 0.05 * np.exp(u)


def grid_quantiles(x, log_density, probabilities):
    cdf = cumulative_simpson(np.exp(log_density - log_density.max()), x=x, initial=0)
    return np.interp(probabilities, np.maximum.accumulate(cdf / cdf[-1]), x)


def dense_quantiles(b, a, probabilities, log_prior=paper_prior, nodes=(301, 51)):
    """Quantiles of mu. A coarse grid shrinks onto the mass before the fine one is laid."""
    box = np.array([[-22.0, 22.0], [-12.0, 15.5]])
    for round_ in range(5):  # kappa's range can only be judged once mu's peak is resolved
        x, u = np.linspace(*box[0], 61), np.linspace(*box[1], 41)
        f = log_joint(b, a, x, u, log_prior)
        for axis, grid in enumerate((x, u) if round_ > 2 else (x,)):
            held = np.flatnonzero(f.max(axis=1 - axis) > f.max() - 17)
            box[axis] = grid[max(held[0] - 2, 0)], grid[min(held[-1] + 2, len(grid) - 1)]
    peak = x[f.max(axis=1).argmax()]
    stretch = (box[0, 1] - box[0, 0]) / 60
    x = peak + stretch * np.sinh(np.linspace(*np.arcsinh((box[0] - peak) / stretch), nodes[0]))
    u = np.linspace(*box[1], nodes[1])
    f = logsumexp(log_joint(b, a, x, u, log_prior), axis=1)
    return expit(grid_quantiles(x, f, probabilities))


def random_protein(rng):
    """Whole counts of at least 1: 1 to 300 spectra, 1 to a million ions, of every awkward kind."""
    size = int(np.exp(rng.uniform(0, np.log(301))))
    low, high = np.sort(rng.uniform(0, np.log(1e6), 2))
    n = np.exp(rng.uniform(low, high, size)).astype(int)
    mu, kappa = expit(rng.normal(0, 2)), np.exp(rng.uniform(0, 10))
    theta = [
        rng.beta(mu * kappa, (1 - mu) * kappa, size),
        np.full(size, rng.choice([0.0, 1.0])),  # one-sided
        rng.choice([0.05, 0.9], size),  # two camps
        np.where(n == n.max(), 1 - mu, mu),  # the strongest spectrum disagrees
    ][rng.integers(4)]
    b = rng.binomial(n, theta)
    return np.maximum(b, 1.0), np.maximum(n - b, 1.0)
