import numpy as np
import pytest
from scipy import integrate, special, stats

from baciq_ms.inference.counts import Counts
from baciq_ms.inference.curves import Curves
from baciq_ms.inference.exact import exact_posteriors
from baciq_ms.localisation.difference import order_probabilities, shift_quantiles
from baciq_ms.localisation.nulls import balancing_offset, null_rate

NODES = np.linspace(-1, 1, 64)
ENDS = np.array([0.025, 0.5, 0.975])


def beta(a, b):
    x = (np.log(a / b) + 30 * np.sqrt(1 / a + 1 / b) * NODES * (0.2 + 0.8 * NODES**2))[None]
    return Curves(x, a * special.log_expit(x) + b * special.log_expit(-x))


def normal(mean, sd):
    return Curves(mean + 40 * sd * NODES[None], -0.5 * (40 * NODES[None]) ** 2)


def paper_density(b, a, x):
    """The paper's posterior of logit mu, from SciPy's beta-binomial on a plain grid."""
    kappa, mu = np.geomspace(1e-3, 2e3, 120), special.expit(x)[:, None]
    log = np.log(kappa) - 0.05 * kappa + np.log(mu * (1 - mu))
    for k, n in zip(b, a + b, strict=True):
        log += stats.betabinom.logpmf(k, n, mu * kappa, (1 - mu) * kappa)
    density = np.exp(log - log.max()).sum(axis=1)
    return density / integrate.simpson(density, x=x)


@pytest.mark.parametrize("seed", range(6))
def test_probabilities_match_direct_integration_from_counts(seed):
    rng, x = np.random.default_rng(seed), np.linspace(-14, 14, 1401)
    curves, densities = [], []
    for rnc in (start := rng.uniform(0.02, 0.7), start + rng.uniform(0, 0.2)):
        n = rng.integers(3, 10 ** rng.integers(1, 5), rng.integers(1, 7))
        b = rng.binomial(n, rnc)
        counts = Counts(b.astype(float), (n - b).astype(float), np.array([0, len(n)]))
        curves.append(exact_posteriors(counts, "paper")[0])
        densities.append(paper_density(b, n - b, x))
    below = integrate.cumulative_simpson(densities[0], x=x, initial=0)
    direct = integrate.simpson(below * densities[1], x=x)
    assert order_probabilities(*curves)[1][0] == pytest.approx(direct, abs=1e-4)


@pytest.mark.parametrize(
    "shapes", [(3, 5, 4, 4), (1, 40, 3000, 90000), (500, 500, 700, 300), (30, 70, 7000, 3000)]
)
def test_probabilities_of_beta_distributions_far_into_the_tails(shapes):
    first, second = stats.beta(*shapes[:2]), stats.beta(*shapes[2:])
    f = np.linspace(0, 1, 50001)
    direct = [integrate.simpson(second.pdf(f) * tail(f), x=f) for tail in (first.sf, first.cdf)]
    found = np.ravel(order_probabilities(beta(*shapes[:2]), beta(*shapes[2:])))
    assert found == pytest.approx(direct, abs=1e-5)
    assert found == pytest.approx(direct, rel=0.01, abs=0)


def test_thirty_standard_errors():
    down, up = order_probabilities(normal(0, 0.03), normal(1.5, 0.04))
    # Out there the density falls by e^30 between nodes, and a curve's own tail is good to 3%.
    assert (down[0], up[0]) == pytest.approx((stats.norm.sf(30), 1), rel=0.05, abs=0)


@pytest.mark.parametrize(("sd", "correlation"), [(0.5, 0), (0.005, 0), (0.4, 0.9), (0.2, -0.6)])
def test_intervals_match_draws(sd, correlation):
    z = stats.qmc.MultivariateNormalQMC([0, 0], [[1, correlation], [correlation, 1]], seed=1)
    z = z.random(2**17)
    drawn = special.expit(-1.5 + sd * z[:, 1]) - special.expit(-2 + 0.5 * z[:, 0])
    found = shift_quantiles(normal(-2, 0.5), normal(-1.5, sd), np.array([correlation]), ENDS)[0]
    assert found == pytest.approx(np.quantile(drawn, ENDS), abs=0.005 * np.ptp(found))


@pytest.mark.parametrize("spread", [0.6, 1.0, 1.5])
def test_the_empirical_null_restores_a_misjudged_scale(spread):
    z = spread * stats.norm.isf((np.arange(2000) + 0.5) / 4000)
    scores = -np.log(2 * stats.norm.sf(z))
    p_values = np.exp(-null_rate(np.append(scores, [200.0] * 100)) * scores)
    assert (p_values < 0.05).mean() == pytest.approx(0.05, abs=0.015)


def test_with_reference_proteins_most_others_may_move():
    moves = np.random.default_rng(0).normal(np.repeat([0.03, 0.5], [300, 700]), 0.05)
    assert balancing_offset(moves, np.full(1000, 0.05), anchored=True) == pytest.approx(
        0.03, abs=0.01
    )
