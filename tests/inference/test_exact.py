"""The exact engine against brute force and known truth."""

import numpy as np
import pytest
from dense import (
    dense_quantiles,
    grid_quantiles,
    log_joint,
    log_likelihood,
    paper_prior,
    random_protein,
)
from scipy import stats
from scipy.special import expit, log_expit, logit, logsumexp

from baciq_ms.inference.counts import Counts
from baciq_ms.inference.exact import exact_posteriors

ENDS = np.array([0.025, 0.5, 0.975])


def counts_of(proteins):
    b, a = (np.concatenate(side).astype(float) for side in zip(*proteins, strict=True))
    return Counts(b, a, np.cumsum([0, *(len(side) for side, _ in proteins)]))


def fractions(proteins, prior="paper", threads=1):
    return expit(exact_posteriors(counts_of(proteins), prior, threads)[0].quantiles(ENDS))


@pytest.mark.parametrize("seed", range(4))
def test_awkward_proteins_match_dense_integration(seed):
    rng = np.random.default_rng(seed)
    proteins = [random_protein(rng) for _ in range(10)]
    expected = [dense_quantiles(b, a, ENDS, nodes=(601, 41)) for b, a in proteins]
    assert np.abs(fractions(proteins) - expected).max() < 2e-4


@pytest.mark.parametrize(
    "b, a",
    [([0, 0, 0], [40, 7, 900]), ([0.3, 0], [0, 2.5]), ([1e-3], [1e-2]), ([0, 1e6], [1e6, 0])],
)
def test_zeros_and_fractions_of_ions_match_dense_integration(b, a):
    expected = dense_quantiles(b, a, ENDS, nodes=(1201, 121))
    assert fractions([(b, a)])[0] == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize("prior", ["paper", "pooled", "learned"])
def test_swapping_mirrors_and_order_and_threads_change_nothing(prior):
    rng = np.random.default_rng(5)
    proteins = [random_protein(rng) for _ in range(150)]
    plain = fractions(proteins, prior)
    swapped = fractions([(a, b) for b, a in proteins], prior)
    assert 1 - swapped[:, ::-1] == pytest.approx(plain, abs=1e-5)
    backwards = fractions([(b[::-1], a[::-1]) for b, a in proteins[::-1]], prior)
    assert backwards[::-1] == pytest.approx(plain, abs=1e-6)
    assert np.array_equal(fractions(proteins, prior, threads=3), plain)


def test_tail_probabilities_keep_their_digits():
    b, a = np.full(25, 700.0) + np.arange(25), np.full(25, 300.0)
    x, u = np.linspace(-2, 2, 4001), np.linspace(-4, 9, 131)
    density = np.exp((f := logsumexp(log_joint(b, a, x, u, paper_prior), axis=1)) - f.max())
    expected = np.trapezoid(density[:2001]) / np.trapezoid(density)
    below, _ = exact_posteriors(counts_of([(b, a)]), "paper")[0].tails(0.0)
    assert expected < 1e-12
    assert below[0, 0] == pytest.approx(expected, rel=0.01, abs=0)


def hyperparameter_grid(prior, u):
    """Log weights of a grid of hyperparameters, and each one's log density of u, from SciPy."""
    kappa = np.exp(u)
    if prior == "learned":
        location, spread = (
            g.ravel() for g in np.meshgrid(np.arange(-2, 13, 0.3), np.arange(-5, 3, 0.4))
        )
        weights = stats.norm.logpdf(location, 3.5, 2) + stats.norm.logpdf(spread, -1, 1)
        law = stats.weibull_min(1 / (1 + np.exp(spread[:, None])), scale=np.exp(location[:, None]))
        return weights, law.logpdf(kappa) + u
    tau = np.exp(np.arange(-12, 4, 0.05))
    shape, rate = (3, 3) if prior == "pooled" else (7.5, 1)
    weights = stats.gamma.logpdf(tau, shape, scale=1 / rate) + np.log(tau)
    return weights, stats.expon.logpdf(kappa, scale=1 / tau[:, None]) + u


@pytest.mark.parametrize("prior", ["pooled", "learned", "original"])
def test_hierarchical_priors_match_integration_of_the_joint_model(prior):
    proteins = [([30, 52, 400], [35, 41, 380]), ([9], [20]), ([200, 90, 61, 5], [100, 70, 20, 4])]
    x, u = np.linspace(-12, 12, 2401), np.linspace(-12, 15.5, 111)
    on_x = log_expit(x) + log_expit(-x) - (prior == "original") * (expit(x) - 0.5) ** 2 / 2
    surfaces = [log_likelihood(b, a, x, u) + on_x[:, None] for b, a in proteins]
    weights, densities = hyperparameter_grid(prior, u)
    evidence = [logsumexp(densities + logsumexp(f, axis=0), axis=1) for f in surfaces]
    for found, f, own in zip(fractions(proteins, prior), surfaces, evidence, strict=True):
        on_u = logsumexp(densities + (weights + sum(evidence) - own)[:, None], axis=0)
        expected = expit(grid_quantiles(x, logsumexp(f + on_u, axis=1), ENDS))
        assert found == pytest.approx(expected, abs=2e-4)


KAPPA = {
    "paper": lambda rng, size: rng.exponential(20, size),
    "pooled": lambda rng, size: rng.exponential(800, size),
    "learned": lambda rng, size: 800 * rng.weibull(0.6, size),
}


@pytest.mark.parametrize("prior", KAPPA)
def test_intervals_cover_as_stated_on_data_from_the_model(prior):
    rng, size = np.random.default_rng(8), 10_000
    mu, kappa = rng.random(size), KAPPA[prior](rng, size)
    protein = np.repeat(np.arange(size), rng.geometric(0.25, size))
    n = np.ceil(rng.lognormal(5, 1.5, len(protein))).astype(int)
    b = rng.binomial(n, rng.beta((mu * kappa)[protein], ((1 - mu) * kappa)[protein]))
    curves, _ = exact_posteriors(Counts.grouped(b, n - b, protein)[0], prior)
    rank = curves.tails(logit(mu)[:, None])[0]
    for level in (0.5, 0.8, 0.95):
        error = np.sqrt(level * (1 - level) / size)
        assert np.mean(np.abs(rank - 0.5) < level / 2) == pytest.approx(level, abs=3 * error)


def test_the_learned_prior_is_cautious_until_proteins_show_otherwise():
    rng = np.random.default_rng(2)
    lone, widths = ([5000], [5000]), []
    for others in (0, 3, 300):
        b = rng.binomial(4000, rng.beta(1000, 1000, (others, 4)))
        low, _, high = fractions([lone, *((row, 4000 - row) for row in b)], "learned")[0]
        widths.append(high - low)
    paper = np.ptp(fractions([lone]))
    assert widths[0] > 0.9 * paper
    assert widths[0] > widths[1] > widths[2]
    assert widths[2] < paper / 5
