"""What proteins that do not move look like: the supplement's fine-tuning and empirical null.

offset = weighted median of the unmoved proteins' differences, with weights 1 / error
-ln p ~ Exponential(rate) among the unmoved, so that the corrected p-value is p ** rate
"""

import numpy as np
from scipy.optimize import brentq

from ..arrays import Floats
from ..inference.centre import weighted_median

#: Fewer proteins than this cannot show what the unmoved ones do.
FEW = 30
_UNMOVED = 2.0  # standard errors, or p above about 0.05
_FARTHEST_NULL = 7.0  # a score, in units of the null's mean: one unmoved protein in 1,100 is beyond


def balancing_offset(difference: Floats, error: Floats, anchored: bool = False) -> float:
    """Return what to subtract so that as many non-significant proteins move up as down.

    A protein counts by one over its error. The best measured ones show an imbalance first, and
    would be the first to be called falsely for it. ``anchored``: reference proteins have already
    put the unmoved near 0, so they need not be the majority.

    >>> moved = np.append(np.linspace(0.05, 0.15, 91), np.full(30, 1.0))
    >>> round(balancing_offset(moved, np.full(121, 0.05)), 3)
    0.1
    """
    offset = 0.0 if anchored else weighted_median(difference[:, None], 1 / error)[0]
    for _ in range(50):
        distance = np.abs(difference - offset) / error
        # If the errors are too small for the scatter, the nearest still stand for the unmoved.
        unmoved = distance <= max(_UNMOVED, np.quantile(distance, 0.2 if anchored else 0.5))
        before, offset = offset, weighted_median(difference[unmoved, None], 1 / error[unmoved])[0]
        if offset == before:
            break
    return float(offset)


def null_rate(scores: Floats) -> float:
    """Fit the exponential null to the scores, -ln(p), of proteins that move the other way.

    A rate of 1 is the model's own null. True movers would flatten the fit, so the distribution is
    cut where it leaves the null's reach, and fitted by maximum likelihood as a truncated one.

    >>> round(null_rate(np.append(-np.log(np.linspace(1e-3, 1, 1000)) / 2, [90.0] * 50)), 1)
    2.0
    """
    rate = np.log(2) / max(float(np.median(scores)), 1e-9)
    for _ in range(20):
        cut = _FARTHEST_NULL / rate
        share = np.clip(scores[scores <= cut].mean() / cut, 0.01, 0.45)
        rate = brentq(lambda u, mean: 1 / u - 1 / np.expm1(u) - mean, 0.1, 200, (share,)) / cut
    return float(rate)
