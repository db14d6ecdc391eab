"""Predictive checks pass on data from the model, and fail on data that are not."""

import numpy as np
import pytest
from scipy import stats

from baciq_ms import quantify
from baciq_ms.output.plots.predictive import simulate_check
from baciq_ms.result import contents_of
from baciq_ms.simulation import simulate


def check(result, posterior):
    contents = contents_of(result)
    return simulate_check(contents, contents.record.comparisons[0], None, posterior)


def spread(values):
    return np.subtract(*np.quantile(values, [0.9, 0.1]))


def test_the_paper_s_prior_puts_mass_at_0_and_1_as_in_its_figure_s4():
    table = simulate(300, 600, replicates=1, ions=1e5, ions_sd=0).table
    fractions = check(quantify(table, prior="paper", multiplier=2), posterior=False)[0].simulated
    rng = np.random.default_rng(1)
    mu, kappa = rng.uniform(size=50_000), rng.exponential(20, 50_000)
    expected = rng.beta(mu * kappa, (1 - mu) * kappa)
    assert stats.ks_2samp(fractions.ravel().round(2), expected.round(2)).statistic < 0.015
    assert np.mean(np.abs(fractions - 0.5) > 0.49) > 3 * 0.02


@pytest.mark.parametrize("model", ["peptides", "uncorrected"])
@pytest.mark.parametrize("kappa", [30, 3000])
def test_the_posterior_repeats_the_scatter_of_spectra(kappa, model):
    table = simulate(80, 1000, replicates=1, kappa=kappa).table
    result = quantify(table, multiplier=2, model=model)
    for statistic in check(result, posterior=True):
        assert spread(statistic.simulated) == pytest.approx(spread(statistic.observed), rel=0.15)


def test_too_small_a_multiplier_shows():
    result = quantify(simulate(80, 1000, replicates=1).table, multiplier=0.4, model="uncorrected")
    apart = check(result, posterior=True)[1]
    assert spread(apart.simulated) > 1.6 * spread(apart.observed)


@pytest.mark.parametrize("posterior", [False, True])
def test_the_replicate_level_repeats_the_residuals(posterior):
    table, design, _ = simulate(100, 600, replicates=4, biological_sd=0.3)
    left, sd = check(quantify(table, design=design, multiplier=2, model="uncorrected"), posterior)
    assert spread(left.simulated) == pytest.approx(spread(left.observed), rel=0.15)
    assert np.median(sd.simulated) == pytest.approx(np.median(sd.observed), rel=0.15)
    assert np.median(sd.observed) == pytest.approx(0.3, rel=0.2)


def test_the_same_run_gives_the_same_check():
    table = simulate(10, 50, replicates=1).table
    first, second = (check(quantify(table), posterior=True)[0] for _ in range(2))
    np.testing.assert_array_equal(first.simulated, second.simulated)
