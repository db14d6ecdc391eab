import numpy as np
import pytest
from odd_names import odd_result
from scipy import special, stats

from baciq_ms import BaciqError
from baciq_ms.inference.curves import Curves
from baciq_ms.results.posterior import Posterior

BETA = stats.beta(30, 12)
RATIO = stats.betaprime(30, 12)


@pytest.fixture(scope="module")
def posterior():
    x = np.linspace(-4, 6, 64)[None]
    return Posterior(Curves(x, 30 * special.log_expit(x) + 12 * special.log_expit(-x)), None)


@pytest.fixture(scope="module")
def result():
    return odd_result(stack=True, draws=1000)


@pytest.mark.parametrize(("scale", "truth"), [("fraction", BETA), ("ratio", RATIO)])
def test_quantiles_densities_and_tails_are_scipys(posterior, scale, truth):
    probabilities = np.array([1e-12, 0.025, 0.5, 0.9, 1 - 1e-9])
    values = truth.ppf(probabilities)
    assert posterior.quantiles(probabilities, scale) == pytest.approx(values, rel=1e-4)
    assert posterior.density(values, scale) == pytest.approx(truth.pdf(values), rel=1e-3, abs=0)
    for value in values:
        tails = [posterior.probability(**{side: value}, scale=scale) for side in ("below", "above")]
        assert tails == pytest.approx([truth.cdf(value), truth.sf(value)], rel=1e-3, abs=0)
    between = posterior.probability(above=values[1], below=values[3], scale=scale)
    assert between == pytest.approx(0.875, abs=1e-5)


def test_the_log_scale_and_the_ends_of_the_others(posterior):
    assert posterior.density(1) == pytest.approx(RATIO.pdf(2) * 2 * np.log(2), rel=1e-4)
    assert posterior.probability(above=1) == pytest.approx(RATIO.sf(2), rel=1e-4)
    assert posterior.density([-1, 0, 1, 2], "fraction").tolist() == [0, 0, 0, 0]
    assert posterior.probability(above=0, scale="ratio") == posterior.probability() == 1
    assert posterior.probability(above=1, scale="fraction") == 0
    assert posterior.quantiles([[0.1], [0.2]]).shape == (2, 1)


def test_bad_questions(posterior):
    with pytest.raises(BaciqError, match="between 0 and 1"):
        posterior.quantiles(95)
    with pytest.raises(BaciqError, match="log2_ratio, ratio, fraction"):
        posterior.density(0, "log10")
    with pytest.raises(BaciqError, match="less than below"):
        posterior.probability(above=1, below=0)


def test_a_posterior_agrees_with_its_row_and_its_spectra(result):
    row = result.summary.set_index(["protein", "comparison"]).loc["SIM00012", "a/b:drug+"]
    posterior = result.posterior("gsim00012", "A/B:Drug+")
    ends = row[["log2_ratio_low", "log2_ratio", "log2_ratio_high"]].to_numpy(float)
    assert posterior.quantiles([0.025, 0.5, 0.975]) == pytest.approx(ends, abs=1e-5)
    drawn = np.quantile(posterior.draws(), [0.025, 0.5, 0.975])
    assert drawn == pytest.approx(ends, abs=0.02 * np.ptp(ends))
    assert posterior.probability(above=0) == pytest.approx(row["p_up"], rel=1e-4)
    spectra = result.spectra("SIM00012", "a/b:drug+")
    assert (len(spectra), spectra["ions"].sum()) == pytest.approx((row["n_spectra"], row["ions"]))


def test_names_that_mean_nothing_or_something_else(result):
    with pytest.raises(BaciqError, match="Name one of the comparisons"):
        result.posterior("NA", "drug+:drug-")  # the mirror image of a stored one
    with pytest.raises(BaciqError, match="Name one of the comparisons"):
        result.posterior("NA")
    with pytest.raises(BaciqError, match="has no Q99"):
        result.spectra("Q99")
    with pytest.raises(BaciqError, match=r"no estimate.*no signal in either side"):
        result.posterior("SIM00030", "drug-:drug+")
