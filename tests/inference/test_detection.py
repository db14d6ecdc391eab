import numpy as np
import pytest
from scipy import stats

from baciq_ms.inference.detection import expected_below, with_absent_counts


@pytest.mark.parametrize("limit", [2, 5, 12])
def test_the_expected_count_is_that_of_a_cut_poisson(limit):
    means, counts = np.array([0.3, 2.0, 9.0, 30.0]), np.arange(limit)
    chances = stats.poisson.pmf(counts, means[:, None])
    expected = chances @ counts / chances.sum(axis=1)
    assert expected_below(means, np.full(4, float(limit))) == pytest.approx(expected)


def test_a_channels_sum_is_restored_and_what_was_seen_stays():
    true = np.random.default_rng(0).poisson([40, 4], (2000, 2)).astype(float)
    seen = true * (true >= 5)
    counts = with_absent_counts(seen, np.arange(0, 2001, 50), np.full(2000, 5.0))
    assert seen[:, 1].sum() < 0.65 * true[:, 1].sum()
    assert counts[:, 1].sum() == pytest.approx(true[:, 1].sum(), rel=0.02)
    assert np.array_equal(counts[seen > 0], seen[seen > 0])
