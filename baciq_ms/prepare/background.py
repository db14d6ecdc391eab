"""``--normalize background``: finding the proteins that a pull-down did not enrich."""

import numpy as np
import pandas as pd

from ..arrays import Bools, Floats

_START = 0.1  # the quantile of enrichment from which the lowest peak is sought
#: In natural log: the width of the peak, and how far above the start it may lie.
_WIDTH, _MOST_CLIMB = 0.2, 0.35
_LEAST_CONTROL_IONS = 10


def control_of(signal: list[Floats], conditions: list[np.ndarray]) -> tuple[str, float]:
    """Return the condition with the least signal, and how many times more the next one has.

    For each plex, ``signal`` has the sum of each channel and ``conditions`` its name.
    """
    logs = [np.log(sums + 1) - np.log(sums + 1).mean() for sums in signal]
    means = pd.Series(np.concatenate(logs)).groupby(np.concatenate(conditions)).mean().sort_values()
    return str(means.index[0]), float(np.exp(means.iloc[:2].diff().iloc[-1]))


def unenriched(totals: Floats, control: Bools) -> Bools:
    """Return which proteins lie in the lowest peak of enrichment over the ``control`` channels.

    >>> totals = np.array([[100.0, 100], [200, 210], [100, 800], [50, 390], [70, 580]])
    >>> unenriched(totals, np.array([True, False])).tolist()
    [True, True, False, False, False]
    """
    in_control = totals[:, control].sum(axis=1)
    enrichment = np.log((totals[:, ~control].sum(axis=1) + 0.5) / (in_control + 0.5))
    counted = in_control >= min(_LEAST_CONTROL_IONS, np.median(in_control))
    peak = start = np.quantile(enrichment[counted], _START, method="lower")
    for _ in range(30):  # mean shift
        near = np.exp(-np.minimum(((enrichment[counted] - peak) / _WIDTH) ** 2 / 2, 50))
        peak = min(np.average(enrichment[counted], weights=near), start + _MOST_CLIMB)
    return np.asarray(counted & (np.abs(enrichment - peak) <= 2 * _WIDTH))
