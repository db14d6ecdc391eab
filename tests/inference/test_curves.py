"""Curves against distributions that SciPy knows."""

import numpy as np
import pytest
from scipy import stats

from baciq_ms.inference.curves import NODES, SCORES, Curves
from baciq_ms.inference.multiplicity import benjamini_hochberg, bonferroni

LAWS = [stats.norm(0.3, 0.05), stats.t(6, -1, 0.2), stats.logistic(2, 1), stats.loggamma(3)]


def curve_of(law):
    ends = np.arcsinh((np.array([law.ppf(1e-14), law.isf(1e-14)]) - law.median()) / law.std())
    x = law.median() + law.std() * np.sinh(np.linspace(*ends, NODES))
    return Curves(x[None], law.logpdf(x)[None] + 123)


@pytest.mark.parametrize("law", LAWS)
def test_quantiles_density_and_far_tails(law):
    curve, p = curve_of(law), np.array([1e-4, 0.025, 0.5, 0.9, 0.9999])
    assert curve.quantiles(p)[0] == pytest.approx(law.ppf(p), abs=1e-3 * law.std())
    assert curve.log_pdf(law.ppf(p))[0] == pytest.approx(law.logpdf(law.ppf(p)), abs=1e-3)
    below, above = curve.tails(np.array([law.ppf(1e-10), law.isf(1e-10)]))
    assert (below[0, 0], above[0, 1]) == pytest.approx((1e-10, 1e-10), rel=0.01, abs=0)


@pytest.mark.parametrize("law", LAWS)
def test_draws_follow_the_curve_in_random_order(law):
    (draws,) = curve_of(law).draws(2000, np.random.default_rng(0))
    assert stats.kstest(draws, law.cdf).statistic < 0.002
    assert abs(np.corrcoef(draws[1:], draws[:-1])[0, 1]) < 0.08


def test_a_protein_without_estimate_gives_nan_and_leaves_the_others():
    curves = curve_of(LAWS[0]).spread(np.array([1]), 2)
    assert curves.quantiles(0.5)[:, 0] == pytest.approx([np.nan, 0.3], nan_ok=True)
    assert np.isnan(curves.tails(0.0)[0][0, 0])


def test_corrections_match_scipy_and_skip_what_was_not_tested():
    p = np.random.default_rng(0).random(200) ** 3
    with_gap = np.insert(p, 7, np.nan)
    assert np.delete(benjamini_hochberg(with_gap), 7) == pytest.approx(
        stats.false_discovery_control(p)
    )
    assert bonferroni(with_gap) == pytest.approx(np.minimum(200 * with_gap, 1), nan_ok=True)


@pytest.mark.parametrize(("centre", "scale"), [(0, 1), (9, 1e-6)])
def test_quantiles_at_the_scores_survive_single_precision(centre, scale):
    z = np.linspace(-20, 20, 64)[None]  # the density at the ends is 1e-87
    found = Curves(centre + scale * z, -(z**2) / 2).at_scores()[0]
    assert (found - centre) / scale == pytest.approx(SCORES, abs=0.004)
