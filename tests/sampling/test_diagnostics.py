import numpy as np
import pytest
from scipy import signal, stats

from baciq_ms.inference.curves import NODES, Curves
from baciq_ms.sampling.diagnostics import diagnose, disagreement, trouble


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_diagnostics_are_those_of_arviz():
    arviz = pytest.importorskip("arviz")
    noise = np.random.default_rng(0).standard_t(3, (4, 1000))
    draws = signal.lfilter([1], [1, -0.7], noise) + np.array([[0], [0], [0], [1.0]])
    tail = arviz.ess(draws, method="tail", prob=(0.05, 0.95))
    expected = [arviz.rhat(draws), arviz.ess(draws, method="bulk"), tail, 2]
    np.testing.assert_allclose(diagnose([draws[..., None]], 2)[0], expected, rtol=0.01)


def test_a_stray_or_stuck_chain_of_any_variable_is_trouble():
    good, other = np.random.default_rng(0).normal(size=(2, 4, 1000, 2))
    assert [trouble(row) for row in diagnose([good, other], 0)] == ["", ""]
    other[0, :, 1] += 1
    assert [trouble(row)[:5] for row in diagnose([good, other], 0)] == ["", "R-hat"]
    assert [trouble(row)[:5] for row in diagnose([good, other[..., 1:]], 0)] == ["R-hat"] * 2
    assert trouble(diagnose([np.ones((4, 1000, 1))], 0)[0])


def test_disagreement_is_a_standard_score():
    x = np.tile(np.linspace(-8, 8, NODES), (500, 1))
    probabilities = np.array([0.025, 0.5, 0.975])
    draws = np.random.default_rng(0).normal(size=(500, 2000))
    quantiles = np.quantile(draws, probabilities, axis=1).T
    diagnostics = np.tile([1.0, 2000, 2000, 0], (500, 1))
    found = disagreement(Curves(x, stats.norm.logpdf(x)), quantiles, probabilities, diagnostics)
    np.testing.assert_allclose(found.std(axis=0), 1, atol=0.1)
    np.testing.assert_allclose(found.mean(axis=0), 0, atol=0.2)
