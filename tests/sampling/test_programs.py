"""Each Stan program against an integration of the same posterior."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from baciq_ms.inference import priors
from baciq_ms.inference.counts import Counts
from baciq_ms.inference.exact import exact_posteriors
from baciq_ms.inference.lattice import FINE
from baciq_ms.inference.replicates import (
    ChannelLevels,
    VariancePrior,
    contrast_posteriors,
    estimable,
)
from baciq_ms.sampling import programs
from baciq_ms.sampling.backends import Effort, run_chains, stanli_model
from baciq_ms.sampling.diagnostics import diagnose, disagreement

PROBABILITIES = np.array([0.025, 0.25, 0.5, 0.75, 0.975])
EFFORT = Effort(warmup=200, draws=600, acceptance=0.8)
# (b, a): one weak spectrum, one-sided, discordant, a million ions, and counts that are not whole.
HARD = [
    [(3, 1)],
    [(0, 40), (0, 700)],
    [(90, 10), (10, 90), (500, 520)],
    [(4e5, 6e5), (3.99e5, 6.01e5)],
    [(0.4, 2.5), (31.7, 60.2), (12.1, 19.9)],
]


def counts_of(proteins):
    b, a = np.array([spectrum for protein in proteins for spectrum in protein], float).T
    return Counts(b, a, np.cumsum([0, *map(len, proteins)]))


def simulated(size):
    rng = np.random.default_rng(1)
    proteins = []
    for mu, kappa in zip(rng.beta(4, 4, size), rng.lognormal(5, 1, size), strict=True):
        n = rng.integers(20, 2000, rng.integers(1, 6))
        b = rng.binomial(n, rng.beta(mu * kappa, (1 - mu) * kappa, len(n)))
        proteins.append(list(zip(b, n - b, strict=True)))
    return proteins


def errors(curves, draws):
    """Each quantile's distance from the curves', in Monte Carlo standard errors."""
    diagnostics = diagnose([draws], 0)
    assert diagnostics[:, 0].max() < 1.02 and diagnostics[:, 1:3].min() > 400
    quantiles = np.quantile(draws, PROBABILITIES, axis=(0, 1)).T
    return disagreement(curves, quantiles, PROBABILITIES, diagnostics)


def assert_agree(curves, draws):
    found = errors(curves, draws)
    assert np.abs(found).max() < 4
    assert np.sqrt(np.mean(found**2)) < 1.5


def one_by_one(backend, program, datasets):
    name = programs.PROGRAMS[program].reported
    fits = [run_chains(backend, program, d, [name], at, EFFORT) for at, d in enumerate(datasets)]
    return np.concatenate([fit.variables[name] for fit in fits], axis=2)


def test_paper_agrees_with_the_exact_engine(backend):
    data = [programs.whole_model_data("paper", counts_of([protein])) for protein in HARD]
    draws = one_by_one(backend, "paper", data)
    assert_agree(exact_posteriors(counts_of(HARD), "paper")[0], draws)
    assert np.abs(errors(exact_posteriors(counts_of(HARD), "learned")[0], draws)).max() > 8


@pytest.mark.parametrize("prior", ["pooled", "learned"])
def test_the_joint_model_agrees_with_the_exact_engine(backend, prior):
    counts = counts_of(simulated(22) + HARD[:2])
    curves, fitted = exact_posteriors(counts, prior)
    names = ["logit_mu", *programs.PROGRAMS[prior].watched]
    data = programs.whole_model_data(prior, counts)
    draws = run_chains(backend, prior, data, names, 1, EFFORT).variables
    assert_agree(curves, draws["logit_mu"])
    assert np.abs(errors(exact_posteriors(counts, "paper")[0], draws["logit_mu"])).max() > 8
    for name, mean in fitted.hyperparameters.items():
        values = np.log(draws["tau"]) if name == "log_tau" else draws[name]
        assert abs(values.mean() - mean) < 4 * values.std() / np.sqrt(diagnose([values], 0)[0, 1])


@pytest.mark.parametrize("prior", ["pooled", "learned"])
def test_one_protein_given_the_others_agrees_with_the_exact_engine(backend, prior):
    curves, fitted = exact_posteriors(counts_of(HARD + simulated(60)), prior)
    data = [
        programs.protein_data(counts_of([protein]), log_prior)
        for protein, log_prior in zip(HARD, fitted.per_protein, strict=False)
    ]
    assert_agree(curves.take(slice(len(HARD))), one_by_one(backend, "protein", data))


@pytest.mark.parametrize("program", ["paper", "protein"])
def test_the_density_is_the_papers_up_to_the_bounds_of_kappa(program):
    b, a = np.array([[30.0, 0, 410], [70, 12, 950]])
    counts = Counts(b, a, np.array([0, 3]))
    data = programs.whole_model_data("paper", counts)
    if program == "protein":
        data = programs.protein_data(counts, stats.norm.logpdf(FINE, 4, 3))
    model, differences = stanli_model(program, data), []
    for z, log_kappa in [(0.3, 2.0), (-1.5, 5.5), (2.0, -11.75), (1.0, 15.25)]:
        kappa = np.exp(log_kappa)
        heads, tails = 1 + np.array([b, a]) @ ((kappa + 1) / (kappa + a + b))
        width = np.sqrt(1 / heads + 1 / tails)
        mu = special.expit(np.log(heads / tails) + width * z)
        expected = stats.betabinom.logpmf(b, a + b, mu * kappa, (1 - mu) * kappa).sum()
        expected += np.log(mu * (1 - mu) * width * (log_kappa - FINE[0]) * (FINE[-1] - log_kappa))
        if program == "paper":
            expected += log_kappa - priors.PAPER_RATE * kappa
        else:
            expected += stats.norm.logpdf(log_kappa, 4, 3)
        point = model.unconstrain({"z": z, "log_kappa": log_kappa})
        differences.append(model.log_prob_grad(point)[0] - expected)
    assert np.ptp(differences) < 1e-6


@pytest.mark.parametrize("channel_share", [1.0, 0.08])
def test_replicates_agree_with_the_fast_engine(backend, channel_share):
    # Two plexes with three conditions, a covariate, and two samples that are in both plexes.
    rng = np.random.default_rng(2)
    condition, plex = np.tile([0, 0, 1, 1, 2], 2), np.repeat([0, 1], 5)
    design = np.column_stack([np.eye(3)[condition], np.eye(2)[plex], rng.normal(size=10)])
    variance = rng.lognormal([[-8], [-3], [-5], [-5]], 1, (4, 10))
    variance[2, 5:] = np.inf  # one plex lacks it
    variance[3, [1, 5, 6, 7, 8, 9]] = np.inf  # no residual is left
    level = rng.normal(0.3 * condition, [[0.4], [0.05], [0.2], [0.2]])
    channels = ChannelLevels(level, variance, design, np.array([0, 1, 2, 3, 4, 0, 5, 6, 7, 4]))
    contrasts = np.array([[-1.0, 1, 0, 0, 0, 0], [-0.5, -0.5, 1, 0, 0, 0]])
    known, df = estimable(design, np.isfinite(variance), contrasts)
    assert known.all() and df.tolist() == [5, 5, 1, 0]
    prior = VariancePrior(5.0, 1.7, np.array([-4.0, -5, -3, -4.5]), 1.2, channel_share)
    data = [
        programs.replicates_data(channels.take(own), contrasts, replace(prior, location=location))
        for own, location in zip(np.arange(4)[:, None], prior.location[:, None], strict=True)
    ]
    draws = one_by_one(backend, "replicates", data)
    for column, curves in enumerate(contrast_posteriors(channels, df, contrasts, prior)):
        assert_agree(curves, draws[:, :, column::2])


def test_a_profile_agrees_with_a_dense_integration(backend):
    # Unequal loading, a condition with few ions, and a plex that lacks a condition.
    loading = np.array([[1.0, 4.0, 0.5], [2.0, 0.0, 1.0]])
    ions = np.array([[30, 200, 2], [12, 41, 0], [55, 0, 6], [9, 0, 0]])
    set_of = np.array([0, 0, 1, 1])
    log_prior = stats.norm.logpdf(FINE, 3, 1.5)
    data = programs.profile_data(ions.astype(float), set_of, loading, 3, log_prior)
    draws = one_by_one(backend, "profile", [data])

    second, third = np.meshgrid(np.linspace(-4, 4, 81), np.linspace(-6, 3, 81))
    mu = special.softmax([np.zeros(second.size), second.ravel(), third.ravel()], axis=0).T
    log_kappa = np.linspace(-3, 9, 25)[:, None]
    log_density = np.log(mu).sum(axis=1) + stats.norm.logpdf(log_kappa, 3, 1.5)
    for counts, load in zip(ions, loading[set_of], strict=True):
        p = (mu * load / (mu @ load)[:, None])[:, load > 0]
        shapes = np.exp(log_kappa)[..., None] * p
        log_density += stats.dirichlet_multinomial.logpmf(counts[load > 0], shapes, counts.sum())
    weights = special.softmax(log_density).sum(axis=0)
    for moments in (np.log, lambda values: (np.log(values) - weights @ np.log(mu)) ** 2):
        sampled = moments(draws)
        error = sampled.std(axis=(0, 1)) / np.sqrt(diagnose([sampled], 0)[:, 1:3].min(axis=1))
        assert (np.abs(sampled.mean(axis=(0, 1)) - weights @ moments(mu)) < 4 * error).all()
