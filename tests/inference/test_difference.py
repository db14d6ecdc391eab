"""The difference of two posteriors, against closed forms."""

import numpy as np
import pytest
from scipy import stats

from baciq_ms.inference.curves import Curves
from baciq_ms.inference.difference import difference

PROBABILITIES = np.array([1e-6, 0.025, 0.3, 0.5, 0.975])


def curve(distribution):
    x = distribution.ppf(stats.norm.cdf(np.linspace(-6.5, 6.5, 64)))
    return Curves(x[None], distribution.logpdf(x)[None])


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (stats.norm(1, 0.3), stats.norm(-1, 0.4), stats.norm(2, 0.5)),
        (stats.norm(1, 0.001), stats.t(4, 3, 2), stats.t(4, -2, 2)),
        (stats.gumbel_r(3), stats.gumbel_r(1), stats.logistic(2)),
        (stats.gumbel_r(3), stats.norm(0, 0.001), stats.gumbel_r(3)),
    ],
)
def test_quantiles_match(first, second, expected):
    found = difference(curve(first), curve(second)).quantiles(PROBABILITIES)[0]
    wanted = expected.ppf(PROBABILITIES)
    np.testing.assert_allclose(found, wanted, rtol=0.01, atol=0.003 * (wanted[4] - wanted[1]))
