"""The replicate level against dense linear algebra and the t-test."""

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import logsumexp

from baciq_ms.inference import replicates
from baciq_ms.inference.least_squares import least_squares
from baciq_ms.inference.replicates import (
    ChannelLevels,
    VariancePrior,
    contrast_posteriors,
    estimable,
    learn_prior,
    probability_negative,
)

CONDITION = np.array([0, 0, 0, 1, 1, 1, 1])
CONTRAST = np.array([[-1.0, 1.0]])
ENDS = np.array([0.025, 0.5, 0.975])


def test_without_measurement_error_or_prior_it_is_the_t_test():
    y = np.random.default_rng(0).normal(CONDITION, 0.5)
    channels = ChannelLevels(y[None], np.full((1, 7), 1e-9), np.eye(2)[CONDITION], np.arange(7))
    prior = VariancePrior(1e-6, 1.0, np.array([-1.0]), 0.35, 1.0)
    (curve,) = contrast_posteriors(channels, np.array([5.0]), CONTRAST, prior)
    test = stats.ttest_ind(y[3:], y[:3])
    assert curve.quantiles(ENDS)[0, ::2] == pytest.approx(test.confidence_interval(), abs=1e-3)
    assert 2 * curve.tails(0.0)[0][0, 0] == pytest.approx(test.pvalue, rel=1e-3)


def test_technical_replicates_and_a_missing_channel_match_brute_force():
    rng = np.random.default_rng(1)
    y, v = rng.normal(CONDITION, 0.2), rng.uniform(0.001, 0.05, 7)
    v[4], sample, design = np.inf, np.array([0, 1, 0, 2, 2, 3, 3]), np.eye(2)[CONDITION]
    prior = VariancePrior(6.0, 1.3, np.array([-4.0]), 1.2, 0.2)
    channels = ChannelLevels(y[None], v[None], design, sample)
    (curve,) = contrast_posteriors(channels, np.array([4.0]), CONTRAST, prior)

    seen = np.isfinite(v)
    kin = (0.2 * np.eye(7) + 0.8 * (sample[:, None] == sample))[np.ix_(seen, seen)]
    base, effect = np.meshgrid(np.linspace(-2.5, 2.5, 101), x := np.linspace(-1.5, 3.5, 501))
    residual = y[seen] - base[..., None] - effect[..., None] * CONDITION[seen]
    terms = [
        stats.norm.logpdf(log_rho, -4, 1.2)
        + stats.multivariate_t(shape=1.3 * (np.diag(v[seen]) + np.exp(log_rho) * kin), df=6).logpdf(
            residual
        )
        for log_rho in np.arange(-9, 1.5, 0.7)
    ]
    density = np.exp(logsumexp(terms, axis=(0, 2)))
    expected = np.interp(ENDS, (np.cumsum(density) - density / 2) / density.sum(), x)
    assert curve.quantiles(ENDS)[0] == pytest.approx(expected, abs=2e-3)


def test_estimability_and_degrees_of_freedom_follow_the_channels_seen():
    # Two plexes, each with one condition twice and the bridge.
    design = np.hstack([np.eye(3)[[0, 0, 2, 1, 1, 2]], np.eye(2)[[0, 0, 0, 1, 1, 1]]])
    seen = np.array([[1, 1, 1, 1, 1, 1], [1, 1, 1, 0, 0, 0], [1, 1, 0, 1, 1, 1]], dtype=bool)
    known, df = estimable(design, seen, np.array([[-1.0, 1, 0, 0, 0]]))
    assert known[:, 0].tolist() == [True, False, False]
    assert df.tolist() == [2, 1, 2]


def test_the_variance_between_samples_is_learned():
    rng = np.random.default_rng(2)
    v = np.repeat(rng.lognormal(-5, 1.5, (1500, 1)), 7, axis=1)
    channels = ChannelLevels(
        rng.normal(0, np.sqrt(v + 0.15**2)), v, np.eye(2)[CONDITION], np.arange(7)
    )
    prior = learn_prior(channels, np.full(1500, 5.0))
    assert np.sqrt(prior.scale * np.exp(np.median(prior.location))) == pytest.approx(0.15, rel=0.1)


@pytest.mark.parametrize("channels", [4, 7, 300])
def test_the_probability_of_a_negative_contrast_is_that_of_the_t_test(channels):
    group = np.arange(channels) % 2
    y = np.random.default_rng(3).normal(size=(50, channels))
    data = ChannelLevels(y, np.full(y.shape, 1e-9), np.eye(2)[group], np.arange(channels))
    prior = VariancePrior(1e-6, 1.0, np.full(50, -1.0), 0.35, 1.0)
    found = probability_negative(data, np.full(50, channels - 2.0), CONTRAST[0], prior)
    test = stats.ttest_ind(y[:, group == 1], y[:, group == 0], axis=1, alternative="greater")
    assert found == pytest.approx(test.pvalue, abs=1e-4)


@pytest.mark.parametrize("between", [0.0, 0.15, 3.0])
def test_the_learned_prior_is_the_mode_that_scipy_finds_without_gradients(between):
    rng = np.random.default_rng(4)
    v = np.repeat(rng.lognormal(-5, 1.5, (60, 1)), 7, axis=1)
    y = rng.normal(0, np.sqrt(v + between**2))
    fits = least_squares(ChannelLevels(y, v, np.eye(2)[CONDITION], np.arange(7)), CONTRAST, 1.0)
    df, imprecision = np.full(60, 5.0), np.log(v[:, 0]) + 5
    mean, sd = replicates._HYPERPRIOR

    def loss(values):
        prior = replicates._prior(values, imprecision, 1.0)
        evidence = replicates._Posterior(fits, df, prior).evidence()[0]
        return (((values - mean) / sd) ** 2).sum() / 2 - evidence

    best = optimize.minimize(loss, mean, bounds=replicates._BOUNDS, tol=1e-12)
    assert replicates._learn(fits, df, imprecision)[0] == pytest.approx(best.x, abs=2e-3)


def test_the_p_value_of_a_summary_is_students_into_the_far_tail():
    t, df = (grid.ravel() for grid in np.meshgrid([0, 0.5, -2, 5, 12], [2, 2.5, 7.3, 40, 900]))
    ones = np.ones(len(t))
    summary = replicates.ContrastSummary(3 * t, 9 * ones, df, ones, ones)
    assert summary.p_value() == pytest.approx(2 * stats.t.sf(np.abs(t), df), rel=1e-4, abs=0)
