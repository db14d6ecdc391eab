"""The methods, against R's pcaMethods (pcamethods.R made the values), brute force and moments."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from baciq_ms import BaciqError
from baciq_ms.matrices import METHODS
from baciq_ms.matrices.evaluation import lazar_mask
from baciq_ms.matrices.groups import Groups
from baciq_ms.matrices.imputation import fill

pytestmark = pytest.mark.filterwarnings("error")
REFERENCE = pd.read_csv(Path(__file__).with_name("pcamethods.tsv"), sep="\t", index_col="name")
GROUPS = Groups(("a", "b"), np.array([0, 0, 1, 1] * 2), np.repeat([0, 1], 4))


def rng(seed=0):
    return np.random.default_rng(seed)


def holed_matrix(proteins, rate, seed=0):
    source = rng(seed)
    values = source.normal(24, 2, (proteins, 1)) + source.normal(0, 0.5, (proteins, 8))
    return np.where(source.random(values.shape) < rate, np.nan, values)


@pytest.mark.parametrize(
    ("method", "k", "tolerance"), [("svd", 2, 1e-3), ("lls", 3, 1e-6), ("lls", 25, 1e-6)]
)
def test_agrees_with_pcamethods(method, k, tolerance):
    values = REFERENCE.loc["input"].to_numpy()
    filled = fill(values, method, rng(), k=k)
    assert set(filled.marks.ravel()) == {"observed", method}
    ours = filled.values[np.isnan(values).any(axis=1)]
    np.testing.assert_allclose(ours, REFERENCE.loc[f"{method}_{k}"], atol=tolerance, rtol=0)


def test_knn_agrees_with_a_direct_computation():
    values = holed_matrix(150, 0.1)
    values[6:, 0] = np.nan  # its donors are beyond the short list
    filled = fill(values, "knn", rng(), k=3).values
    for row, column in np.argwhere(np.isnan(values)):
        donors = values[np.isfinite(values[:, column])]
        distances = np.sqrt(np.nanmean((donors - values[row]) ** 2, axis=1))
        near = np.argsort(distances)[:3]
        expected = np.average(donors[near, column], weights=1 / distances[near])
        assert filled[row, column] == pytest.approx(expected, abs=1e-8)


def test_mle_finds_the_true_conditional_mean():
    covariance = np.array([[4, 3, 1], [3, 4, 2], [1, 2, 3.0]])
    values = rng().multivariate_normal([20, 22, 24], covariance, 20_000)
    values[values[:, 1] < 21, 0] = np.nan  # at random, but not completely
    rows = np.isnan(values[:, 0])
    slopes = np.linalg.solve(covariance[1:, 1:], covariance[0, 1:])
    errors = (
        fill(values, "mle", rng()).values[rows, 0] - 20 - (values[rows, 1:] - [22, 24]) @ slopes
    )
    assert np.abs(errors).mean() < 0.05


def test_minimum_methods_have_the_stated_moments_and_are_seeded():
    values = holed_matrix(5000, 0.1)
    holes, lowest = np.isnan(values), np.nanmin(values)
    assert (fill(values, "mindet", rng()).values[holes] == lowest).all()
    draws = fill(values, "minprob", rng()).values[holes]
    assert draws.mean() == pytest.approx(lowest, abs=0.03)
    assert draws.var() == pytest.approx(pd.DataFrame(values).var(axis=1).median(), rel=0.08)
    assert (draws == fill(values, "minprob", rng()).values[holes]).all()
    assert (draws != fill(values, "minprob", rng(1)).values[holes]).all()


def test_mixed_draws_low_only_for_a_whole_condition():
    values = holed_matrix(3000, 0)
    values[:600, GROUPS.condition == 1] = np.nan
    values[600, 2:4] = np.nan  # the other experiment has this condition
    values[601, 2:] = np.nan  # the second experiment missed the protein altogether
    filled = fill(values, "mixed", rng(), GROUPS)
    assert filled.marks[600, 2:4].tolist() == ["lls"] * 2
    assert filled.marks[601, 2:].tolist() == ["low-tail"] * 2 + ["lls"] * 4
    draws, own = filled.values[:600, GROUPS.condition == 1], np.nanmin(values[:600], axis=1)
    deviations = draws - np.minimum(own, np.nanquantile(values, 0.01))[:, None]
    assert deviations.mean() == pytest.approx(0, abs=0.03)
    assert deviations.var() == pytest.approx(pd.DataFrame(values).var(axis=1).median(), rel=0.08)
    with pytest.raises(BaciqError, match="--design"):
        fill(values, "mixed", rng())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("proteins", "rate"), [(1, 0), (4, 0.2), (30, 0.7), (200, 0.4)])
def test_sparse_matrices_are_filled_and_observed_values_kept(method, proteins, rate):
    values = np.vstack([holed_matrix(proteins, rate), np.full(8, np.nan)])
    filled = fill(values, method, rng(), GROUPS)
    seen = np.isfinite(values)
    assert (filled.values[seen] == values[seen]).all()
    assert ((filled.marks == "observed") == seen).all()
    assert (np.abs(filled.values - 24) < 12).all()
    assert any(note.warning and "no value at all" in note.text for note in filled.notes)


def test_fallbacks_are_stated():
    assert "complete proteins" in fill(holed_matrix(100, 0.3), "lls", rng()).notes[0].text
    assert "mle filled" in fill(holed_matrix(10, 0.2), "lls", rng()).notes[0].text


@pytest.mark.parametrize("share", [0, 0.4, 1])
def test_lazar_hides_the_rate_with_the_share_from_the_low_tail(share):
    values = holed_matrix(5000, 0)
    hidden = lazar_mask(values, 0.2, share, rng())
    assert hidden.mean() == pytest.approx(0.2, abs=0.005)
    at_random = 0.2 * (1 - share) / (1 - 0.2 * share)
    low = values < np.quantile(values, 0.2)
    assert hidden[~low].mean() == pytest.approx(at_random, abs=0.01)
