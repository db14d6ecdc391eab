"""The price of unmixing, against sampling."""

import numpy as np
import pytest
from scipy.stats import beta

from baciq_ms.spectra.tmtc.fit import unmix
from baciq_ms.spectra.tmtc.precision import (
    binomial_counts,
    efficiency,
    for_square_roots,
    without_lift,
)

MATRIX = np.array([[0.5, 0, 0], [0.4, 0.5, 0], [0.1, 0.4, 0.5], [0, 0.1, 0.4], [0, 0, 0.1]])


def fits(amounts, count):
    peaks = np.random.default_rng(0).poisson(MATRIX @ amounts, (count, 5)).astype(float)
    return unmix(np.tile(MATRIX, (count, 1, 1)), peaks, 1 / peaks.sum(axis=1))


def test_plain_counts_cost_nothing():
    signal = np.array([[5.0, 80, 3], [0, 9, 0], [0.2, 0, 7], [0, 0, 0]])
    covariance = signal[:, None] * np.eye(3)
    for groups in (None, np.array([0, 0, 1, 1])):
        factor = efficiency(signal, covariance, np.array([1, 0, 0]), np.array([0, 1, 1]), groups)
        assert factor == pytest.approx(1)


@pytest.mark.parametrize(("b", "a"), [([0, 1, 0], [1, 0, 0]), ([0, 1, 0], [1, 0, 1])])
def test_scaled_counts_have_the_sampled_variance(b, a):
    fit = fits([3000, 1000, 2000], 4000)
    total = fit.signal @ np.add(a, b)
    fraction = fit.signal @ b / total
    binomial = fraction * (1 - fraction) / (total * efficiency(fit.signal, fit.covariance, b, a))
    assert binomial.mean() == pytest.approx(fraction.var(), rel=0.07)


def test_a_channel_at_zero_still_has_a_say():
    fit = fits([3000, 0, 2000], 500)
    zero = fit.signal[:, 1] == 0
    assert fit.signal.min() == 0 and zero.sum() > 100
    factor = efficiency(fit.signal, fit.covariance, [0, 1, 0], [1, 0, 0])
    # With no counts, a 95% interval ends at about 3 scaled counts.
    assert np.all(3 / factor[zero] > np.quantile(fit.signal[:, 1], 0.975))
    assert np.all(3 / factor[zero] < 3 * fit.signal[:, 1].max())


def test_a_proteins_spectra_are_not_weighted_by_their_own_noise():
    fit, b, a = fits([1000, 150, 1000], 2000), [0, 1, 0], [1, 0, 0]

    def pooled(groups):
        total = efficiency(fit.signal, fit.covariance, b, a, groups) @ fit.signal
        return total[1] / total[0]

    assert pooled(None) > 0.165
    assert pooled(np.zeros(2000, int)) == pytest.approx(0.15, rel=0.03)


def test_a_low_channel_between_high_ones_loses_its_lift():
    fit, groups = fits([150, 15, 150], 4000), np.arange(4000) // 20
    assert fit.signal[:, 1].mean() > 1.15 * 15
    corrected = without_lift(fit.signal, fit.covariance, groups)
    assert corrected.mean(axis=0) == pytest.approx([150, 15, 150], rel=0.05)


def test_plain_counts_are_left_as_they_are():
    ions, groups = np.array([[5.0, 80, 3], [0, 9, 0], [0.2, 0, 7]]), np.array([0, 0, 1])
    covariance = ions[:, None] * np.eye(3)
    assert without_lift(ions, covariance, groups) == pytest.approx(ions, rel=1e-4)
    b, a = binomial_counts(ions, covariance, *np.eye(3)[:2], groups)
    assert np.column_stack([b, a]) == pytest.approx(ions[:, :2])


@pytest.mark.parametrize("spectra", [1, 4, 20])
def test_one_to_ten_is_covered_at_low_signal(spectra):
    fit, groups = fits([150, 15, 150], 1000 * spectra), np.arange(1000 * spectra) // spectra
    ions = without_lift(fit.signal, fit.covariance, groups)
    sides = binomial_counts(ions, fit.covariance, np.eye(3)[1], np.eye(3)[0], groups)
    b, a = (np.bincount(groups, side) for side in sides)
    assert 0.925 < np.mean(np.abs(beta.cdf(1 / 11, b + 1, a + 1) - 0.5) < 0.475) < 0.985


def test_the_roots_of_prepared_counts_are_unbiased():
    fit, groups = fits([150, 15, 150], 4000), np.arange(4000) // 20
    ions = without_lift(fit.signal, fit.covariance, groups)
    blur = np.maximum(np.diagonal(fit.covariance, axis1=1, axis2=2) - ions, 0)
    expected, weights = np.tile([150.0, 15, 150], (4000, 1)), np.array([-1, 1, 0])
    counts, cost = for_square_roots(ions, expected, blur, fit.covariance, weights, groups)
    assert np.sqrt(ions[:, 1]).mean() ** 2 < 0.8 * 15
    assert np.sqrt(counts[:, 1]).mean() ** 2 == pytest.approx(15, rel=0.08)
    assert cost.min() > 2
